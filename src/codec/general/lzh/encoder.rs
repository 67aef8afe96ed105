//! Takes a parser through a block, past the long repeats and the noise.

use std::ops::Range;

use super::parser::Parser;
use super::segment::{MAX_PART, Segment};
use super::single::Single;
use super::symbols::Recent;
use super::writer::Writer;
use crate::buffer::Buffer;
use crate::codec::parts::lz::long_repeats::LongRepeats;
use crate::codec::parts::lz::probe::looks_random;
use crate::codec::parts::lz::window::Match;

/// Random-looking data is worth a proper search if a quick one matches one part in this many.
const WORTH_A_SEARCH: usize = 128;

#[derive(Default)]
pub struct Encoder<P> {
    parser: P,
    /// Takes the quick look at random-looking spans.
    scout: Single,
    long_repeats: LongRepeats,
    matches: Vec<Match>,
    segment: Segment,
}

impl<P: Parser> Encoder<P> {
    pub fn memory(input_len: usize, limits: P::Limits) -> usize {
        let matches = P::SPAN * size_of::<Match>();
        let tables = P::memory(input_len, limits) + Single::memory(input_len, ());
        tables + LongRepeats::memory(input_len) + matches + 8 * MAX_PART
    }

    /// Repeats of `long_repeat` bytes or more are taken without asking the parser.
    pub fn encode(
        &mut self,
        input: &[u8],
        limits: P::Limits,
        long_repeat: usize,
        out: &mut Buffer,
    ) {
        let Self { parser, scout, long_repeats, matches, segment } = self;
        parser.reset(input, limits);
        scout.reset(input, ());
        let mut writer = Writer::new(input, segment, out);
        let mut at = 0;
        for repeat in long_repeats.find(input, long_repeat).iter().map(Some).chain([None]) {
            let bytes = &input[..repeat.map_or(input.len(), |repeat| repeat.start as usize)];
            while at < bytes.len() {
                let span = at..bytes.len().min(at + P::SPAN);
                if !is_noise(scout, bytes, span.clone(), writer.recent(), matches) {
                    matches.clear();
                    parser.parse(bytes, span.clone(), writer.recent(), matches);
                }
                at = matches.last().map_or(0, |last| last.end()).max(span.end);
                writer.add(matches, at);
            }
            if let Some(&repeat) = repeat {
                at = repeat.end();
                writer.add(&[repeat], at);
            }
        }
    }
}

/// Whether the span deserves no parser. If so, `matches` has the few that the scout came across.
fn is_noise(
    scout: &mut Single,
    bytes: &[u8],
    span: Range<usize>,
    recent: Recent,
    matches: &mut Vec<Match>,
) -> bool {
    looks_random(&bytes[span.clone()]) && {
        matches.clear();
        scout.parse(bytes, span.clone(), recent, matches);
        matches.iter().map(|found| found.len as usize).sum::<usize>() < span.len() / WORTH_A_SEARCH
    }
}
