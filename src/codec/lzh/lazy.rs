//! The lazy parser: a match is put off while the next positions offer a better one.

use std::ops::Range;

use super::parser::Parser;
use super::rows::{Finder, Rows, Shape};
use super::symbols::Recent;
use crate::codec::lz77::lanes::with_lanes;
use crate::codec::lz77::window::{Match, Window};

/// Rough costs in bits: of a byte that a match covers, and of a token with a new offset.
const BYTE_BITS: i64 = 4;
const SKIP_SHIFT: u32 = 8;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub shape: Shape,
    /// How many positions after a match's start are tried for a better one.
    pub patience: usize,
    /// A match this long is taken at once.
    pub nice_len: usize,
}

#[derive(Default)]
pub struct Lazy<const LINES: usize> {
    rows: Rows<LINES>,
    limits: Limits,
}

impl<const LINES: usize> Parser for Lazy<LINES> {
    type Limits = Limits;

    fn memory(input_len: usize, limits: Limits) -> usize {
        Rows::<LINES>::memory(input_len, limits.shape)
    }

    fn reset(&mut self, input_len: usize, limits: Limits) {
        self.rows.reset(input_len, limits.shape);
        self.limits = limits;
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        span: Range<usize>,
        mut recent: Recent,
        matches: &mut Vec<Match>,
    ) {
        let limits = self.limits;
        with_lanes(
            #[inline(always)]
            move |lanes| {
                let window = Window { bytes, lanes };
                let mut finder = self.rows.finder(window, span.start);
                let stop = span.end.min(window.search_end());
                let (mut anchor, mut at) = (span.start, span.start.max(4));
                let (k0, k1, k2) = (super::k(0, 8), super::k(1, 3), super::k(2, 3));
                let mut counts = [0u32; 256];
                bytes[span.clone()].iter().step_by(31).for_each(|&b| counts[usize::from(b)] += 1);
                let literal_bits = (crate::bits::cost::information(counts) * 8
                    / crate::bits::cost::BIT
                    / (span.len().div_ceil(31)) as u64) as i64;
                let literal_bits = literal_bits.max(super::k(7, 40)) + super::k(8, 0);
                while at < stop {
                    let mut best = best_at(window, &mut finder, recent, at);
                    if best.gain() + best.len as i64 * (literal_bits - 4 * 8) / 8 < k0 {
                        at += 1 + ((at - anchor) >> SKIP_SHIFT);
                        finder.skip_to(at);
                        continue;
                    }
                    let mut next = at + 1;
                    while next <= at + limits.patience && next < stop && best.len < limits.nice_len
                    {
                        let rival = best_at(window, &mut finder, recent, next);
                        if rival.gain() > best.gain() + k1 + k2 * (next - at - 1) as i64 {
                            (best, at) = (rival, next);
                        }
                        next += 1;
                    }
                    matches.push(window.grown_back(anchor, at, best.len, best.offset()));
                    recent.put(best.offset() as u32);
                    anchor = at + best.len;
                    at = anchor.max(next);
                }
            },
        );
    }
}

struct Choice {
    /// The gain above the offset, so that one comparison picks both.
    rank: i64,
    len: usize,
}

impl Choice {
    #[inline(always)]
    fn consider(&mut self, len: usize, offset: usize, offset_bits: u32) {
        let rank = (len as i64 * BYTE_BITS - i64::from(offset_bits)) << 30 | offset as i64;
        self.len = std::hint::select_unpredictable(rank > self.rank, len, self.len);
        self.rank = rank.max(self.rank);
    }

    fn gain(&self) -> i64 {
        self.rank >> 30
    }

    fn offset(&self) -> usize {
        (self.rank & ((1 << 30) - 1)) as usize
    }
}

#[inline(always)]
fn best_at<const LINES: usize>(
    window: Window,
    finder: &mut Finder<LINES>,
    recent: Recent,
    at: usize,
) -> Choice {
    let mut best = Choice { rank: -100 << 30, len: 0 };
    for offset in recent.0 {
        if window.repeats(at, offset as usize, 3) {
            best.consider(window.match_len(at, offset as usize), offset as usize, 0);
        }
    }
    finder.search(
        at,
        #[inline(always)]
        |offset| best.consider(window.match_len(at, offset), offset, (offset | 1).ilog2()),
    );
    best
}
