//! Chooses the matches of a span by their prices.
//!
//! An optimal parser spends most of its time searching inside matches that it has already found.
//! This one searches only near their two ends, and grows what it finds backwards, which recovers most
//! of the matches that start in between.

use std::ops::Range;

use super::paths::{BY_LITERAL, BY_MATCH, Path, Paths, SPAN, UNREACHED};
use super::prices::{BIT, PRICED_LENS, Prices, len_context, literal_context, token_context};
use super::symbols::*;
use crate::codec::parts::lz::rows::Finder;
use crate::codec::parts::lz::window::{Match, Window};
use crate::simd;

/// From this length on, a span ends where no match crosses it. The prices are then renewed.
const MIN_SPAN: usize = 1024;

/// Matches are measured this far in each direction, so that their lengths have prices. One that is
/// this long ends the span.
const MEASURED: usize = PRICED_LENS / 2;

/// After a match that ends the span, this many more positions are searched for a better one.
const EXTRA_SEARCHES: usize = 4;

/// A shorter match is not worth a new offset.
const MIN_NEW_LEN: usize = 4;

/// After this many literals, only every third position is searched.
const LONG_RUN: u32 = 64;

/// What a byte is likely to cost where a match does not cover it.
const BYTE_PRICE: i64 = 2 * BIT as i64;

#[derive(Clone, Copy)]
pub struct Limits {
    /// Searches go on for this many positions after a match's start.
    pub head: usize,
    /// They resume this many before the end of the match that reaches furthest.
    pub tail: usize,
    /// Whether the ends of shorter matches in between are passed over too.
    pub skips_ahead: bool,
    /// How many recent offsets are tried at each position. A search may still find the others.
    pub recent: usize,
    /// A path is dropped if it costs this many bits more than the other path to its position.
    pub slack: u32,
}

pub struct Parser<'a> {
    pub window: Window<'a>,
    /// A finder for short and near matches, if the main one does not look for them.
    pub near: Option<Finder<'a, 1>>,
    pub finder: Finder<'a, 1>,
    pub paths: &'a mut Paths,
    pub limits: Limits,
}

/// A position in the span, and which of the two paths to it.
type Node = (usize, usize);

/// A match that is long enough to end the span.
#[derive(Clone, Copy)]
struct LongMatch {
    from: Node,
    len: usize,
    offset: u32,
    /// Its cost, less what the bytes up to its end would cost otherwise.
    score: i64,
}

/// The offsets and lengths that one search has found, each longer than the one before.
struct Candidates {
    list: [(u32, u32); 64],
    count: usize,
    longest: usize,
}

impl Candidates {
    #[inline(always)]
    fn collect(&mut self, finder: &mut Finder<1>, window: Window, at: usize) {
        finder.search(
            at,
            #[inline(always)]
            |offset| {
                let len = window.match_len(at, offset);
                self.list[self.count % self.list.len()] = (offset as u32, len as u32);
                self.count += usize::from(len > self.longest);
                self.longest = self.longest.max(len);
            },
        );
    }
}

struct Span<'a> {
    window: Window<'a>,
    start: usize,
    paths: &'a mut Paths,
    prices: &'a Prices,
    limits: Limits,
    long_match: Option<LongMatch>,
}

impl Parser<'_> {
    /// Replaces `matches` with those of a span at the front of `range`, which lies where the window
    /// can be searched. Returns the span's end; its last match may run past `range`.
    #[inline(always)]
    pub fn parse(
        &mut self,
        range: Range<usize>,
        origin: Path,
        prices: &Prices,
        matches: &mut Vec<Match>,
    ) -> usize {
        let (window, limits, start, len) =
            (self.window, self.limits, range.start, range.len().min(SPAN));
        self.paths.cheapest[0][BY_LITERAL] = origin;
        let mut span = Span { window, start, paths: self.paths, prices, limits, long_match: None };
        let mut candidates = Candidates { list: [(0, 0); _], count: 0, longest: 0 };
        let (mut index, mut head_end) = (0, 0);
        let mut stop = len;
        while index < stop && index < MIN_SPAN.max(span.paths.furthest) {
            let (at, furthest) = (start + index, span.paths.furthest);
            let [.., last, next] = (window.word(at) as u32).to_le_bytes();
            simd::prefetch(&prices.literals[usize::from(last)], next.into());
            let searches = (index <= head_end) | (index + limits.tail >= furthest);
            let extends = span.worth_extending(index);
            if !(searches | extends[BY_MATCH] | extends[BY_LITERAL]) {
                let target = (furthest - limits.tail).min(len);
                let skips_ahead =
                    limits.skips_ahead && span.paths.arrivals[target].cost() < UNREACHED;
                index = if skips_ahead { target } else { index + 1 };
                continue;
            }
            let run = span.settle(index).1.run;
            let mut longest = MIN_NEW_LEN - 1;
            for kind in [BY_MATCH, BY_LITERAL] {
                if extends[kind] {
                    longest = longest.max(span.extend((index, kind)));
                }
            }
            if searches && (run < LONG_RUN || at % 3 == 0) {
                (candidates.count, candidates.longest) = (0, longest);
                if let Some(near) = &mut self.near {
                    candidates.collect(near, window.until(at + MEASURED), at);
                }
                candidates.collect(&mut self.finder, window.until(at + MEASURED), at);
                for &(offset, len) in &candidates.list[..candidates.count] {
                    span.try_found(index, offset, [longest + 1, len as usize]);
                    longest = len as usize;
                }
            }
            if let Some(long) = span.long_match {
                // A recent offset may do as well just after the match that is ending.
                stop =
                    stop.min(index + 2 * limits.tail + EXTRA_SEARCHES).min(long.from.0 + long.len);
            }
            if span.paths.furthest > furthest && index >= furthest {
                head_end = index + limits.head;
            }
            index += 1;
        }
        span.finish(index, matches)
    }
}

impl Span<'_> {
    /// For each path to `index`, whether to extend it: not from the middle of a match.
    #[inline(always)]
    fn worth_extending(&self, index: usize) -> [bool; 2] {
        let [arrival, next] = [self.paths.arrivals[index], self.paths.arrivals[index + 1]];
        let (by_literal, slack) =
            (self.paths.cheapest[index][BY_LITERAL].cost, self.limits.slack * BIT);
        [
            (arrival.cost() < UNREACHED.min(by_literal + slack))
                & (arrival.offset() != next.offset()),
            by_literal < UNREACHED.min(arrival.cost() + slack),
        ]
    }

    /// Settles a position, and returns the cheaper path to it.
    #[inline(always)]
    fn settle(&mut self, index: usize) -> (Node, &Path) {
        self.paths.settle(index, self.prices.run(self.start + index, 0));
        let kind = self.paths.cheaper(index);
        ((index, kind), &self.paths.cheapest[index][kind])
    }

    /// Extends a path by a literal, and by recent offsets. Returns the longest such match.
    #[inline(always)]
    fn extend(&mut self, (index, kind): Node) -> usize {
        let (path, at, bytes) =
            (self.paths.cheapest[index][kind], self.start + index, self.window.bytes);
        let (prices, run) = (self.prices, path.run as usize);
        let back = |distance: usize| bytes.get(at.wrapping_sub(distance)).copied().unwrap_or(0);
        let context =
            literal_context(back(1).into(), back(path.recent.0[0] as usize) == bytes[at], run);
        let literal = prices.literals[context][usize::from(bytes[at])].get();
        let cost =
            path.cost + literal + prices.run(at + 1, path.run + 1) - prices.run(at, path.run);
        let next = &mut self.paths.cheapest[index + 1][BY_LITERAL];
        if cost < next.cost {
            *next = Path { cost, run: path.run + 1, recent: path.recent };
        }
        // The initial offsets lead out of the block until here.
        if at < RECENT {
            return 0;
        }
        let (mut longest, mut repeating) = (MIN_LEN - 1, 0u32);
        for (rank, &offset) in path.recent.0[..self.limits.recent].iter().enumerate() {
            repeating |=
                u32::from(self.window.repeats(at, offset as usize, MIN_LEN as u32)) << rank;
        }
        while repeating != 0 {
            let rank = repeating.trailing_zeros() as usize % RECENT;
            repeating &= repeating - 1;
            let offset = path.recent.0[rank];
            let len = self.window.until(at + MEASURED).match_len(at, offset as usize);
            if len > longest {
                let cost = path.cost + prices.tokens[token_context(at, run)][rank].get();
                self.offer((index, kind), rank, offset, cost, [longest + 1, len]);
                longest = len;
            }
        }
        longest
    }

    /// Offers a match that has these lengths at `index`, from as far back as it holds.
    #[inline(always)]
    fn try_found(&mut self, index: usize, offset: u32, lens: [usize; 2]) {
        if self.paths.arrivals[index + lens[1]].offset() == offset {
            return;
        }
        let (start, prices) = (self.start, self.prices);
        let floor = start + index.saturating_sub(MEASURED - 1);
        let grown = self.window.grown_back(floor, start + index, lens[1], offset as usize);
        for first in grown.start as usize - start..index + 1 {
            let (from, path) = self.settle(first);
            if path.cost < UNREACHED {
                let (context, code) =
                    (token_context(start + first, path.run as usize), OffsetCode::of(offset));
                let (token, price) = match path.recent.rank(offset) {
                    Some(rank) => (rank, prices.tokens[context][rank].get()),
                    None => (code.token, prices.offset(context, code)),
                };
                let (cost, growth) = (path.cost + price, index - first);
                return self.offer(from, token, offset, cost, [lens[0] + growth, lens[1] + growth]);
            }
        }
    }

    /// Offers matches of `lens[0]..=lens[1]` bytes. `cost` has all but their lengths.
    #[inline(always)]
    fn offer(&mut self, from: Node, token: usize, offset: u32, cost: u32, lens: [usize; 2]) {
        let at = self.start + from.0;
        if lens[1] < MEASURED {
            return self.paths.relax(
                from,
                offset,
                cost,
                &self.prices.lens[len_context(at, token)],
                lens,
            );
        }
        let len = self.window.until(at + MAX_LEN).match_len(at, offset as usize);
        let score = i64::from(cost) - (from.0 + len) as i64 * BYTE_PRICE;
        if self.long_match.is_none_or(|long| score < long.score) {
            self.long_match = Some(LongMatch { from, len, offset, score });
        }
    }

    /// Ends the span with its long match, or else at `index`, and returns the end.
    #[inline(always)]
    fn finish(mut self, index: usize, matches: &mut Vec<Match>) -> usize {
        let (last, kind) = match self.long_match {
            Some(long) => long.from,
            None => self.settle(index).0,
        };
        self.paths.trace_back(self.start, last, kind, matches);
        self.paths.restart(index);
        let at = self.start + last;
        matches.extend(self.long_match.map(|long| Match::new(at, long.len, long.offset as usize)));
        at + self.long_match.map_or(0, |long| long.len)
    }
}
