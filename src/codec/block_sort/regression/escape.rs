//! A byte that is none of the candidates: its high half, then its low half.

use super::Shape;
use super::frequency::Memory;
use super::softmax::{Evidence, Pace, Softmax};
use crate::codec::block_sort::lanes::{Lanes, OCTAVE, only};
use crate::codec::block_sort::range_coder::Coder;

const HIGH_MEMORIES: [Memory; 2] = [
    Memory { rate: 0.015, floor: 0.01, unit: 0.06 },
    Memory { rate: 0.1, floor: 0.02, unit: 0.06 },
];
const LOW_MEMORIES: [Memory; 2] =
    [Memory { rate: 0.02, floor: 0.01, unit: 0.06 }, Memory { rate: 0.1, floor: 0.02, unit: 0.06 }];

/// The input of the outcome that agrees with a guess, in octaves.
const GUESS: [f32; 4] = [3.5, 3.5, 3.5, 3.5];

const HIGH_WEIGHTS: [f32; 4] = [0.6, 0.1, 0.3, 0.1];
const LOW_WEIGHTS: [f32; 4] = [0.6, 0.1, 0.2, 0.1];
const HIGH_PACE: Pace = Pace { weights: 0.002, biases: 0.02, haste: 3.0, half_life: 1000.0 };
const LOW_PACE: Pace = Pace { weights: 0.002, biases: 0.01, haste: 3.0, half_life: 1000.0 };

/// Added to the score of a byte that would have been coded by its rank.
const RULED_OUT: f32 = -30.0 * OCTAVE;

pub struct Escape<L> {
    /// For each byte, that of the run which followed its latest run.
    successors: [u8; 256],
    /// [`RULED_OUT`] or zero, by high half.
    handicaps: [[f32; 16]; 16],
    high_frequencies: [L; 2],
    low_frequencies: [[L; 2]; 16],
    high: Softmax<L, 4, 256>,
    low: Softmax<L, 4, { 16 + 256 }>,
}

impl<L: Lanes> Escape<L> {
    #[inline(always)]
    pub fn new() -> Self {
        let even = L::splat(1.0 / 16.0);
        let mut handicaps = [[0.0; 16]; 16];
        handicaps[0] = [RULED_OUT; 16];
        Self {
            successors: [0; 256],
            handicaps,
            high_frequencies: [even; 2],
            low_frequencies: [[even; 2]; 16],
            high: Softmax::new(HIGH_WEIGHTS, HIGH_PACE),
            low: Softmax::new(LOW_WEIGHTS, LOW_PACE),
        }
    }

    /// Takes note of every run's byte, however it was coded.
    #[inline(always)]
    pub fn note(&mut self, previous: u8, byte: u8) {
        self.successors[usize::from(previous)] = byte;
    }

    /// Codes `byte`, which then takes the place of `leaving` among the candidates.
    #[inline(always)]
    pub fn code(
        &mut self,
        shape: Shape,
        coder: &mut impl Coder,
        byte: u8,
        previous: u8,
        leaving: u8,
    ) -> u8 {
        let successor = self.successors[usize::from(previous)];
        let guesses = [halves(successor), halves(previous.wrapping_add(1))];

        let frequencies = &mut self.high_frequencies;
        let inputs = [
            frequencies[0].log(HIGH_MEMORIES[0].unit),
            only(guesses[0].0, GUESS[0] * OCTAVE),
            frequencies[1].log(HIGH_MEMORIES[1].unit),
            only(guesses[1].0, GUESS[1] * OCTAVE),
        ];
        let evidence =
            Evidence { inputs, contexts: [previous.into()], used: (shape.escape_inputs, 1) };
        let high = self.high.settle(coder, self.high.forecast(evidence, None), halves(byte).0);
        for i in 0..shape.escape_inputs.div_ceil(2) {
            frequencies[i] = HIGH_MEMORIES[i].count(frequencies[i], high);
        }

        let frequencies = &mut self.low_frequencies[high];
        let strength = |i: usize| f32::from(guesses[i].0 == high) * (GUESS[2 + i] * OCTAVE);
        let inputs = [
            frequencies[0].log(LOW_MEMORIES[0].unit),
            only(guesses[0].1, strength(0)),
            frequencies[1].log(LOW_MEMORIES[1].unit),
            only(guesses[1].1, strength(1)),
        ];
        let contexts = [high, 16 + usize::from(previous)];
        let evidence =
            Evidence { inputs, contexts, used: (shape.escape_inputs, shape.escape_contexts) };
        let forecast = self.low.forecast(evidence, Some(L::load(&self.handicaps[high])));
        let low = self.low.settle(coder, forecast, halves(byte).1);
        for i in 0..shape.escape_inputs.div_ceil(2) {
            frequencies[i] = LOW_MEMORIES[i].count(frequencies[i], low);
        }

        let byte = (high << 4 | low) as u8;
        let handicaps = self.handicaps.as_flattened_mut();
        handicaps[usize::from(leaving)] = 0.0;
        handicaps[usize::from(byte)] = RULED_OUT;
        byte
    }
}

#[inline(always)]
fn halves(byte: u8) -> (usize, usize) {
    (usize::from(byte >> 4), usize::from(byte & 15))
}
