//! A run's byte, as its rank among the bytes of the latest runs.
//!
//! The fifteen bytes seen last, before that of the previous run, are the candidates. Each has a
//! lane, in move-to-front order, and takes its frequencies along as it moves. The last lane stands
//! for all other bytes.

use super::Shape;
use super::escape::Escape;
use super::frequency::Memory;
use super::softmax::{Evidence, Forecast, Pace, Softmax};
use crate::codec::block_sort::candidates::{Candidates, ESCAPE};
use crate::codec::block_sort::lanes::{Lanes, only};
use crate::codec::block_sort::range_coder::Coder;

const MEMORIES: [Memory; 3] = [
    Memory { rate: 0.05, floor: 0.01, unit: 0.06 },
    Memory { rate: 0.005, floor: 0.003, unit: 0.06 },
    Memory { rate: 0.2, floor: 0.02, unit: 0.06 },
];

/// Of the bytes that followed the previous run's byte.
const FOLLOWERS: Memory = Memory { rate: 0.06, floor: 0.02, unit: 0.06 };

/// The frequencies with which a byte joins the candidates, before its run is counted.
const NEWCOMER: [f32; 3] = [0.012, 0.008, 0.02];

const FIRST_WEIGHTS: [f32; 4] = [0.4, 0.3, 0.2, 0.1];
const FIRST_BIASES: [f32; 16] =
    [2.0, 1.6, 1.3, 1.1, 1.0, 0.9, 0.8, 0.7, 0.6, 0.6, 0.5, 0.5, 0.4, 0.4, 0.4, 2.0];
const PACE: Pace = Pace { weights: 0.001, biases: 0.01, haste: 3.0, half_life: 3000.0 };

/// A run whose byte is coded, and what that tells of its length.
pub struct Run {
    pub byte: u8,
    /// These two as in [`Candidates`], this run included.
    pub history: usize,
    pub spread: usize,
    /// The byte's own.
    pub frequencies: [f32; 2],
}

/// A frequency for each lane, and one for the previous run's byte.
#[repr(C, align(32))]
struct Frequencies {
    lanes: [f32; 16],
    front: f32,
}

/// How often each byte followed some byte. Old counts fade in that new ones grow.
#[derive(Clone)]
struct Followers {
    counts: [f32; 256],
    total: f32,
}

impl Followers {
    /// Counts are scaled back when their total reaches this.
    const MAX_TOTAL: f32 = (1u64 << 40) as f32;

    #[inline(always)]
    fn input<L: Lanes>(&self, bytes: &[u8]) -> L {
        let floor = L::splat(self.total * FOLLOWERS.floor);
        L::look_up(&self.counts, bytes).add(floor).log(self.total * FOLLOWERS.unit)
    }

    #[inline(always)]
    fn count(&mut self, byte: u8) {
        let step = self.total * FOLLOWERS.rate;
        self.counts[usize::from(byte)] += step;
        self.total += step;
        if self.total >= Self::MAX_TOTAL {
            // Adding one keeps the counts of bytes that never come from turning subnormal.
            self.counts = self.counts.map(|count| (count + 1.0) / Self::MAX_TOTAL);
            self.total /= Self::MAX_TOTAL;
        }
    }
}

pub struct Rank<L> {
    candidates: Candidates,
    frequencies: [Frequencies; 3],
    followers: Vec<Followers>,
    softmax: Softmax<L, 4, { 64 + 16 + 256 }>,
    escape: Escape<L>,
}

impl Shape {
    fn memories(self) -> usize {
        self.rank_inputs.min(MEMORIES.len())
    }

    fn has_followers(self) -> bool {
        self.rank_inputs > MEMORIES.len()
    }
}

impl<L: Lanes> Rank<L> {
    #[inline(always)]
    pub fn new(shape: Shape) -> Self {
        let follower_rows = if shape.has_followers() { 256 } else { 0 };
        Self {
            candidates: Candidates::new(),
            frequencies: NEWCOMER.map(|start| Frequencies { lanes: [start; 16], front: start }),
            followers: vec![Followers { counts: [0.0; 256], total: 1.0 }; follower_rows],
            softmax: Softmax::new(FIRST_WEIGHTS, PACE).with_biases(64, &FIRST_BIASES),
            escape: Escape::new(),
        }
    }

    #[inline(always)]
    pub fn latest(&self) -> Run {
        let Candidates { previous: byte, history, spread, .. } = self.candidates;
        let frequencies = [self.frequencies[0].front, self.frequencies[1].front];
        Run { byte, history, spread, frequencies }
    }

    #[inline(always)]
    pub fn forecast(&self, shape: Shape) -> Forecast<L, 4, 3> {
        let (candidates, previous) = (&self.candidates, usize::from(self.candidates.previous));
        let mut inputs = [L::splat(0.0); 4];
        for i in 0..shape.memories() {
            inputs[i] = L::load(&self.frequencies[i].lanes).log(MEMORIES[i].unit);
        }
        if shape.has_followers() {
            inputs[MEMORIES.len()] = self.followers[previous].input(&candidates.bytes);
        }
        let contexts = [candidates.history % 64, 64 + candidates.spread_class(), 80 + previous];
        let used = (shape.rank_inputs, shape.rank_contexts);
        self.softmax.forecast(Evidence { inputs, contexts, used }, None)
    }

    #[inline(always)]
    pub fn settle(
        &mut self,
        shape: Shape,
        coder: &mut impl Coder,
        forecast: Forecast<L, 4, 3>,
        byte: u8,
    ) -> u8 {
        let previous = self.candidates.previous;
        let lane = self.softmax.settle(coder, forecast, self.candidates.lane_of(byte));
        let byte = if lane == ESCAPE {
            self.move_frequencies::<true>(shape, ESCAPE - 1);
            self.escape.code(shape, coder, byte, previous, self.candidates.bytes[ESCAPE - 1])
        } else {
            self.move_frequencies::<false>(shape, lane);
            self.candidates.bytes[lane]
        };
        self.candidates.promote(lane, byte);
        self.escape.note(previous, byte);
        if shape.has_followers() {
            self.followers[usize::from(previous)].count(byte);
        }
        byte
    }

    /// Counts the byte in `lane`, or a newcomer in its place, and moves it to the front.
    #[inline(always)]
    fn move_frequencies<const ESCAPED: bool>(&mut self, shape: Shape, lane: usize) {
        const MOVES: [f32; 31] = {
            let mut moves = [1.0; 31];
            moves.split_at_mut(16).0.copy_from_slice(&[-1.0; 16]);
            moves
        };
        let moves = L::load(&MOVES[15 - lane..]);
        for i in 0..shape.memories() {
            let (Frequencies { lanes, front }, memory) = (&mut self.frequencies[i], MEMORIES[i]);
            let faded = memory.fade(L::load(lanes));
            let moved = faded.blend(faded.shift_in(L::splat(*front)), moves);
            *front =
                if ESCAPED { NEWCOMER[i] } else { lanes[lane] } * (1.0 - memory.rate) + memory.rate;
            if ESCAPED { moved.add(only(ESCAPE, memory.rate)) } else { moved }.store(lanes);
        }
    }
}
