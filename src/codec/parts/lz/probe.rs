//! Tells noise and text from a small sample, to spend no time on the one and suit the search to the other.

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

/// Whether control bytes are rare, going by a sample. Zeros do not count: they pad text in archives.
pub fn looks_like_text(bytes: &[u8]) -> bool {
    let sample = bytes.iter().step_by((bytes.len() / SAMPLES) | 1);
    let controls = sample.clone().filter(|byte| matches!(byte, 1..=8 | 14..=26 | 28..=31));
    controls.count() * 50 <= sample.len()
}
