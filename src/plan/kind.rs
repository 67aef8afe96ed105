//! What kind of data a block holds, from cheap samples.

use super::noise::{self, Noise};
use super::repeats;
use crate::codec::{Stage, columns, x86};
use crate::formats::raster;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DataKind {
    /// Compressed or encrypted.
    Noise(Noise),
    /// With the `image` stage for it.
    Raster(Stage),
    /// x86 machine code, in good part.
    Code,
    /// Fixed-width records or numbers, with the transform for them.
    Records(Stage),
    /// Text, or binary data with no shape that a transform would help.
    Other,
}

impl DataKind {
    pub fn of_block(block: &[u8]) -> Self {
        if let Some(noise) = noise::of(block) {
            Self::Noise(noise)
        } else if let Some(found) = raster::detect(block).filter(|_| !repeats::is_periodic(block)) {
            Self::Raster(found.stage.with("skip", found.offset as u32))
        } else if has_code(block) {
            Self::Code
        } else {
            columns::suggest(block).map_or(Self::Other, Self::Records)
        }
    }
}

/// The filter does other data little harm, so code in an eighth of the samples is enough.
fn has_code(block: &[u8]) -> bool {
    const SAMPLE: usize = 4 << 10;
    let samples = (block.len() / (16 * SAMPLE)).clamp(2, 32);
    let parts =
        block.chunks((block.len() / samples).max(SAMPLE)).filter(|part| part.len() >= SAMPLE);
    let code =
        parts.filter(|part| x86::looks_like_code(&part[(part.len() - SAMPLE) / 2..][..SAMPLE]));
    code.count() * 8 >= samples
}
