//! The cheapest path through a span, by dynamic programming from left to right.
//!
//! A position is reached in two ways, by a match and by a literal, and the cheapest of each kind is
//! kept. They differ in the tokens that can follow, and often in their recent offsets.

use super::candidates::Candidates;
use super::prices::{ONE_BIT, Prices};
use super::symbols::*;
use crate::codec::parts::lz::window::{Match, Window};

pub const MAX_NICE_LEN: usize = 256;

/// No match starts from a way that costs so much more than the other way to its position.
const HOPELESS: u32 = 12 * ONE_BIT;

/// A recent offset saves about this many bytes over a new one.
const RECENT_SAVING: u32 = 2;

/// What a search goes by. Its positions count from `start`.
#[derive(Clone, Copy)]
pub struct Terrain<'a> {
    pub window: Window<'a>,
    pub start: usize,
    pub candidates: &'a Candidates,
    pub prices: &'a Prices,
    pub nice_len: usize,
}

const BY_MATCH: usize = 0;
const BY_LITERAL: usize = 1;

/// A path up to some position.
#[derive(Clone, Copy)]
struct Way {
    /// With the extension that its last literals would need.
    cost: u32,
    /// The literals since its last match.
    run: u32,
    recent: Recent,
}

impl Way {
    const NONE: Self = Self { cost: u32::MAX / 2, run: 0, recent: Recent::INITIAL };

    #[inline(always)]
    fn with_literal(self, prices: &Prices, byte: u8) -> Self {
        let (run, cost) = (self.run as usize, self.cost + prices.literal(byte));
        Self { cost: cost + prices.run(run + 1) - prices.run(run), run: self.run + 1, ..self }
    }
}

#[inline(always)]
fn cheaper(ways: &[Way; 2]) -> usize {
    usize::from(ways[BY_LITERAL].cost < ways[BY_MATCH].cost)
}

/// A path that ends with a match. Its fields are packed so that the cheaper of two is the smaller,
/// and a sum of two sums each field. From the top: the cost, the match's length, the way from which
/// it starts, and its offset's source or, past those, the offset itself.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    const NONE: Self = Self(u64::MAX);
    const COST_SHIFT: u32 = 35;
    const LEN_SHIFT: u32 = 27;
    const WAY_SHIFT: u32 = 26;

    #[inline(always)]
    fn new(cost: u32, len: usize, way: usize, choice: usize) -> Self {
        let match_fields = len << Self::LEN_SHIFT | way << Self::WAY_SHIFT | choice;
        Self(u64::from(cost) << Self::COST_SHIFT | match_fields as u64)
    }

    fn cost(self) -> u32 {
        (self.0 >> Self::COST_SHIFT) as u32
    }

    fn len(self) -> usize {
        (self.0 >> Self::LEN_SHIFT) as usize % MAX_NICE_LEN
    }

    fn way(self) -> usize {
        (self.0 >> Self::WAY_SHIFT) as usize & 1
    }

    fn choice(self) -> usize {
        self.0 as usize % (1 << Self::WAY_SHIFT)
    }
}

/// One for each length of a match.
type Arrivals = [Arrival; MAX_NICE_LEN];

/// Offers `ahead` a match of each length from `untried` to `longest`.
#[inline(always)]
fn relax(
    ahead: &mut Arrivals,
    steps: &Arrivals,
    base: Arrival,
    untried: &mut usize,
    longest: usize,
) {
    while *untried <= longest {
        let len = *untried % MAX_NICE_LEN;
        ahead[len] = ahead[len].min(Arrival(base.0 + steps[len].0));
        *untried += 1;
    }
}

#[derive(Default)]
pub struct Paths {
    /// For each position, the cheapest match so far that ends there.
    arrivals: Vec<Arrival>,
    ways: Vec<[Way; 2]>,
    /// What a match's token and length add to an arrival, by run field and source.
    steps: Vec<[Arrivals; NEW_OFFSET + 1]>,
}

impl Paths {
    pub fn memory(span_len: usize) -> usize {
        2 * span_len * (size_of::<Arrival>() + size_of::<[Way; 2]>())
    }

    /// Appends the matches of the cheapest path through `len` positions.
    #[inline(always)]
    pub fn cheapest(
        &mut self,
        terrain: Terrain,
        len: usize,
        mut recent: Recent,
        matches: &mut Vec<Match>,
    ) {
        self.prepare(terrain, len);
        let Terrain { window, start, .. } = terrain;
        let mut origin = 0;
        while origin < len {
            self.ways[origin] = [Way { cost: 0, run: 0, recent }, Way::NONE];
            let mut index = origin;
            while index < len && terrain.nice_offset(index).is_none() {
                self.leave(terrain, index);
                index += 1;
                self.reach(terrain, index);
            }
            recent = self.trace_back(start, origin, index, matches);
            if index == len {
                if let Some(last) = matches.last_mut().filter(|last| last.end() == start + len) {
                    last.len += window.match_len(start + len, last.offset as usize) as u32;
                }
                return;
            }
            let floor = matches.last().map_or(start, |last| last.end());
            let nice = terrain.nice_match(floor, index, recent);
            matches.push(nice);
            recent.put(nice.offset);
            origin = nice.end() - start;
        }
    }

    fn prepare(&mut self, terrain: Terrain, len: usize) {
        self.arrivals.clear();
        self.arrivals.resize(len + MAX_NICE_LEN, Arrival::NONE);
        self.ways.resize(len + 1, [Way::NONE; 2]);
        self.steps.resize(usize::from(RUN_FIELD.max) + 1, [[Arrival(0); _]; _]);
        for (run, by_source) in self.steps.iter_mut().enumerate() {
            for (source, by_len) in by_source.iter_mut().enumerate() {
                for (len, step) in by_len[..terrain.nice_len].iter_mut().enumerate().skip(MIN_MATCH)
                {
                    *step = Arrival::new(terrain.prices.length(source, run, len), len, 0, 0);
                }
            }
        }
    }

    /// Tries every match that starts at `index`. All are shorter than a nice one, so none of them
    /// ends where the search goes on after such a match.
    #[inline(always)]
    fn leave(&mut self, terrain: Terrain, index: usize) {
        let at = terrain.start + index;
        if !(Recent::FIRST_SAFE..terrain.window.search_end()).contains(&at) {
            return;
        }
        let near = terrain.window.until(at + terrain.nice_len);
        let ways = &self.ways[index];
        let ahead: &mut Arrivals = self.arrivals[index..].first_chunk_mut().unwrap();
        let hopeless = ways[cheaper(ways)].cost + HOPELESS;
        for (kind, way) in ways.iter().enumerate().filter(|(_, way)| way.cost < hopeless) {
            let steps = &self.steps[way.run.min(RUN_FIELD.max.into()) as usize];
            // Each length is tried with the first offset that reaches it, which is the cheapest.
            let mut untried = MIN_MATCH;
            for (source, offset) in way.recent.0.into_iter().enumerate() {
                if near.repeats(at, offset as usize, MIN_MATCH as u32) {
                    let longest = near.match_len(at, offset as usize).min(terrain.nice_len - 1);
                    let base = Arrival::new(way.cost, 0, kind, source);
                    relax(ahead, &steps[source], base, &mut untried, longest);
                }
            }
            for candidate in terrain.candidates.at(index) {
                let cost = way.cost + terrain.prices.offset(candidate.offset);
                let base = Arrival::new(cost, 0, kind, NEW_OFFSET + candidate.offset as usize);
                relax(ahead, &steps[NEW_OFFSET], base, &mut untried, candidate.len as usize);
            }
        }
    }

    /// Settles the ways to `index`, once all earlier positions have been left.
    #[inline(always)]
    fn reach(&mut self, terrain: Terrain, index: usize) {
        let byte = terrain.window.bytes[terrain.start + index - 1];
        let [after_match, after_literal] = self.ways[index - 1];
        let by_literal = [
            after_match.with_literal(terrain.prices, byte),
            after_literal.with_literal(terrain.prices, byte),
        ];
        let arrival = self.arrivals[index];
        let mut by_match = Way::NONE;
        if arrival != Arrival::NONE {
            let mut recent = self.ways[index - arrival.len()][arrival.way()].recent;
            let choice = arrival.choice();
            recent
                .put(recent.0.get(choice).copied().unwrap_or_else(|| (choice - NEW_OFFSET) as u32));
            by_match = Way { cost: arrival.cost(), run: 0, recent };
        }
        self.ways[index] = [by_match, by_literal[cheaper(&by_literal)]];
    }

    /// Appends the matches on the cheaper way from `origin` to `end`, and returns its offsets.
    fn trace_back(
        &self,
        start: usize,
        origin: usize,
        end: usize,
        matches: &mut Vec<Match>,
    ) -> Recent {
        let first = matches.len();
        let way = self.ways[end][cheaper(&self.ways[end])];
        let mut index = end - way.run as usize;
        while index > origin {
            let (arrival, offset) = (self.arrivals[index], self.ways[index][BY_MATCH].recent.0[0]);
            index -= arrival.len();
            matches.push(Match::new(start + index, arrival.len(), offset as usize));
            index -= self.ways[index][arrival.way()].run as usize;
        }
        matches[first..].reverse();
        way.recent
    }
}

impl Terrain<'_> {
    /// The offset of a match at `index` that is long enough to take at once.
    #[inline(always)]
    fn nice_offset(&self, index: usize) -> Option<u32> {
        let longest = self.candidates.at(index).last()?;
        (longest.len as usize >= self.nice_len).then_some(longest.offset)
    }

    /// That match in full, or a nice one at a recent offset if it is about as long.
    #[inline(always)]
    fn nice_match(&self, floor: usize, index: usize, recent: Recent) -> Match {
        let at = self.start + index;
        let mut offset = self.nice_offset(index).expect("the search stopped here") as usize;
        let mut len = self.window.match_len(at, offset);
        let mut needed = self.nice_len.max(len - RECENT_SAVING as usize);
        for rival in recent.0.map(|offset| offset as usize) {
            let rival_len = self.window.match_len(at, rival);
            if rival_len >= needed {
                (offset, len, needed) = (rival, rival_len, rival_len + 1);
            }
        }
        self.window.grown_back(floor, at, len, offset)
    }
}
