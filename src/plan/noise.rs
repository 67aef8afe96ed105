//! Tells compressed or encrypted data from a sample of it.

use crate::codec::general::block_sort::is_flat;

/// Shorter blocks give too small a sample, and cost little to try.
const MIN_LEN: usize = 8 << 10;
const PIECE: usize = 128;
/// A piece of noise has about 101 different bytes, with a deviation of 4.
const MIN_DISTINCT: usize = 80;
/// A long block gives one piece in this many bytes. The prime keeps the pieces off any fixed grid.
const LONG_STRIDE: usize = 4093;
/// A short block is sampled more densely, to have about this many pieces.
const MIN_PIECES: usize = 256;
/// One piece in this many may be something else.
const PIECES_PER_OUTLIER: usize = 32;

type Counts = [u32; 256];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Noise {
    Pure,
    /// With a little else in it, as the headers in an archive of compressed files.
    Mostly,
}

/// The counts of the bytes and of their differences, in those pieces of a block that may be noise.
struct Sample {
    bytes: Counts,
    steps: Counts,
    outliers: usize,
}

impl Sample {
    /// `None` if more than one in `pieces_per_outlier` pieces is something else.
    fn of(block: &[u8], longest_stride: usize, pieces_per_outlier: usize) -> Option<Self> {
        if block.len() < MIN_LEN {
            return None;
        }
        let stride = (block.len() / MIN_PIECES).clamp(PIECE, longest_stride);
        let (mut bytes, mut steps, mut outliers) = ([0; 256], [0; 256], 0);
        for piece in block.chunks(stride).filter_map(<[u8]>::first_chunk::<PIECE>) {
            if distinct(piece) < MIN_DISTINCT {
                outliers += 1;
                if outliers * pieces_per_outlier > block.len() / stride {
                    return None;
                }
                continue;
            }
            for &[previous, byte] in piece.array_windows() {
                bytes[usize::from(byte)] += 1;
                steps[usize::from(byte.wrapping_sub(previous))] += 1;
            }
        }
        Some(Self { bytes, steps, outliers })
    }
}

/// The noise that `block` is, if its bytes and their differences are as evenly spread as random ones.
pub fn of(block: &[u8]) -> Option<Noise> {
    /// This is about a 300th of a bit a byte.
    const SLACK: u64 = 5;
    let Sample { bytes, steps, outliers } = Sample::of(block, LONG_STRIDE, PIECES_PER_OUTLIER)?;
    let noise = if outliers == 0 { Noise::Pure } else { Noise::Mostly };
    (is_uniform(&bytes, SLACK) && is_uniform(&steps, SLACK)).then_some(noise)
}

/// Whether `block` looks like an entropy coder's output, as video does. Huffman codes and headers leave
/// it less even than noise, but by too little to pay for a slow codec.
pub fn is_compressed(block: &[u8]) -> bool {
    let sample = Sample::of(block, 8 * LONG_STRIDE + 1, PIECES_PER_OUTLIER / 3);
    sample.is_some_and(|Sample { bytes, steps, outliers }| {
        let is_pure = outliers == 0 && is_uniform(&bytes, 0) && is_uniform(&steps, 0);
        !is_pure && is_uniform(&bytes, 300) && is_uniform(&steps, 80)
    })
}

/// Whether `block` is noise in a smaller alphabet, as base64 makes of it. Huffman coding takes all
/// that it has to give, and sorting is at its slowest.
pub fn is_encoded_noise(block: &[u8]) -> bool {
    const SAMPLES: usize = 32;
    /// With fewer symbols, matches come by chance and make `lzh` larger. Base64 has about 55.
    const MIN_SYMBOLS: usize = 40;
    let is_noise = |part: &&[u8]| {
        part.first_chunk().is_some_and(|piece| distinct(piece) >= MIN_SYMBOLS)
            && part.first_chunk().is_some_and(is_flat)
    };
    let parts = block.chunks_exact((block.len() / SAMPLES).max(1));
    // Two samples may fail, by chance or as a header.
    parts.filter(|part| !is_noise(part)).nth(2).is_none()
}

/// About how many of the first bytes of `bytes` are noise.
pub fn run_len(bytes: &[u8]) -> usize {
    const STRIDE: usize = 512;
    /// The noise ends after this many samples in a row that are none. A deflate block's header or a
    /// run of equal matches may fill fewer.
    const MAX_GAP: usize = 17;
    /// A sample with fewer different bytes is text or padding, and counts as this many.
    const PLAIN: (usize, usize) = (48, 6);
    let (mut len, mut gap) = (0, 0);
    for (number, part) in bytes.chunks(STRIDE).enumerate() {
        match part.first_chunk().map_or(PIECE, distinct) {
            MIN_DISTINCT.. => (len, gap) = (number * STRIDE + part.len(), 0),
            count => gap += if count < PLAIN.0 { PLAIN.1 } else { 1 },
        }
        if gap >= MAX_GAP {
            break;
        }
    }
    len
}

fn distinct(piece: &[u8; PIECE]) -> usize {
    let mut seen = [0u8; 256];
    piece.iter().for_each(|&byte| seen[usize::from(byte)] = 1);
    seen.iter().sum::<u8>().into()
}

/// Pearson's test: chi-squared may pass what chance gives by `slack` thousandths of the sample.
fn is_uniform(counts: &Counts, slack: u64) -> bool {
    /// Chance gives 255 with a deviation of 23.
    const BY_CHANCE: u64 = 400;
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    let squares: u64 = counts.iter().map(|&count| u64::from(count).pow(2)).sum();
    squares * 256 / total - total <= BY_CHANCE + total * slack / 1000
}
