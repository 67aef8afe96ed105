//! Floating-point steps whose order is part of the format, and which compile to few instructions.

use std::ops::{AddAssign, Neg};

/// The sum of a power of two of terms: the upper half is added to the lower until one is left.
#[inline(always)]
pub fn fold_sum<T: Copy + AddAssign, const N: usize>(mut terms: [T; N]) -> T {
    let mut half = N / 2;
    while half > 0 {
        for i in 0..half {
            let upper = terms[i + half];
            terms[i] += upper;
        }
        half /= 2;
    }
    terms[0]
}

/// Clamps to `-bound..=bound`. Unlike `clamp`, it turns NaN into a number.
#[inline(always)]
pub fn within<T: Copy + PartialOrd + Neg<Output = T>>(value: T, bound: T) -> T {
    let below = if value < bound { value } else { bound };
    if below > -bound { below } else { -bound }
}

/// The nearest integer, ties to even, for a magnitude under 2^51.
#[inline(always)]
pub fn round(value: f64) -> i64 {
    const UNITS_IN_LAST_PLACE: f64 = (3u64 << 51) as f64;
    (value + UNITS_IN_LAST_PLACE).to_bits() as i64 - UNITS_IN_LAST_PLACE.to_bits() as i64
}
