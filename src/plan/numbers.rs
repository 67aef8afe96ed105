//! Finds arrays of numbers by their content.

use crate::codec::{Chain, Level};

/// The chains to try on `block`, if it is an array of numbers.
pub fn chains(_block: &[u8], _level: Level) -> Option<Vec<Chain>> {
    None
}
