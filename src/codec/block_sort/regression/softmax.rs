//! A choice whose odds are learnt as it is coded: multinomial logistic regression.
//!
//! An outcome's score is the sum of its weighted inputs and of one bias for each context. Its chance
//! is proportional to 2 to that power. After each choice, weights and biases step down the gradient.

#![allow(clippy::needless_range_loop, reason = "loops of constant length are unrolled")]

use crate::codec::block_sort::lanes::{Lanes, OCTAVE, Window};
use crate::codec::block_sort::range_coder::{Coder, SHARED_SLOTS};

/// The rates are renewed once in so many choices.
const STEPS_PER_RATE: u32 = 64;

/// How fast a choice learns.
#[derive(Clone, Copy)]
pub struct Pace {
    pub weights: f32,
    pub biases: f32,
    /// At first both rates are greater by this many times themselves...
    pub haste: f32,
    /// ...and after this many choices by half of that.
    pub half_life: f32,
}

/// What is known before a choice. Scores, and so inputs and biases, count in [`OCTAVE`]s.
#[derive(Clone, Copy)]
pub struct Evidence<L, const INPUTS: usize, const CONTEXTS: usize> {
    pub inputs: [L; INPUTS],
    /// Rows of the table of biases.
    pub contexts: [usize; CONTEXTS],
    /// How many of the inputs and of the contexts count; at least one context does. Loops test these
    /// rather than stop at them: only a loop of constant length lets the arrays live in registers.
    pub used: (usize, usize),
}

impl<L, const INPUTS: usize, const CONTEXTS: usize> Evidence<L, INPUTS, CONTEXTS> {
    #[inline(always)]
    pub fn all(inputs: [L; INPUTS], contexts: [usize; CONTEXTS]) -> Self {
        Self { inputs, contexts, used: (INPUTS, CONTEXTS) }
    }
}

/// The odds of a choice that is yet to be coded.
pub struct Forecast<L, const INPUTS: usize, const CONTEXTS: usize> {
    evidence: Evidence<L, INPUTS, CONTEXTS>,
    shares: L,
    ends: L,
}

pub struct Softmax<L, const INPUTS: usize, const ROWS: usize> {
    weights: [L; INPUTS],
    biases: Box<[L; ROWS]>,
    pace: Pace,
    weight_rate: f32,
    bias_rate: f32,
    steps: u32,
}

impl<L: Lanes, const INPUTS: usize, const ROWS: usize> Softmax<L, INPUTS, ROWS> {
    #[inline(always)]
    pub fn new(first_weights: [f32; INPUTS], pace: Pace) -> Self {
        let zero = L::splat(0.0);
        let mut weights = [zero; INPUTS];
        for (lanes, weight) in weights.iter_mut().zip(first_weights) {
            *lanes = L::splat(weight);
        }
        let biases = vec![zero; ROWS].try_into().ok().expect("as many rows as asked for");
        Self { weights, biases, pace, weight_rate: 0.0, bias_rate: 0.0, steps: 0 }
    }

    /// Sets the first `rows` of biases to `scores`, in factors of two.
    #[inline(always)]
    pub fn with_biases(mut self, rows: usize, scores: &[f32]) -> Self {
        self.biases[..rows].fill(L::load(scores).mul(L::splat(OCTAVE)));
        self
    }

    /// `handicap` is a part of the score that is not learnt.
    #[inline(always)]
    pub fn forecast<const CONTEXTS: usize>(
        &self,
        evidence: Evidence<L, INPUTS, CONTEXTS>,
        handicap: Option<L>,
    ) -> Forecast<L, INPUTS, CONTEXTS> {
        let Evidence { inputs, contexts, used } = &evidence;
        let mut score = self.biases[contexts[0]];
        for i in 1..CONTEXTS {
            if i < used.1 {
                score = score.add(self.biases[contexts[i]]);
            }
        }
        if let Some(handicap) = handicap {
            score = score.add(handicap);
        }
        // The first input is the slowest to fetch.
        for i in (0..INPUTS).rev() {
            if i < used.0 {
                score = score.add(inputs[i].mul(self.weights[i]));
            }
        }
        let odds = score.exp();
        let sums = odds.running_sum();
        let scale = L::splat(SHARED_SLOTS).div(sums.last());
        Forecast { evidence, shares: odds.mul(scale), ends: sums.mul(scale) }
    }

    /// Codes `lane` and learns from it.
    #[inline(always)]
    pub fn settle<const CONTEXTS: usize>(
        &mut self,
        coder: &mut impl Coder,
        forecast: Forecast<L, INPUTS, CONTEXTS>,
        lane: usize,
    ) -> usize {
        let lane = coder.choice(lane, forecast.ends);
        if self.steps.is_multiple_of(STEPS_PER_RATE) {
            self.renew_rates();
        }
        self.steps += 1;

        let Evidence { inputs, contexts, used } = &forecast.evidence;
        let error =
            const { &Window::new(0.0, SHARED_SLOTS, 0.0) }.at::<L>(lane).sub(forecast.shares);
        let step = error.mul(L::splat(self.weight_rate));
        for i in 0..INPUTS {
            if i < used.0 {
                self.weights[i] = self.weights[i].add(inputs[i].mul(step));
            }
        }
        let step = error.mul(L::splat(self.bias_rate));
        for i in 0..CONTEXTS {
            if i < used.1 {
                self.biases[contexts[i]] = self.biases[contexts[i]].add(step);
            }
        }
        lane
    }

    #[inline(always)]
    fn renew_rates(&mut self) {
        std::hint::cold_path();
        let Pace { weights, biases, haste, half_life } = self.pace;
        let per_slot = (1.0 + haste * half_life / (half_life + self.steps as f32)) / SHARED_SLOTS;
        self.weight_rate = per_slot * weights / OCTAVE;
        self.bias_rate = per_slot * biases * OCTAVE;
    }
}
