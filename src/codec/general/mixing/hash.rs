//! The hash of contexts and matches.

/// Folds a value into a hash. The top bits are the best mixed.
#[inline(always)]
pub fn hash(seed: u64, value: u64) -> u64 {
    (seed.rotate_left(29) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
