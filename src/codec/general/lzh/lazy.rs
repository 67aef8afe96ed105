//! The lazy parser: a match is put off while the next positions offer a better one.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::parser::{Parser, Shortest};
use super::symbols::Recent;
use crate::codec::parts::lanes::bytes::with_lanes;
use crate::codec::parts::lz::rows::{Finder, Rows};
use crate::codec::parts::lz::table::{self, MAX_REACH, Table};
use crate::codec::parts::lz::window::{Match, Window, hash};

/// A match gains about this many bits for each byte that it covers, less the bits of its offset.
const BYTE_GAIN: i64 = 4;

/// What a rival must gain on top, for each literal that it leaves behind.
const DELAY_COST: i64 = 3;

/// Rivals are looked for so far after a match's start.
const PATIENCE: usize = 2;

const MIN_LEN: u32 = 3;

/// Each `1 << SKIP_SHIFT` bytes without a match lengthen the step by one.
const SKIP_SHIFT: u32 = 8;

/// A larger table gains half a percent, and costs a sixth of the speed.
const LONG_BITS: u32 = 14;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// There are at most `1 << row_bits` rows.
    pub row_bits: u32,
    /// The step between rivals. Grown backwards, a rival can stand in for one that was left out.
    pub stride: usize,
    /// A match this long is taken at once.
    pub nice_len: usize,
}

#[derive(Default)]
pub struct Lazy<const LINES: usize> {
    rows: Rows<LINES>,
    /// The last search at the same 16 bytes. In logs and markup a common start fills its row, and
    /// pushes out the one position that goes on alike.
    long: Vec<u32>,
    limits: Limits,
    shortest: Shortest,
}

impl<const LINES: usize> Parser for Lazy<LINES> {
    type Limits = Limits;

    fn memory(input_len: usize, limits: Limits) -> usize {
        Rows::<LINES>::memory(input_len, limits.row_bits) + (size_of::<u32>() << LONG_BITS)
    }

    fn reset(&mut self, input: &[u8], limits: Limits) {
        self.rows.reset(input.len(), limits.row_bits);
        table::reset(&mut self.long, input.len(), LONG_BITS);
        (self.limits, self.shortest) = (limits, Shortest::in_block(input));
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        span: Range<usize>,
        recent: Recent,
        matches: &mut Vec<Match>,
    ) {
        with_lanes(
            #[inline(always)]
            move |lanes| {
                let window = Window { bytes, lanes };
                let finder = self.rows.finder(window, self.shortest.len, span.start);
                let (long, min_gain) = (Table::new(&mut self.long), self.shortest.gain);
                Search { window, finder, long, recent, min_gain }.run(span, self.limits, matches);
            },
        );
    }
}

struct Search<'a, const LINES: usize> {
    window: Window<'a>,
    finder: Finder<'a, LINES>,
    long: Table<'a>,
    recent: Recent,
    min_gain: i64,
}

impl<const LINES: usize> Search<'_, LINES> {
    #[inline(always)]
    fn run(mut self, span: Range<usize>, limits: Limits, matches: &mut Vec<Match>) {
        let stop = span.end.min(self.window.search_end());
        let (mut anchor, mut at) = (span.start, span.start.max(Recent::FIRST_SAFE));
        while at < stop {
            let Some((mut best, mut gain)) = self.best_at(anchor, at) else {
                at += 1 + ((at - anchor) >> SKIP_SHIFT);
                self.finder.skip_to(at);
                continue;
            };
            let mut last_try = at + PATIENCE;
            while (best.len as usize) < limits.nice_len
                && at + limits.stride <= last_try.min(stop - 1)
            {
                at += limits.stride;
                if let Some((rival, rival_gain)) = self.best_at(anchor, at) {
                    let delay = i64::from(rival.start) - i64::from(best.start);
                    if rival_gain > gain + DELAY_COST * delay.clamp(0, 1) {
                        (best, gain, last_try) = (rival, rival_gain, at + PATIENCE);
                    }
                }
            }
            matches.push(best);
            self.recent.put(best.offset);
            anchor = best.end();
            at = anchor.max(at + 1);
        }
    }

    /// The match at `at` that gains most, grown backwards as far as `floor`, and its gain.
    #[inline(always)]
    fn best_at(&mut self, floor: usize, at: usize) -> Option<(Match, i64)> {
        let (window, mut best) = (self.window, Best { rank: i64::MIN, len: 0 });
        let key = window.word(at) ^ hash(window.word(at + 8), 8).rotate_left(32);
        let far = self.long.exchange(hash(key, 8), at);
        for offset in self.recent.0.map(|offset| offset as usize) {
            if window.repeats(at, offset, MIN_LEN) {
                best.consider(window.match_len(at, offset), offset, 0);
            }
        }
        self.finder.search(
            at,
            #[inline(always)]
            |offset| best.consider_new(window.match_len(at, offset), offset),
        );
        if far <= MAX_REACH {
            best.consider_new(window.match_len(at, far), far);
        }
        if best.len < MIN_LEN as usize || best.rank >> 32 < self.min_gain {
            return None;
        }
        let grown = window.grown_back(floor, at, best.len, best.rank as u32 as usize);
        Some((grown, (best.rank >> 32) + (at as i64 - i64::from(grown.start)) * BYTE_GAIN))
    }
}

struct Best {
    /// The gain above the offset, so that one comparison picks both.
    rank: i64,
    len: usize,
}

impl Best {
    #[inline(always)]
    fn consider_new(&mut self, len: usize, offset: usize) {
        self.consider(len, offset, (offset | 1).ilog2());
    }

    #[inline(always)]
    fn consider(&mut self, len: usize, offset: usize, offset_bits: u32) {
        let rank = (len as i64 * BYTE_GAIN - i64::from(offset_bits)) << 32 | offset as i64;
        self.len = select_unpredictable(rank > self.rank, len, self.len);
        self.rank = self.rank.max(rank);
    }
}
