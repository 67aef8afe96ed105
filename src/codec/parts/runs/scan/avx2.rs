//! The AVX2 twins of the kernels in `scan`.

use std::arch::x86_64::*;

/// A window is two vectors.
const HALF: usize = 32;
const LANES: usize = 2 * HALF;

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8]) -> __m256i {
    // SAFETY: the slicing checks that a whole vector is there, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(bytes[..HALF].as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn sign_bits(low: __m256i, high: __m256i) -> u64 {
    let (low, high) = (_mm256_movemask_epi8(low) as u32, _mm256_movemask_epi8(high) as u32);
    u64::from(high) << HALF | u64::from(low)
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn changes(window: &[u8; LANES + 1]) -> u64 {
    let repeats = |at: usize| _mm256_cmpeq_epi8(load(&window[at..]), load(&window[at + 1..]));
    !sign_bits(repeats(0), repeats(HALF))
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn top_bits_set(window: &[u8; LANES]) -> u64 {
    let both = |bytes| _mm256_and_si256(bytes, _mm256_add_epi8(bytes, bytes));
    sign_bits(both(load(window)), both(load(&window[HALF..])))
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn select_previous(window: &[u8; LANES], marks: u64, otherwise: u8) -> [u8; LANES] {
    const EACH: i64 = 0x0101_0101_0101_0101;
    let select = |marks: u64, previous| {
        // Each lane takes the byte of `marks` that has its bit, and then tests that bit.
        let own_byte = _mm256_setr_epi64x(0, EACH, 2 * EACH, 3 * EACH);
        let own_bit = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
        let spread = _mm256_shuffle_epi8(_mm256_set1_epi32(marks as i32), own_byte);
        let is_marked = _mm256_cmpeq_epi8(_mm256_and_si256(spread, own_bit), own_bit);
        _mm256_blendv_epi8(_mm256_set1_epi8(otherwise as i8), previous, is_marked)
    };
    let low = load(window);
    let low_moved_up = _mm256_alignr_epi8::<15>(low, _mm256_permute2x128_si256::<0x08>(low, low));
    let halves = [select(marks, low_moved_up), select(marks >> HALF, load(&window[HALF - 1..]))];
    // SAFETY: two vectors are 64 bytes, and any bits are valid bytes.
    unsafe { std::mem::transmute(halves) }
}
