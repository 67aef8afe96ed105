//! The hash of the tables of colours and patterns.

/// The top `bits` of a multiplicative hash.
#[inline]
pub fn hash(key: u64, bits: u32) -> usize {
    (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - bits)) as usize
}
