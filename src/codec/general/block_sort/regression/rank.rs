//! A run's byte, as its lane among the [`Candidates`].
//!
//! The constants are empirical, fitted for size on general text and binary data. The format fixes them.

use super::escape::Escape;
use super::followers::ContextCounts;
use super::frequency::{Decay, Frequencies};
use super::shape::Shape;
use super::softmax::{Inputs, LearningRates, Prediction, Softmax};
use crate::codec::general::block_sort::candidates::{Candidates, ESCAPE};
use crate::codec::general::block_sort::coder::Coder;
use crate::codec::parts::lanes::floats::Lanes;

/// Of the bytes that followed the previous run's byte, and the two previous runs' bytes.
const FOLLOWERS: [Decay; 2] = [
    Decay { rate: 0.013, floor: 0.003, unit: 0.04 },
    Decay { rate: 0.035, floor: 0.024, unit: 0.1 },
];

/// Of the bytes of all runs.
const DECAYS: [Decay; 3] = [
    Decay { rate: 0.04, floor: 0.0015, unit: 0.42 },
    Decay { rate: 0.0053, floor: 0.0019, unit: 0.096 },
    Decay { rate: 0.2, floor: 0.02, unit: 0.1 },
];

/// The frequencies with which a byte joins the candidates, before its run is counted.
const INITIAL_FREQUENCIES: [f32; 3] = [0.005, 0.002, 0.02];

const FIRST_WEIGHTS: [f32; INPUTS] = [0.45, 0.4, 0.2, 0.1, 0.1];
const FIRST_BIASES: [f32; 16] =
    [2.0, 1.6, 1.3, 1.1, 1.0, 0.9, 0.8, 0.7, 0.6, 0.6, 0.5, 0.5, 0.4, 0.4, 0.4, 2.0];
const LEARNING: LearningRates =
    LearningRates { weights: 0.0026, biases: 0.017, initial_boost: 1.9, half_life: 2000.0 };

/// The followers of a byte, the frequencies, and the followers of a pair.
const INPUTS: usize = 5;

/// The rows of biases: by the last two lanes' classes, by the spread, and by the previous byte.
const BY_SPREAD: usize = 64;
const BY_PREVIOUS: usize = BY_SPREAD + 16;
const ROWS: usize = BY_PREVIOUS + 256;

/// Pairs of bytes share this many tables of followers.
const PAIRS: usize = 1024;

pub type RankPrediction<L> = Prediction<L, INPUTS, 3>;

/// A run whose byte is coded, and what that tells of its length.
pub struct Run {
    pub byte: u8,
    /// As in [`Candidates`], this run included.
    pub history: usize,
    /// The byte's own.
    pub frequencies: [f32; 2],
}

pub struct Rank<L> {
    candidates: Candidates,
    frequencies: [Frequencies; DECAYS.len()],
    by_previous: Vec<ContextCounts>,
    by_pair: Vec<ContextCounts>,
    softmax: Softmax<L, INPUTS, ROWS>,
    escape: Escape<L>,
}

impl Shape {
    fn memories(self) -> usize {
        DECAYS.len().min(self.rank_inputs - 1)
    }

    fn has_pairs(self) -> bool {
        self.rank_inputs == INPUTS
    }
}

impl<L: Lanes> Rank<L> {
    #[inline(always)]
    pub fn new(shape: Shape) -> Self {
        Self {
            candidates: Candidates::new(),
            frequencies: INITIAL_FREQUENCIES.map(Frequencies::new),
            by_previous: vec![ContextCounts::NONE; 256],
            by_pair: vec![ContextCounts::NONE; if shape.has_pairs() { PAIRS } else { 0 }],
            softmax: Softmax::new(FIRST_WEIGHTS, LEARNING).with_biases(BY_SPREAD, &FIRST_BIASES),
            escape: Escape::new(),
        }
    }

    #[inline(always)]
    pub fn latest(&self) -> Run {
        let frequencies = [self.frequencies[0].previous, self.frequencies[1].previous];
        Run { byte: self.candidates.previous(), history: self.candidates.history, frequencies }
    }

    #[inline(always)]
    fn pair(&self) -> usize {
        (67 * usize::from(self.candidates.previous()) + usize::from(self.candidates.bytes[0]))
            % PAIRS
    }

    #[inline(always)]
    pub fn predict(&self, shape: Shape) -> RankPrediction<L> {
        let (candidates, previous) = (&self.candidates, usize::from(self.candidates.previous()));
        let mut inputs =
            [self.by_previous[previous].of_bytes(&candidates.bytes, FOLLOWERS[0]); INPUTS];
        for i in 0..shape.memories() {
            inputs[1 + i] = self.frequencies[i].input(DECAYS[i]);
        }
        if shape.has_pairs() {
            inputs[INPUTS - 1] =
                self.by_pair[self.pair()].of_bytes(&candidates.bytes, FOLLOWERS[1]);
        }
        let contexts = [
            candidates.history % BY_SPREAD,
            BY_SPREAD + candidates.spread_class(),
            BY_PREVIOUS + previous,
        ];
        let used = (shape.rank_inputs, shape.rank_contexts);
        self.softmax.predict(Inputs { inputs, contexts, used }, None)
    }

    /// Codes `byte` and learns from it.
    #[inline(always)]
    pub fn code_and_learn(
        &mut self,
        shape: Shape,
        coder: &mut impl Coder,
        prediction: RankPrediction<L>,
        byte: u8,
    ) -> u8 {
        let (previous, pair) = (self.candidates.previous(), self.pair());
        let lane =
            self.softmax.code_and_learn(coder, prediction, self.candidates.lane_of::<L>(byte));
        let followers = &mut self.by_previous[usize::from(previous)];
        let byte = if lane == ESCAPE {
            for i in 0..shape.memories() {
                self.frequencies[i].admit::<L>(INITIAL_FREQUENCIES[i], DECAYS[i]);
            }
            let byte = self.escape.code(coder, byte, &self.candidates, followers);
            followers.count_escape(previous, byte, FOLLOWERS[0]);
            if shape.has_pairs() {
                self.by_pair[pair].count_escape(previous, byte, FOLLOWERS[1]);
            }
            byte
        } else {
            for (frequencies, decay) in self.frequencies[..shape.memories()].iter_mut().zip(DECAYS)
            {
                frequencies.promote::<L>(lane, decay);
            }
            self.candidates.bytes[lane]
        };
        self.candidates.promote::<L>(lane, byte);
        followers.count(byte, FOLLOWERS[0]);
        if shape.has_pairs() {
            self.by_pair[pair].count(byte, FOLLOWERS[1]);
        }
        byte
    }
}
