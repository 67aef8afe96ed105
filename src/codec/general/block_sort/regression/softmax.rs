//! A choice whose odds are learnt as it is coded: multinomial logistic regression.
//!
//! An outcome's score is the sum of its weighted inputs and of one bias for each context. Its chance
//! is proportional to 2 to that power. After each choice, weights and biases step down the gradient.

#![allow(clippy::needless_range_loop, reason = "loops of constant length are unrolled")]

use crate::codec::general::block_sort::coder::Coder;
use crate::codec::general::block_sort::coder::SHARED_SLOTS;
use crate::codec::parts::lanes::floats::{Lanes, OCTAVE, StepMask};

/// The rates are renewed once in this many choices.
const STEPS_PER_RATE: u32 = 64;

/// The step sizes of gradient descent, and their decay over time.
#[derive(Clone, Copy)]
pub struct LearningRates {
    pub weights: f32,
    pub biases: f32,
    /// At first both rates are greater by this many times themselves...
    pub initial_boost: f32,
    /// ...and after this many choices by half of that.
    pub half_life: f32,
}

/// What is known before a choice. Scores, and so inputs and biases, count in [`OCTAVE`]s.
#[derive(Clone, Copy)]
pub struct Inputs<L, const INPUTS: usize, const CONTEXTS: usize> {
    pub inputs: [L; INPUTS],
    /// Rows of the table of biases.
    pub contexts: [usize; CONTEXTS],
    /// How many of the inputs and of the contexts count; at least one context does. Loops test these
    /// rather than stop at them: only a loop of constant length lets the arrays live in registers.
    pub used: (usize, usize),
}

impl<L, const INPUTS: usize, const CONTEXTS: usize> Inputs<L, INPUTS, CONTEXTS> {
    #[inline(always)]
    pub fn all(inputs: [L; INPUTS], contexts: [usize; CONTEXTS]) -> Self {
        Self { inputs, contexts, used: (INPUTS, CONTEXTS) }
    }
}

/// The odds of a choice that is yet to be coded.
pub struct Prediction<L, const INPUTS: usize, const CONTEXTS: usize> {
    given: Inputs<L, INPUTS, CONTEXTS>,
    shares: L,
    ends: L,
}

pub struct Softmax<L, const INPUTS: usize, const ROWS: usize> {
    weights: [L; INPUTS],
    biases: Box<[L; ROWS]>,
    learning: LearningRates,
    weight_rate: f32,
    bias_rate: f32,
    steps: u32,
}

impl<L: Lanes, const INPUTS: usize, const ROWS: usize> Softmax<L, INPUTS, ROWS> {
    #[inline(always)]
    pub fn new(first_weights: [f32; INPUTS], learning: LearningRates) -> Self {
        let zero = L::splat(0.0);
        let mut weights = [zero; INPUTS];
        for (lanes, weight) in weights.iter_mut().zip(first_weights) {
            *lanes = L::splat(weight);
        }
        let biases = vec![zero; ROWS].try_into().ok().expect("as many rows as asked for");
        Self { weights, biases, learning, weight_rate: 0.0, bias_rate: 0.0, steps: 0 }
    }

    /// Sets the first `rows` of biases to `scores`, in factors of two.
    #[inline(always)]
    pub fn with_biases(mut self, rows: usize, scores: &[f32]) -> Self {
        self.biases[..rows].fill(L::load(scores).mul(L::splat(OCTAVE)));
        self
    }

    /// `penalty` is a part of the score that is not learnt.
    #[inline(always)]
    pub fn predict<const CONTEXTS: usize>(
        &self,
        given: Inputs<L, INPUTS, CONTEXTS>,
        penalty: Option<L>,
    ) -> Prediction<L, INPUTS, CONTEXTS> {
        let Inputs { inputs, contexts, used } = &given;
        let mut score = self.biases[contexts[0]];
        for i in 1..CONTEXTS {
            if i < used.1 {
                score = score.add(self.biases[contexts[i]]);
            }
        }
        if let Some(penalty) = penalty {
            score = score.add(penalty);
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
        Prediction { given, shares: odds.mul(scale), ends: sums.mul(scale) }
    }

    /// Codes `lane` and learns from it.
    #[inline(always)]
    pub fn code_and_learn<const CONTEXTS: usize>(
        &mut self,
        coder: &mut impl Coder,
        prediction: Prediction<L, INPUTS, CONTEXTS>,
        lane: usize,
    ) -> usize {
        let lane = coder.choice(lane, prediction.ends);
        if self.steps.is_multiple_of(STEPS_PER_RATE) {
            self.renew_rates();
        }
        self.steps += 1;

        let Inputs { inputs, contexts, used } = &prediction.given;
        let error =
            const { &StepMask::new(0.0, SHARED_SLOTS, 0.0) }.at::<L>(lane).sub(prediction.shares);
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
        crate::simd::cold_path();
        let LearningRates { weights, biases, initial_boost, half_life } = self.learning;
        let per_slot =
            (1.0 + initial_boost * half_life / (half_life + self.steps as f32)) / SHARED_SLOTS;
        self.weight_rate = per_slot * weights / OCTAVE;
        self.bias_rate = per_slot * biases * OCTAVE;
    }
}
