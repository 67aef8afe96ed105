//! The AVX2 side of [`Lanes`].

use std::arch::x86_64::*;

use super::{LANES, Lanes};

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn run<R>(kernel: impl FnOnce(Lanes) -> R) -> R {
    kernel(Lanes { avx2: true })
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn equal(a: &[u8; LANES], b: &[u8; LANES]) -> u32 {
    // SAFETY: each array is one vector long, and the loads need no alignment.
    let (a, b) =
        unsafe { (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast())) };
    _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32
}
