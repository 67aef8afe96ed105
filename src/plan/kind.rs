//! What kind of data a block holds, from cheap samples.

use super::noise::{self, Noise};
use super::repeats;
use crate::codec::Stage;
use crate::codec::parts::{arm64_scan, x86_scan};
use crate::codec::transform::columns;
use crate::formats::raster;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DataKind {
    /// Compressed or encrypted.
    Noise(Noise),
    /// With the `image` stage for it.
    Raster(Stage),
    /// x86 machine code, in good part.
    Code,
    /// ARM64 machine code, in good part.
    Arm64Code,
    /// Fixed-width records or numbers, with the transform for them.
    Records(Stage),
    /// Text, or binary data with no shape that a transform would help.
    Other,
}

/// Says what a block is, if it is of the one kind that the detector knows.
type Detector = fn(&[u8]) -> Option<DataKind>;

/// The first that answers decides, so the surer ones come first.
static DETECTORS: &[Detector] = &[
    |block| noise::of(block).map(DataKind::Noise),
    |block| bare_raster(block).map(DataKind::Raster),
    machine_code,
    |block| columns::suggest(block).map(DataKind::Records),
];

impl DataKind {
    pub fn of_block(block: &[u8]) -> Self {
        DETECTORS.iter().find_map(|detect| detect(block)).unwrap_or(Self::Other)
    }
}

fn bare_raster(block: &[u8]) -> Option<Stage> {
    let found = raster::detect(block).filter(|_| !repeats::is_periodic(block))?;
    Some(found.stage.with("skip", found.offset as u32))
}

/// The transforms do other data little harm, so code in an eighth of the samples is enough.
fn machine_code(block: &[u8]) -> Option<DataKind> {
    const SAMPLE: usize = 4 << 10;
    let count = (block.len() / (16 * SAMPLE)).clamp(2, 32);
    let parts = block.chunks((block.len() / count).max(SAMPLE)).filter(|part| part.len() >= SAMPLE);
    let samples = parts.map(|part| &part[(part.len() - SAMPLE) / 2..][..SAMPLE]);
    let x86 = samples.clone().filter(|sample| x86_scan::looks_like_code(sample)).count();
    let arm64 = samples.filter_map(|sample| arm64_scan::alignment(sample.first_chunk()?)).count();
    (x86.max(arm64) * 8 >= count).then_some(if x86 >= arm64 {
        DataKind::Code
    } else {
        DataKind::Arm64Code
    })
}
