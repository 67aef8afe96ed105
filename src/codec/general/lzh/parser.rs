//! What all parsers have in common.

use std::ops::Range;

use super::symbols::Recent;
use super::writer::MAX_SPAN;
use crate::codec::parts::lz::probe::looks_like_text;
use crate::codec::parts::lz::window::Match;

/// Chooses the matches of a block, a span at a time.
pub trait Parser: Default + Send + 'static {
    /// How hard it tries.
    type Limits: Copy;

    /// The most input that one call of `parse` is given.
    const SPAN: usize = MAX_SPAN;

    /// The bytes of its tables for a block of `input_len`.
    fn memory(input_len: usize, limits: Self::Limits) -> usize;

    /// Forgets the last block, and gets ready for `input`.
    fn reset(&mut self, input: &[u8], limits: Self::Limits);

    /// Adds matches that start in `span` to an empty list. The last may run to the end of `bytes`.
    ///
    /// Spans come in rising order, but may leave gaps. No `recent` offset leads out of the block
    /// from a position of [`Recent::FIRST_SAFE`] or more.
    fn parse(&mut self, bytes: &[u8], span: Range<usize>, recent: Recent, matches: &mut Vec<Match>);
}

/// The shortest matches that a hash table is asked for.
#[derive(Clone, Copy, Default)]
pub struct Shortest {
    /// This many bytes are hashed.
    pub len: u32,
    /// The bits that a match must save, by the lazy parser's estimate.
    pub gain: i64,
}

impl Shortest {
    /// Literals are cheap in text, and in a long one most matches are far, so short ones do not pay.
    pub fn in_block(input: &[u8]) -> Self {
        const LONG_TEXT: usize = 256 << 10;
        if input.len() >= LONG_TEXT && looks_like_text(input) {
            Self { len: 6, gain: 6 }
        } else {
            Self { len: 5, gain: i64::MIN }
        }
    }
}
