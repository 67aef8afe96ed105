//! The fast model of runs: each choice by the average of two distributions, picked by contexts.
//!
//! The constants are empirical, fitted for size on general text and binary data. The format fixes them.

use super::candidates::{Candidates, ESCAPE};
use super::coder::Coder;
use super::distribution::{Distribution, Numbers};
use super::runs::{Design, LONG, Model, length_class};
use crate::codec::parts::lanes::floats::{Lanes, Pair};

const RANK_RATES: [f32; 2] = [0.008, 0.01];
const HIGH_RATES: [f32; 2] = [0.018, 0.045];
const LOW_RATES: [f32; 2] = [0.0079, 0.008];
const LENGTH_RATES: [f32; 2] = [0.01, 0.03];

pub struct Fast;

impl Design for Fast {
    type Model<V: Lanes> = Tables<V>;
}

pub struct Tables<V> {
    candidates: Candidates,
    rank_by_history: [Distribution<Pair<V>>; 64],
    rank_by_spread: [Distribution<Pair<V>>; 16],
    high: Distribution<Pair<V>>,
    high_by_previous: [Distribution<Pair<V>>; 256],
    low_by_high: [[Distribution<Pair<V>>; 2]; 16],
    /// For each byte, the classes of its last two lengths, three bits each.
    own_lengths: [u8; 256],
    length_by_own: [Distribution<V>; 512],
    length_by_byte: [Distribution<V>; 512],
    long: Numbers<V>,
}

impl<V: Lanes> Tables<V> {
    #[inline(always)]
    fn code_byte(&mut self, coder: &mut impl Coder, byte: u8) -> u8 {
        let candidates = &mut self.candidates;
        let ranks = [
            &mut self.rank_by_history[candidates.history % 64],
            &mut self.rank_by_spread[candidates.spread_class()],
        ];
        let lane =
            Distribution::code_by_both(ranks, coder, candidates.lane_of::<V>(byte), RANK_RATES);
        let byte = if lane == ESCAPE {
            let highs =
                [&mut self.high, &mut self.high_by_previous[usize::from(candidates.previous())]];
            let high = Distribution::code_by_both(highs, coder, usize::from(byte / 16), HIGH_RATES);
            let lows = self.low_by_high[high].each_mut();
            let low = Distribution::code_by_both(lows, coder, usize::from(byte % 16), LOW_RATES);
            (16 * high + low) as u8
        } else {
            candidates.bytes[lane]
        };
        candidates.promote::<V>(lane, byte);
        byte
    }
}

impl<V: Lanes> Model for Tables<V> {
    #[inline(always)]
    fn start(coder: &mut impl Coder, byte: u8) -> (Self, u8) {
        let (rank, half) = (Distribution::geometric(0.8), Distribution::geometric(1.0));
        let length = Distribution::geometric(0.5);
        let mut model = Self {
            candidates: Candidates::new(),
            rank_by_history: [rank; 64],
            rank_by_spread: [rank; 16],
            high: half,
            high_by_previous: [half; 256],
            low_by_high: [[half; 2]; 16],
            own_lengths: [0; 256],
            length_by_own: [length; 512],
            length_by_byte: [length; 512],
            long: Numbers::new(),
        };
        let byte = model.code_byte(coder, byte);
        (model, byte)
    }

    #[inline(always)]
    fn step(&mut self, coder: &mut impl Coder, len: usize, next: u8) -> (usize, u8) {
        let (byte, rank) = (usize::from(self.candidates.previous()), self.candidates.history % 8);
        let own = self.own_lengths[byte];
        let lengths = [
            &mut self.length_by_own[usize::from(own % 64) * 8 + rank],
            &mut self.length_by_byte[2 * byte + usize::from(rank > 1)],
        ];
        let short = 1 + Distribution::code_by_both(lengths, coder, len.min(LONG) - 1, LENGTH_RATES);
        let len = if short < LONG {
            short
        } else {
            LONG - 1 + self.long.code(coder, len.saturating_sub(LONG - 1))
        };
        self.own_lengths[byte] = own << 3 | length_class(len);
        (len, self.code_byte(coder, next))
    }
}
