//! Eight lanes in an AVX2 register.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

use super::vector::{Kernel, Vector};
use crate::codec::parts::lanes::avx2::define_eight_lanes;
use crate::codec::parts::lanes::f32x8::F32x8;

define_eight_lanes!(Kernel);

macro_rules! operators {
    ($($operator:ident $method:ident $intrinsic:ident),*) => {$(
        impl $operator for Eight {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(avx2!($intrinsic(self.0, other.0)))
            }
        }
    )*};
}

operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

impl Vector for Eight {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(avx2!(_mm256_set1_ps(value)))
    }

    #[inline(always)]
    fn new(lanes: &F32x8) -> Self {
        Self(avx2!(transmute::<F32x8, __m256>(*lanes)))
    }

    #[inline(always)]
    fn lanes(self) -> F32x8 {
        avx2!(transmute::<__m256, F32x8>(self.0))
    }

    #[inline(always)]
    fn from_ints(ints: &[i32; 8]) -> Self {
        Self(avx2!(_mm256_cvtepi32_ps(transmute::<[i32; 8], __m256i>(*ints))))
    }

    #[inline(always)]
    fn ints(self) -> [i32; 8] {
        avx2!(transmute::<__m256i, [i32; 8]>(_mm256_cvttps_epi32(self.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx2!(_mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0)))
    }

    #[inline(always)]
    fn max(self, floor: Self) -> Self {
        Self(avx2!(_mm256_max_ps(self.0, floor.0)))
    }

    #[inline(always)]
    fn min(self, ceiling: Self) -> Self {
        Self(avx2!(_mm256_min_ps(self.0, ceiling.0)))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, below: Self, otherwise: Self) -> Self {
        let is_below = avx2!(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, bound.0));
        Self(avx2!(_mm256_blendv_ps(otherwise.0, below.0, is_below)))
    }

    #[inline(always)]
    fn log2(self) -> Self {
        let one = avx2!(_mm256_set1_epi32(1f32.to_bits() as i32));
        let steps = avx2!(_mm256_cvtepi32_ps(_mm256_sub_epi32(_mm256_castps_si256(self.0), one)));
        Self(steps).times(1.0 / (1 << 23) as f32)
    }

    #[inline(always)]
    fn rotate(self, by: usize) -> Self {
        let lanes = avx2!(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        let sources = avx2!(_mm256_add_epi32(lanes, _mm256_set1_epi32(by as i32)));
        Self(avx2!(_mm256_permutevar8x32_ps(self.0, sources)))
    }

    #[inline(always)]
    fn sum(self) -> Self {
        let fours = self + Self(avx2!(_mm256_permute2f128_ps::<1>(self.0, self.0)));
        let twos = fours + Self(avx2!(_mm256_permute_ps::<0b01_00_11_10>(fours.0)));
        twos + Self(avx2!(_mm256_permute_ps::<0b10_11_00_01>(twos.0)))
    }

    #[inline(always)]
    fn first(self) -> f32 {
        avx2!(_mm256_cvtss_f32(self.0))
    }

    #[inline(always)]
    fn widen(word: u64) -> [i32; 8] {
        avx2!(transmute::<__m256i, [i32; 8]>(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(word as i64))))
    }

    #[inline(always)]
    fn rank(bounds: &[u16; 32], value: u16) -> usize {
        let [low, high] = avx2!(transmute::<[u16; 32], [__m256i; 2]>(*bounds));
        let value = avx2!(_mm256_set1_epi16(value as i16));
        let above = avx2!(_mm256_packs_epi16(
            _mm256_cmpgt_epi16(low, value),
            _mm256_cmpgt_epi16(high, value)
        ));
        avx2!(_mm256_movemask_epi8(above)).count_zeros() as usize
    }
}
