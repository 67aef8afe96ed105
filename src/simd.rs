//! Picks vector or scalar kernels at run time.
//!
//! There is one vector tier: AVX2 with BMI1, BMI2, LZCNT and POPCNT. `SQUEEZE_NO_SIMD=1` forces the
//! scalar twins, which write the same bytes.

/// Whether code compiled for `avx2,bmi1,bmi2,lzcnt,popcnt` may run.
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn avx2() -> bool {
    static DETECTED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        std::env::var_os("SQUEEZE_NO_SIMD").is_none_or(|value| value.is_empty() || value == "0")
            && is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    });
    #[cfg(any(test, fuzzing))]
    if FORCE_SCALAR.get() {
        return false;
    }
    *DETECTED
}

/// Runs plain Rust compiled for the vector tier, where the CPU has it.
///
/// Only inlined code gains the instructions, so mark the closure and its hot callees
/// `#[inline(always)]`.
#[inline(always)]
pub fn tuned<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_tier<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        if avx2() {
            // SAFETY: `avx2()` found every feature that `with_tier` enables.
            return unsafe { with_tier(kernel) };
        }
    }
    kernel()
}

/// Hints that the branch which calls this is rarely taken.
#[cold]
#[inline(always)]
pub fn cold_path() {}

/// Hints that `slice[index]` is needed soon. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and x86-64 always has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(any(test, fuzzing))]
thread_local!(static FORCE_SCALAR: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// Runs `work` on this thread with the scalar twins.
#[cfg(any(test, fuzzing))]
pub fn scalar<R>(work: impl FnOnce() -> R) -> R {
    let before = FORCE_SCALAR.replace(true);
    let result = work();
    FORCE_SCALAR.set(before);
    result
}
