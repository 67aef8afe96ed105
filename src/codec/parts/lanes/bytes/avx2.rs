//! The AVX2 twin of `ByteLanes::equal`.

use std::arch::x86_64::*;

#[inline]
#[target_feature(enable = "avx2")]
pub fn equal(a: &[u8; 32], b: &[u8; 32]) -> u32 {
    // SAFETY: each array is one vector long, and the loads need no alignment.
    let (a, b) =
        unsafe { (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast())) };
    _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32
}
