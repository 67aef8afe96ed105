//! How large an exercise may be.

/// The most symbols in a text, between two stages, or in an alphabet.
pub const MAX_SYMBOLS: usize = 4096;

/// More bytes than this are too many symbols in any encoding.
pub const MAX_TEXT_BYTES: usize = 4 * MAX_SYMBOLS;

/// The largest sum of given weights. Its fourth power, for groups of four, fits a [`Weight`].
pub const MAX_TOTAL: u128 = 1_000_000_000;
