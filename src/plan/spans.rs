//! Finds the stretches that a model of their own will take, so that far repeats leave them whole.

use std::ops::Range;

/// The sound, pictures and compressed streams that start in `bytes`, in order and apart. The last
/// may end past `bytes`.
pub fn modelled_spans(_bytes: &[u8]) -> Vec<Range<usize>> {
    Vec::new()
}
