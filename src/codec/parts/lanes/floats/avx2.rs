//! Eight lanes in an AVX2 register.

use std::arch::x86_64::*;

use super::operations::{Kernel, Lanes, MAX_LOG};
use crate::codec::parts::lanes::avx2::define_eight_lanes;

define_eight_lanes!(Kernel);

#[inline(always)]
fn vector(bytes: [u8; 16]) -> __m128i {
    // SAFETY: both types are sixteen plain bytes.
    unsafe { std::mem::transmute(bytes) }
}

impl Eight {
    /// Each half moved up by `BYTES`, with zeros shifted in.
    #[inline(always)]
    fn earlier<const BYTES: i32>(self) -> Self {
        Self(avx2!(_mm256_castsi256_ps(_mm256_slli_si256::<BYTES>(_mm256_castps_si256(self.0)))))
    }
}

impl Lanes for Eight {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(avx2!(_mm256_set1_ps(value)))
    }

    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        // SAFETY: the slice holds eight values, and `run` vouches for the CPU.
        Self(unsafe { _mm256_loadu_ps(values[..8].as_ptr()) })
    }

    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        // SAFETY: the slice holds eight values, and `run` vouches for the CPU.
        unsafe { _mm256_storeu_ps(values[..8].as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn store_integers(self, values: &mut [i32]) {
        // SAFETY: the slice holds eight values, and `run` vouches for the CPU.
        unsafe { _mm256_storeu_si256(values[..8].as_mut_ptr().cast(), _mm256_cvttps_epi32(self.0)) }
    }

    #[inline(always)]
    fn look_up(table: &[f32; 256], places: &[u8]) -> Self {
        let at = |lane: usize| table[usize::from(places[lane])];
        Self(avx2!(_mm256_setr_ps(at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7))))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(avx2!(_mm256_add_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(avx2!(_mm256_sub_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(avx2!(_mm256_mul_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self(avx2!(_mm256_div_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn log(self, unit: f32) -> Self {
        let unit = avx2!(_mm256_set1_epi32(unit.to_bits() as i32));
        Self(avx2!(_mm256_cvtepi32_ps(_mm256_sub_epi32(_mm256_castps_si256(self.0), unit))))
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let raised = avx2!(_mm256_max_ps(self.0, Self::splat(-MAX_LOG).0));
        let steps = avx2!(_mm256_cvttps_epi32(_mm256_min_ps(raised, Self::splat(MAX_LOG).0)));
        let one = avx2!(_mm256_set1_epi32(1f32.to_bits() as i32));
        Self(avx2!(_mm256_castsi256_ps(_mm256_add_epi32(steps, one))))
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        let twos = self.add(self.earlier::<4>());
        let fours = twos.add(twos.earlier::<8>());
        let lasts = avx2!(_mm256_permute_ps::<0xFF>(fours.0));
        fours.add(Self(avx2!(_mm256_permute2f128_ps::<0x08>(lasts, lasts))))
    }

    #[inline(always)]
    fn last(self) -> Self {
        let lasts = avx2!(_mm256_permute_ps::<0xFF>(self.0));
        Self(avx2!(_mm256_permute2f128_ps::<0x11>(lasts, lasts)))
    }

    #[inline(always)]
    fn shift_in(self, before: Self) -> Self {
        let straddle = avx2!(_mm256_castps_si256(_mm256_permute2f128_ps::<0x21>(before.0, self.0)));
        let lanes = avx2!(_mm256_castps_si256(self.0));
        Self(avx2!(_mm256_castsi256_ps(_mm256_alignr_epi8::<12>(lanes, straddle))))
    }

    #[inline(always)]
    fn blend(self, other: Self, choice: Self) -> Self {
        Self(avx2!(_mm256_blendv_ps(self.0, other.0, choice.0)))
    }

    #[inline(always)]
    fn count_below(self, bound: f32) -> usize {
        let below = avx2!(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, Self::splat(bound).0));
        avx2!(_mm256_movemask_ps(below)).count_ones() as usize
    }

    #[inline(always)]
    fn place_of(bytes: [u8; 16], byte: u8) -> usize {
        let equal = avx2!(_mm_cmpeq_epi8(vector(bytes), _mm_set1_epi8(byte as i8)));
        (avx2!(_mm_movemask_epi8(equal)) | 1 << 15).trailing_zeros() as usize
    }

    #[inline(always)]
    fn rotate_out(bytes: [u8; 16], place: usize, last: u8) -> [u8; 16] {
        const ORDERS: [[u8; 16]; 16] = {
            let (mut orders, mut i) = ([[0; 16]; 16], 0);
            while i < 256 {
                let (place, to) = (i / 16, i % 16);
                orders[place][to] = if to <= place { (to + 15) % 16 } else { to } as u8;
                i += 1;
            }
            orders
        };
        let moved = avx2!(_mm_shuffle_epi8(vector(bytes), vector(ORDERS[place % 16])));
        // SAFETY: both types are sixteen plain bytes.
        unsafe {
            std::mem::transmute::<__m128i, [u8; 16]>(_mm_insert_epi8::<15>(moved, last.into()))
        }
    }
}
