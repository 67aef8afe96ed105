//! The optimal parser: the cheapest path through a span, at the prices of the spans before it.
//!
//! A position is reached in two ways, by a match and by a literal, and the cheapest of each kind is
//! kept. They differ in the tokens that can follow, and often in their recent offsets.

use std::ops::Range;

use super::candidates::Candidates;
use super::parser::Parser;
use super::prices::{Prices, Statistics};
use super::segment::Segment;
use super::symbols::*;
use crate::codec::lz77::lanes::with_lanes;
use crate::codec::lz77::window::{Match, Window};

const SPAN: usize = 16 << 10;
const MAX_NICE_LEN: usize = 256;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// How many nodes of the tree a search visits.
    pub depth: usize,
    /// A match this long is taken at once.
    pub nice_len: usize,
    /// How often a span is parsed, each time at the prices that the last parse suggests.
    pub passes: usize,
}

/// The cheapest match that ends at a position, packed so that the cheaper of two is the smaller:
/// from the top, the cost of the path, the match's length, and which offset of which way it took.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    const NONE: Self = Self(u64::MAX);
    const COST_SHIFT: u32 = 36;
    const LEN_SHIFT: u32 = 26;
    const AFTER_LITERAL: u64 = 1 << 25;
}

/// A path up to some position.
#[derive(Clone, Copy)]
struct Way {
    /// With the extension that its last literals would need.
    cost: u32,
    /// The literals since its last match.
    run: u32,
    recent: Recent,
}

const UNREACHED: u32 = u32::MAX / 2;

#[derive(Default)]
pub struct Optimal {
    limits: Limits,
    candidates: Candidates,
    statistics: Option<Statistics>,
    paths: Paths,
    trial: Segment,
}

impl Parser for Optimal {
    type Limits = Limits;

    const SPAN: usize = SPAN;

    fn memory(input_len: usize, limits: Limits) -> usize {
        Candidates::memory(input_len) + SPAN * (128 + 16 * limits.depth)
    }

    fn reset(&mut self, input_len: usize, limits: Limits) {
        self.candidates.reset(input_len);
        (self.limits, self.statistics) = (limits, None);
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        span: Range<usize>,
        recent: Recent,
        matches: &mut Vec<Match>,
    ) {
        let Limits { depth, nice_len, passes } = self.limits;
        let passes = passes + usize::from(self.statistics.is_none());
        let before =
            self.statistics.take().unwrap_or_else(|| Statistics::guess(&bytes[span.clone()]));
        let mut statistics = before.clone();
        with_lanes(
            #[inline(always)]
            |lanes| {
                let window = Window { bytes, lanes };
                self.candidates.collect(window, span.clone(), depth, nice_len);
                for _ in 0..passes {
                    matches.clear();
                    let prices = Prices::new(&statistics);
                    self.paths.cheapest(
                        window,
                        span.clone(),
                        recent,
                        &self.candidates,
                        &prices,
                        nice_len,
                        matches,
                    );
                    self.trial.clear();
                    let end = self.trial.add(bytes, span.start, &mut { recent }, matches);
                    self.trial.parts[0].extend_from_slice(&bytes[end.min(span.end)..span.end]);
                    statistics = before.clone();
                    statistics.update(&self.trial);
                }
            },
        );
        self.statistics = Some(statistics);
    }
}

#[derive(Default)]
struct Paths {
    arrivals: Vec<Arrival>,
    /// For each position, the way by a match and the way by a literal.
    ways: Vec<[Way; 2]>,
    /// By source, literal field and length: what to add to an arrival.
    steps: Vec<[u64; MAX_NICE_LEN]>,
    /// The match that was taken at once, by where it ends.
    long: Vec<Match>,
}

impl Paths {
    #[inline(always)]
    fn cheapest(
        &mut self,
        window: Window,
        span: Range<usize>,
        recent: Recent,
        candidates: &Candidates,
        prices: &Prices,
        nice_len: usize,
        matches: &mut Vec<Match>,
    ) {
        self.steps.resize(16, [0; MAX_NICE_LEN]);
        for (row, steps) in self.steps.iter_mut().enumerate() {
            for len in MIN_MATCH..nice_len {
                steps[len] = u64::from(prices.length(row / 4, row % 4, len)) << Arrival::COST_SHIFT
                    | (len as u64) << Arrival::LEN_SHIFT;
            }
        }
        let n = span.len();
        self.arrivals.clear();
        self.arrivals.resize(n + 1 + MAX_NICE_LEN, Arrival::NONE);
        let nowhere = Way { cost: UNREACHED, run: 0, recent };
        self.ways.resize(n + 1, [nowhere; 2]);
        let (arrivals, ways) = (&mut self.arrivals[..], &mut self.ways[..]);
        let (mut origin, mut recent) = (0, recent);
        while origin < n {
            ways[origin] = [Way { cost: 0, run: 0, recent }, nowhere];
            let mut index = origin;
            let mut long = None;
            while index < n {
                let at = span.start + index;
                let here = ways[index];
                let cheapest = here[0].cost.min(here[1].cost);
                let found = candidates.at(index);
                let ahead: &mut [Arrival; MAX_NICE_LEN] =
                    arrivals[index..].first_chunk_mut().unwrap();
                if let Some(last) = found.last()
                    && last.len as usize >= nice_len
                {
                    let side = usize::from(here[1].cost < here[0].cost);
                    let mut best = Match::new(
                        at,
                        window.match_len(at, last.offset as usize),
                        last.offset as usize,
                    );
                    for offset in here[side].recent.0 {
                        if offset as usize <= at {
                            let len = window.match_len(at, offset as usize);
                            if len + 2 >= best.len as usize {
                                best = Match::new(at, len, offset as usize);
                            }
                        }
                    }
                    long = Some(best);
                    break;
                }
                for (side, way) in here.iter().enumerate() {
                    if way.cost > cheapest + 16 * 256 || at >= window.search_end() {
                        continue;
                    }
                    let base = u64::from(way.cost) << Arrival::COST_SHIFT
                        | side as u64 * Arrival::AFTER_LITERAL;
                    let field = (way.run as usize).min(LITERAL_FIELD);
                    let mut relax = |source: usize, base: u64, lens: Range<usize>| {
                        let steps = &self.steps[source * 4 + field];
                        for len in lens {
                            let len = len % MAX_NICE_LEN;
                            ahead[len] = ahead[len].min(Arrival(base + steps[len]));
                        }
                    };
                    let mut covered = MIN_MATCH;
                    for (source, offset) in way.recent.0.into_iter().enumerate() {
                        if offset as usize <= at && window.repeats(at, offset as usize, 2) {
                            let near = Window {
                                bytes: &window.bytes[..window.bytes.len().min(at + nice_len)],
                                ..window
                            };
                            let len = near.match_len(at, offset as usize).min(nice_len - 1);
                            relax(source, base + source as u64, MIN_MATCH..len + 1);
                            covered = covered.max(len);
                        }
                    }
                    let mut from = covered + 1;
                    for candidate in found {
                        let cost =
                            u64::from(prices.offset(candidate.offset)) << Arrival::COST_SHIFT;
                        relax(
                            NEW_OFFSET,
                            base + cost + u64::from(candidate.offset) + 2,
                            from..candidate.len as usize + 1,
                        );
                        from = from.max(candidate.len as usize + 1);
                    }
                }
                let literal = prices.literal(window.bytes[at]);
                let longer = |way: Way| Way {
                    cost: way.cost + literal + prices.run(way.run as usize + 1)
                        - prices.run(way.run as usize),
                    run: way.run + 1,
                    ..way
                };
                let (a, b) = (longer(here[0]), longer(here[1]));
                index += 1;
                let arrival = arrivals[index];
                let by_match = if arrival == Arrival::NONE {
                    nowhere
                } else {
                    let len = (arrival.0 >> Arrival::LEN_SHIFT) as usize % 1024;
                    let mut recent = ways[index - len]
                        [usize::from(arrival.0 & Arrival::AFTER_LITERAL != 0)]
                    .recent;
                    let which = (arrival.0 % Arrival::AFTER_LITERAL) as u32;
                    let offset = if which < 3 { recent.0[which as usize] } else { which - 2 };
                    recent.put(offset);
                    Way { cost: (arrival.0 >> Arrival::COST_SHIFT) as u32, run: 0, recent }
                };
                ways[index] = [by_match, if a.cost <= b.cost { a } else { b }];
            }
            let first = matches.len();
            let mut side = usize::from(ways[index][1].cost < ways[index][0].cost);
            recent = ways[index][side].recent;
            let mut back = index;
            loop {
                back -= ways[back][side].run as usize;
                if back == origin {
                    break;
                }
                let arrival = arrivals[back];
                let len = (arrival.0 >> Arrival::LEN_SHIFT) as usize % 1024;
                matches.push(Match::new(
                    span.start + back - len,
                    len,
                    ways[back][0].recent.0[0] as usize,
                ));
                back -= len;
                side = usize::from(arrival.0 & Arrival::AFTER_LITERAL != 0);
            }
            matches[first..].reverse();
            match long {
                Some(long) => {
                    let floor = matches.last().map_or(span.start, |m| m.end());
                    matches.push(window.grown_back(
                        floor,
                        long.start as usize,
                        long.len as usize,
                        long.offset as usize,
                    ));
                    recent.put(long.offset);
                    origin = long.end() - span.start;
                    arrivals[index..index + MAX_NICE_LEN].fill(Arrival::NONE);
                }
                None => {
                    if let Some(last) = matches.last_mut()
                        && last.end() == span.end
                    {
                        last.len += window.match_len(span.end, last.offset as usize) as u32;
                    }
                    origin = n;
                }
            }
        }
    }
}
