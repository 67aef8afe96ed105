//! What all parsers have in common, and the loop that takes one through a block.

use std::ops::Range;

use super::symbols::Recent;
use super::writer::{MAX_SPAN, Writer};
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
    /// Spans come in rising order, but may leave gaps.
    fn parse(&mut self, bytes: &[u8], span: Range<usize>, recent: Recent, matches: &mut Vec<Match>);
}

/// Writes `repeats`, and what `parser` finds between them.
pub fn parse_block<P: Parser>(parser: &mut P, input: &[u8], repeats: &[Match], mut writer: Writer) {
    let (mut matches, mut at) = (Vec::new(), 0);
    for repeat in repeats.iter().map(Some).chain([None]) {
        let end = repeat.map_or(input.len(), |repeat| repeat.start as usize);
        while at < end {
            let stop = end.min(at + P::SPAN);
            matches.clear();
            parser.parse(&input[..end], at..stop, writer.recent, &mut matches);
            at = matches.last().map_or(stop, |last| last.end().max(stop));
            writer.add(&matches, at);
        }
        if let Some(&repeat) = repeat {
            at = repeat.end();
            writer.add(&[repeat], at);
        }
    }
}
