//! Tells compressed or encrypted data from a sample of it.

/// Shorter blocks give too small a sample, and cost little to try.
const MIN_LEN: usize = 8 << 10;
const PIECE: usize = 128;
/// The pieces that are judged together, so that a short compressible stretch stands out.
const PIECES_PER_GROUP: usize = 16;
/// A long block gives one piece in so many bytes. The prime keeps the pieces off any fixed grid.
const LONG_STRIDE: usize = 4093;
/// A short block is sampled more densely, to have about this many pieces.
const MIN_PIECES: usize = 256;

type Counts = [u32; 256];

/// Whether the bytes, and the differences between neighbours, are as evenly spread as random ones.
pub fn is_noise(block: &[u8]) -> bool {
    if block.len() < MIN_LEN {
        return false;
    }
    let stride = (block.len() / MIN_PIECES).clamp(PIECE, LONG_STRIDE);
    let (mut all_bytes, mut all_steps) = ([0; 256], [0; 256]);
    for group in block.chunks(stride * PIECES_PER_GROUP) {
        let mut bytes = [0; 256];
        for piece in group.chunks(stride).filter_map(<[u8]>::first_chunk::<PIECE>) {
            for &[previous, byte] in piece.array_windows() {
                bytes[usize::from(byte)] += 1;
                all_steps[usize::from(byte.wrapping_sub(previous))] += 1;
            }
        }
        // A group with a few pieces of text or padding in it fails here, and ends the search early.
        if !is_even(&bytes, 300) {
            return false;
        }
        all_bytes.iter_mut().zip(bytes).for_each(|(all, count)| *all += count);
    }
    is_even(&all_bytes, 5) && is_even(&all_steps, 5)
}

/// Pearson's test: chi-squared may pass what chance gives by `excess` thousandths of the sample.
/// An excess of 5 is about a 300th of a bit a byte.
fn is_even(counts: &Counts, excess: u64) -> bool {
    /// Chance gives 255 with a deviation of 23.
    const BY_CHANCE: u64 = 400;
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    let squares: u64 = counts.iter().map(|&count| u64::from(count).pow(2)).sum();
    total == 0 || squares * 256 / total - total <= BY_CHANCE + total * excess / 1000
}
