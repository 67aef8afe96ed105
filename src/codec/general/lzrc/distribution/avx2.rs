//! The AVX2 twins of the distributions' kernels.

use std::arch::x86_64::*;
use std::mem::transmute;

type Lanes = [i16; 16];

#[inline(always)]
fn load(lanes: &Lanes) -> __m256i {
    // SAFETY: both types are 32 bytes of plain integers.
    unsafe { transmute(*lanes) }
}

#[inline(always)]
fn store(vector: __m256i) -> Lanes {
    // SAFETY: as in `load`.
    unsafe { transmute(vector) }
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn add(a: &Lanes, b: &Lanes) -> Lanes {
    store(_mm256_adds_epi16(load(a), load(b)))
}

/// The frequencies, and their running sums.
#[inline]
#[target_feature(enable = "avx2")]
pub fn softmax(logits: &Lanes, one: i32, shared: f32) -> [Lanes; 2] {
    let weights = |multipliers| {
        let exponents = _mm256_madd_epi16(load(logits), _mm256_set1_epi32(multipliers));
        _mm256_castsi256_ps(_mm256_add_epi32(exponents, _mm256_set1_epi32(one)))
    };
    let (even, odd) = (weights(1 << 12), weights(1 << 28));
    let sum = _mm256_add_ps(even, odd);
    let sum = _mm256_add_ps(sum, _mm256_permute2f128_ps::<1>(sum, sum));
    let sum = _mm256_add_ps(sum, _mm256_shuffle_ps::<0b01_00_11_10>(sum, sum));
    let sum = _mm256_add_ps(sum, _mm256_shuffle_ps::<0b10_11_00_01>(sum, sum));
    let scale = _mm256_div_ps(_mm256_set1_ps(shared), sum);
    let share = |weights| _mm256_cvttps_epi32(_mm256_mul_ps(weights, scale));
    let even = _mm256_add_epi32(share(even), _mm256_set1_epi32(0x1_0001));
    let frequencies = _mm256_add_epi32(even, _mm256_slli_epi32::<16>(share(odd)));

    let ends = _mm256_add_epi16(frequencies, _mm256_slli_si256::<2>(frequencies));
    let ends = _mm256_add_epi16(ends, _mm256_slli_si256::<4>(ends));
    let ends = _mm256_add_epi16(ends, _mm256_slli_si256::<8>(ends));
    let last = _mm_shuffle_epi8(_mm256_castsi256_si128(ends), _mm_set1_epi16(0x0F0E));
    let carry = _mm256_inserti128_si256::<1>(_mm256_setzero_si256(), last);
    [store(frequencies), store(_mm256_add_epi16(ends, carry))]
}

#[inline]
#[target_feature(enable = "avx2,bmi1")]
pub fn find(ends: &Lanes, slot: i16) -> usize {
    let beyond = _mm256_movemask_epi8(_mm256_cmpgt_epi16(load(ends), _mm256_set1_epi16(slot)));
    (beyond | 1 << 30).trailing_zeros() as usize / 2
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn learn(row: &Lanes, target: &Lanes, frequencies: &Lanes, rate: i16) -> Lanes {
    let errors = _mm256_sub_epi16(load(target), load(frequencies));
    store(_mm256_adds_epi16(load(row), _mm256_mulhrs_epi16(errors, _mm256_set1_epi16(rate))))
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn mean(a: &Lanes, b: &Lanes) -> Lanes {
    store(_mm256_avg_epu16(load(a), load(b)))
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn adapt(ends: &Lanes, target: &Lanes, shift: i32) -> Lanes {
    let distance = _mm256_sub_epi16(load(target), load(ends));
    store(_mm256_add_epi16(load(ends), _mm256_sra_epi16(distance, _mm_cvtsi32_si128(shift))))
}
