//! The search of a distribution, as one comparison.

use std::arch::x86_64::*;

/// The twin of `Distribution::find`.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn find(chances: &[i16; 16], point: u16) -> usize {
    // SAFETY: the array is 32 bytes long, and the load needs no alignment.
    let chances = unsafe { _mm256_loadu_si256(chances.as_ptr().cast()) };
    let nibbles = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    let starts = _mm256_add_epi16(_mm256_srli_epi16::<1>(chances), nibbles);
    let beyond = _mm256_cmpgt_epi16(starts, _mm256_set1_epi16(point as i16));
    15 - _mm256_movemask_epi8(beyond).count_ones() as usize / 2
}
