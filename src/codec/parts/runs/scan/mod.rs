//! Asks a question of 64 bytes at once, and gives the answers as the bits of a word, first byte lowest.

#[cfg(target_arch = "x86_64")]
mod avx2;

#[cfg(target_arch = "x86_64")]
use crate::simd;

pub const LANES: usize = 64;

/// Marks those of the first [`LANES`] bytes that end a run. The last of all `bytes` ends one.
#[inline(always)]
pub fn run_ends(bytes: &[u8]) -> u64 {
    if let Some(window) = bytes.first_chunk() {
        return changes(window);
    }
    let Some(last) = bytes.len().checked_sub(1) else { return 0 };
    let mut window = [bytes[last]; LANES + 1];
    window[..bytes.len()].copy_from_slice(bytes);
    changes(&window) | 1 << last
}

/// Marks each byte that differs from the next.
#[inline(always)]
fn changes(window: &[u8; LANES + 1]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if simd::avx2() {
        // SAFETY: the CPU has AVX2.
        return unsafe { avx2::changes(window) };
    }
    mark(|lane| window[lane] != window[lane + 1])
}

/// Marks each byte whose two top bits are set.
#[inline(always)]
pub fn top_bits_set(window: &[u8; LANES]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if simd::avx2() {
        // SAFETY: the CPU has AVX2.
        return unsafe { avx2::top_bits_set(window) };
    }
    mark(|lane| window[lane] >= 0b1100_0000)
}

/// For each marked lane but the first, the byte before it; for the others, `otherwise`.
#[inline(always)]
pub fn select_previous(window: &[u8; LANES], marks: u64, otherwise: u8) -> [u8; LANES] {
    debug_assert!(marks & 1 == 0);
    #[cfg(target_arch = "x86_64")]
    if simd::avx2() {
        // SAFETY: the CPU has AVX2.
        return unsafe { avx2::select_previous(window, marks, otherwise) };
    }
    let mut chosen = [otherwise; LANES];
    marked(marks).for_each(|lane| chosen[lane] = window[lane - 1]);
    chosen
}

#[inline(always)]
fn mark(holds: impl Fn(usize) -> bool) -> u64 {
    /// Multiplying by this gathers the lowest bits of eight bytes in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let answers: [u8; LANES] = std::array::from_fn(|lane| holds(lane).into());
    let eights = answers.as_chunks().0.iter().rev();
    eights
        .fold(0, |marks, &eight| marks << 8 | u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56)
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn marked(mut marks: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if marks == 0 {
            return None;
        }
        let lane = marks.trailing_zeros() as usize;
        marks &= marks - 1;
        Some(lane % LANES)
    })
}
