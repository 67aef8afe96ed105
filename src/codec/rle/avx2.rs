//! The AVX2 twins of the kernels in `scan`.

use std::arch::x86_64::*;

use super::scan::LANES;

const HALF: usize = LANES / 2;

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
