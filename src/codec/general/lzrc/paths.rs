//! The cheapest paths through a span, by dynamic programming from left to right.
//!
//! A position is reached in two ways, by a match and by a literal, and the cheapest of each kind is
//! kept: the second often has the recent offset that pays next.

use super::prices::{PRICED_LENS, Price};
use super::symbols::{RECENT, Recent};
use crate::codec::parts::lz::window::Match;

/// The most positions in a span.
pub const SPAN: usize = 4096;

/// Offsets stay below this.
pub const MAX_REACH: u32 = 1 << Arrival::KIND_SHIFT;

/// The two kinds of path, by their last step.
pub const BY_MATCH: usize = 0;
pub const BY_LITERAL: usize = 1;

/// The cost of a position that is not reached.
pub const UNREACHED: u32 = (1 << 28) - 1;

/// The cost of a span's start. It is not 0, since a longer run of literals can have a lower price.
pub const ORIGIN: u32 = 1 << 16;

/// A path up to some position.
#[derive(Clone, Copy)]
pub struct Path {
    pub cost: u32,
    /// The literals since its last match.
    pub run: u32,
    pub recent: Recent,
}

impl Path {
    pub const NONE: Self = Self { cost: UNREACHED, run: 0, recent: Recent::INITIAL };
}

/// A path that ends with a match, packed so that the cheaper of two is the smaller. From the top:
/// the cost, the match's length, the kind of path that it extends, and its offset.
#[derive(Clone, Copy)]
pub struct Arrival(u64);

impl Arrival {
    const NONE: Self = Self((UNREACHED as u64) << Self::COST_SHIFT);
    const COST_SHIFT: u32 = 36;
    const LEN_SHIFT: u32 = 28;
    const KIND_SHIFT: u32 = 27;

    #[inline(always)]
    pub fn cost(self) -> u32 {
        (self.0 >> Self::COST_SHIFT) as u32
    }

    #[inline(always)]
    pub fn offset(self) -> u32 {
        self.0 as u32 % MAX_REACH
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 >> Self::LEN_SHIFT) as usize % PRICED_LENS
    }

    #[inline(always)]
    fn kind(self) -> usize {
        (self.0 >> Self::KIND_SHIFT) as usize & 1
    }
}

const NODES: usize = SPAN + 2 * PRICED_LENS;

pub struct Paths {
    /// For each position, the cheapest match so far that ends there.
    pub arrivals: [Arrival; NODES],
    /// For each position, the cheapest path of each kind. The one by a match holds only once the
    /// position is [settled](Self::settle).
    pub cheapest: [[Path; 2]; NODES],
    /// No match ends past this position.
    pub furthest: usize,
}

impl Paths {
    pub fn new() -> Box<Self> {
        Box::new(Self { arrivals: [Arrival::NONE; _], cheapest: [[Path::NONE; 2]; _], furthest: 0 })
    }

    /// Forgets the span that was followed up to `end`, for the next.
    #[inline(always)]
    pub fn restart(&mut self, end: usize) {
        let used = end.max(self.furthest) + 2;
        self.arrivals[..used].fill(Arrival::NONE);
        self.cheapest[..used].iter_mut().for_each(|paths| paths[BY_LITERAL].cost = UNREACHED);
        self.furthest = 0;
    }

    /// Works out the path by a match to a position that no more matches will reach.
    #[inline(always)]
    pub fn settle(&mut self, index: usize, empty_run_price: u32) {
        let arrival = self.arrivals[index];
        let before = &self.cheapest[index - arrival.len()][arrival.kind()].recent;
        let recent = before.with(arrival.offset(), before.rank(arrival.offset()).unwrap_or(RECENT));
        self.cheapest[index][BY_MATCH] =
            Path { cost: arrival.cost() + empty_run_price, run: 0, recent };
    }

    /// The kind of the cheaper path to a settled position.
    #[inline(always)]
    pub fn cheaper(&self, index: usize) -> usize {
        usize::from(self.cheapest[index][BY_LITERAL].cost < self.cheapest[index][BY_MATCH].cost)
    }

    /// Offers matches of `shortest..=longest` bytes from a path to `index`, for `cost` and the length's.
    #[inline(always)]
    pub fn relax(
        &mut self,
        (index, kind): (usize, usize),
        offset: u32,
        cost: u32,
        prices: &[Price; PRICED_LENS],
        [shortest, longest]: [usize; 2],
    ) {
        let ahead: &mut [Arrival; PRICED_LENS] = self.arrivals[index..].first_chunk_mut().unwrap();
        let base = u64::from(cost) << Arrival::COST_SHIFT
            | (kind as u64) << Arrival::KIND_SHIFT
            | u64::from(offset);
        let mut len = shortest;
        while len <= longest {
            let slot = len % PRICED_LENS;
            let step = u64::from(prices[slot].get()) << Arrival::COST_SHIFT
                | (len as u64) << Arrival::LEN_SHIFT;
            ahead[slot].0 = ahead[slot].0.min(base + step);
            len += 1;
        }
        self.furthest = self.furthest.max(index + longest);
    }

    /// Replaces `matches` with those on a path to `index`, in a span that begins at `start`.
    pub fn trace_back(
        &self,
        start: usize,
        mut index: usize,
        mut kind: usize,
        matches: &mut Vec<Match>,
    ) {
        matches.clear();
        loop {
            index = index.saturating_sub(self.cheapest[index][kind].run as usize);
            if index == 0 {
                break;
            }
            let arrival = self.arrivals[index];
            (index, kind) = (index - arrival.len(), arrival.kind());
            matches.push(Match::new(start + index, arrival.len(), arrival.offset() as usize));
        }
        matches.reverse();
    }
}
