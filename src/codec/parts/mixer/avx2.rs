//! The mixer's arithmetic in AVX2.
//!
//! The functions carry no `target_feature` of their own, which would bar `inline(always)`. They are
//! meant to be inlined into [`Avx2::run`].

use std::arch::x86_64::*;

use super::*;
use crate::simd;

/// Proof that the CPU has the vector tier.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        simd::avx2().then_some(Self(()))
    }

    /// Runs an inlined closure, compiled for the vector tier.
    #[inline(always)]
    pub fn run(self, work: impl FnOnce()) {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_tier(work: impl FnOnce()) {
            work();
        }
        // SAFETY: `self` proves these features.
        unsafe { with_tier(work) }
    }

    /// The `vector`th eight of some integers or floats.
    #[inline(always)]
    fn load<T: Lane>(self, lanes: &[T], vector: usize) -> __m256i {
        let lanes = &lanes[vector * VECTOR_LANES..][..VECTOR_LANES];
        // SAFETY: `self` proves AVX2, and eight lanes are 32 bytes.
        unsafe { _mm256_loadu_si256(lanes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store<T: Lane>(self, lanes: &mut [T], vector: usize, value: __m256i) {
        let lanes = &mut lanes[vector * VECTOR_LANES..][..VECTOR_LANES];
        // SAFETY: `self` proves AVX2, and eight lanes are 32 bytes that may have any value.
        unsafe { _mm256_storeu_si256(lanes.as_mut_ptr().cast(), value) }
    }

    /// `addend` plus the `vector`th eight weights.
    #[inline(always)]
    fn add(self, addend: __m256, weights: &[f32], vector: usize) -> __m256 {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_add_ps(addend, _mm256_castsi256_ps(self.load(weights, vector))) }
    }

    #[inline(always)]
    fn inputs(self, counters: &[Counter], vector: usize) -> [__m256; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let p = _mm256_srli_epi32::<COUNT_BITS>(self.load(counters, vector));
            let ones = _mm256_cvtepi32_ps(_mm256_add_epi32(p, _mm256_set1_epi32(ODDS_FLOOR)));
            let zeros =
                _mm256_cvtepi32_ps(_mm256_sub_epi32(_mm256_set1_epi32(CERTAIN + ODDS_FLOOR), p));
            let units = _mm256_sub_epi32(_mm256_castps_si256(ones), _mm256_castps_si256(zeros));
            [
                _mm256_mul_ps(_mm256_cvtepi32_ps(units), _mm256_set1_ps(NATS_PER_UNIT)),
                _mm256_mul_ps(_mm256_sub_ps(ones, zeros), _mm256_set1_ps(DISTANCE_SCALE)),
            ]
        }
    }
}

/// Four bytes, of which any pattern is a value.
trait Lane {}
impl Lane for u32 {}
impl Lane for f32 {}

impl Kernels for Avx2 {
    #[inline(always)]
    fn mix<const N: usize, const S: usize>(
        self,
        rows: &[Row<N>],
        selected: &[usize; S],
        counters: &[Counter; N],
    ) -> f32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            // Minus zero is the sum of nothing, so the compiler drops the first addition.
            let nothing = _mm256_set1_ps(-0.0);
            let mut sums = nothing;
            for vector in 0..N / VECTOR_LANES {
                let (mut for_logit, mut for_distance) = (nothing, nothing);
                for &row in selected {
                    for_logit = self.add(for_logit, &rows[row].0[0], vector);
                    for_distance = self.add(for_distance, &rows[row].0[1], vector);
                }
                let [logit, distance] = self.inputs(counters, vector);
                let products = _mm256_add_ps(
                    _mm256_mul_ps(for_logit, logit),
                    _mm256_mul_ps(for_distance, distance),
                );
                sums = _mm256_add_ps(sums, products);
            }
            let four = _mm_add_ps(_mm256_castps256_ps128(sums), _mm256_extractf128_ps::<1>(sums));
            let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
        }
    }

    #[inline(always)]
    fn train<const N: usize, const S: usize>(
        self,
        rows: &mut [Row<N>],
        selected: &[usize; S],
        counters: &[Counter; N],
        step: f32,
    ) {
        for vector in 0..N / VECTOR_LANES {
            let inputs = self.inputs(counters, vector);
            for &row in selected {
                for (input, &values) in inputs.iter().enumerate() {
                    let weights = &mut rows[row].0[input];
                    // SAFETY: `self` proves AVX2.
                    let trained = unsafe {
                        let change = _mm256_mul_ps(values, _mm256_set1_ps(step));
                        _mm256_castps_si256(self.add(change, weights, vector))
                    };
                    self.store(weights, vector, trained);
                }
            }
        }
    }

    #[inline(always)]
    fn update<const N: usize>(
        self,
        counters: &[Counter; N],
        limits: &[u32; N],
        bit: bool,
    ) -> [Counter; N] {
        let mut updated = [0; N];
        for vector in 0..N / VECTOR_LANES {
            // SAFETY: `self` proves AVX2.
            let eight = unsafe {
                let before = self.load(counters, vector);
                let p = _mm256_srli_epi32::<COUNT_BITS>(before);
                let count = _mm256_and_si256(before, _mm256_set1_epi32(MAX_COUNT as i32));
                let way = _mm256_sub_epi32(_mm256_set1_epi32(CERTAIN * i32::from(bit)), p);
                let parts = _mm256_add_ps(_mm256_cvtepi32_ps(count), _mm256_set1_ps(COUNT_OFFSET));
                let step = _mm256_cvtps_epi32(_mm256_div_ps(_mm256_cvtepi32_ps(way), parts));
                let count = _mm256_min_epi32(
                    _mm256_add_epi32(count, _mm256_set1_epi32(1)),
                    self.load(limits, vector),
                );
                _mm256_or_si256(_mm256_slli_epi32::<COUNT_BITS>(_mm256_add_epi32(p, step)), count)
            };
            self.store(&mut updated, vector, eight);
        }
        updated
    }
}
