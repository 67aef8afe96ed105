//! A long normalised least-mean-squares filter, which finds the tones that a short predictor misses.

use crate::codec::parts::float::fold_sum;

/// Taps are worked on in pieces of this many.
const LANES: usize = 32;

/// How many inputs are appended before the history is moved back to the start of its buffer.
const SLACK: usize = 1024;

pub struct Nlms {
    weights: Vec<f32>,
    /// The inputs in use are the `weights.len()` before `end`.
    history: Vec<f32>,
    end: usize,
    /// A decaying sum of the squared inputs, over about as many as there are taps.
    energy: f32,
    energy_decay: f32,
    rate: f32,
    step: f32,
    prediction: f32,
}

impl Nlms {
    /// `taps` is a multiple of 32.
    pub fn new(taps: usize, rate: f32) -> Self {
        Self {
            weights: vec![0.0; taps],
            history: vec![0.0; taps + SLACK],
            end: taps,
            energy: 0.0,
            energy_decay: 1.0 - 1.0 / taps as f32,
            rate,
            step: 0.0,
            prediction: 0.0,
        }
    }

    #[inline(always)]
    pub fn prediction(&self) -> f32 {
        self.prediction
    }

    /// Takes the `input` that it tried to predict, and returns its error.
    #[inline(always)]
    pub fn push(&mut self, input: f32) -> f32 {
        if self.end == self.history.len() {
            self.history.copy_within(SLACK.., 0);
            self.end = self.weights.len();
        }
        self.history[self.end] = input;
        // The constant keeps the step from exploding in silence.
        self.energy = self.energy * self.energy_decay + (input * input + 0.1);
        let error = input - self.prediction;
        self.step = self.rate * error / self.energy;
        error
    }

    /// Follows each [`push`](Self::push): corrects the weights and predicts the next input, in one pass.
    #[inline(always)]
    pub fn adapt_and_predict(&mut self) {
        let (taps, step) = (self.weights.len(), self.step);
        let before = self.history[self.end - taps..self.end].as_chunks::<LANES>().0;
        self.end += 1;
        let after = self.history[self.end - taps..self.end].as_chunks::<LANES>().0;
        let mut sums = [0.0; LANES];
        let pieces = self.weights.as_chunks_mut::<LANES>().0;
        for ((piece, before), after) in pieces.iter_mut().zip(before).zip(after) {
            let mut weights = *piece;
            for lane in 0..LANES {
                weights[lane] += step * before[lane];
                sums[lane] += weights[lane] * after[lane];
            }
            *piece = weights;
        }
        self.prediction = fold_sum(sums);
    }
}
