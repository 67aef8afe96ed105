//! Tells incompressible stretches at a glance, so that no time is spent on them.

const SAMPLES: usize = 4096;

/// Whether all byte values are as good as equally frequent, going by a sample.
///
/// Huffman coding then gains nothing. There may still be repeats.
pub fn looks_random(bytes: &[u8]) -> bool {
    /// Pearson's statistic for random bytes has a mean of 255 and a deviation of 23. Data that
    /// could shrink by a quarter of a percent is already likely to pass this.
    const MAX_CHI_SQUARED: u32 = 360;
    const EXPECTED: u32 = SAMPLES as u32 / 256;

    if bytes.len() < SAMPLES {
        return false;
    }
    // An odd step meets every field of records whose size is a power of two.
    let step = (bytes.len() / SAMPLES - 1) | 1;
    let mut counts = [0u32; 256];
    for &byte in bytes.iter().step_by(step).take(SAMPLES) {
        counts[usize::from(byte)] += 1;
    }
    let squares: u32 = counts.iter().map(|count| count.abs_diff(EXPECTED).pow(2)).sum();
    squares <= MAX_CHI_SQUARED * EXPECTED
}
