//! Short vectors of `f32`, with one lane for each outcome of a choice.
//!
//! Every operation is exactly rounded and its order is fixed, so all implementations agree to the bit.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod operations;
mod pair;
mod scalar;

use super::f32x8::F32x8;
pub use operations::{Kernel, Lanes, OCTAVE, log};
pub use pair::Pair;

/// Vectors with one value before some lane, another in it, and a third after it.
pub struct StepMask([f32; 31]);

impl StepMask {
    pub const fn new(before: f32, at: f32, after: f32) -> Self {
        let mut values = [after; 31];
        values.split_at_mut(15).0.copy_from_slice(&[before; 15]);
        values[15] = at;
        Self(values)
    }

    #[inline(always)]
    pub fn at<L: Lanes>(&self, lane: usize) -> L {
        L::load(&self.0[15 - lane % 16..])
    }
}

/// `value` in one lane, and zero in the others.
#[inline(always)]
pub fn only<L: Lanes>(lane: usize, value: f32) -> L {
    const { &StepMask::new(0.0, 1.0, 0.0) }.at::<L>(lane).mul(L::splat(value))
}

/// Runs `kernel` on the best vectors that the CPU has.
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if crate::simd::avx2() {
        // SAFETY: `avx2()` found every feature that `avx2::run` enables.
        return unsafe { avx2::run(kernel) };
    }
    kernel.run::<F32x8>()
}
