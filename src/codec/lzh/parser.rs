//! What all parsers have in common.

use std::ops::Range;

use super::symbols::Recent;
use super::writer::MAX_SPAN;
use crate::codec::lz77::window::Match;

/// Chooses the matches of a block, a span at a time.
pub trait Parser: Default + Send + 'static {
    /// How hard it tries.
    type Limits: Copy;

    /// The most input that one call of `parse` is given.
    const SPAN: usize = MAX_SPAN;

    /// The bytes of its tables for a block of `input_len`.
    fn memory(input_len: usize, limits: Self::Limits) -> usize;

    /// Forgets the last block.
    fn reset(&mut self, input_len: usize, limits: Self::Limits);

    /// Adds matches that start in `span` to an empty list. The last may run to the end of `bytes`.
    ///
    /// Spans come in rising order, but may leave gaps. No `recent` offset leads out of the block
    /// from a position of [`Recent::FIRST_SAFE`] or more.
    fn parse(&mut self, bytes: &[u8], span: Range<usize>, recent: Recent, matches: &mut Vec<Match>);
}
