//! What a backward-adaptive model keeps for each channel, after the least-squares predictor.
//!
//! A cascade of NLMS filters predicts what that predictor leaves, each stage what the one before
//! leaves. Their outputs are added with learnt gains. Running means of the final error give its scale.

use super::layout::{SILENT, UNUSED_FIELD_BITS};
use super::nlms::Nlms;
use super::residual::{Density, Grid, SampleCoder, Spacing};
use crate::codec::parts::float::{fold_sum, within};

const GAIN_RATE: f32 = 0.002;

/// How fast each running mean follows the error, and its share in the scale.
const MEAN_RATES: [f32; 4] = [1.0 / 4.0, 1.0 / 16.0, 1.0 / 64.0, 1.0 / 512.0];
const MEAN_SHARES: [f32; 4] = [0.08, 0.37, 0.45, 0.1];

/// Added to every error, so that no mean decays to a denormal.
const ERROR_FLOOR: f32 = 1.0 / 64.0;

/// Adding and then subtracting this rounds to a multiple of 2^-12: no denormals for the filters.
const ROUNDER: f64 = (3u64 << 39) as f64;

struct Stage {
    filter: Nlms,
    gain: f32,
}

pub struct Channel {
    unused_bits: u32,
    /// The largest magnitude of a sample.
    peak: f64,
    stages: Vec<Stage>,
    /// The sum of the stages, and the spacing for the next sample.
    correction: f64,
    spacing: Spacing,
    means: [f32; 4],
    inverse_scale: f32,
    density: Density,
    /// What the least-squares predictor, and what the whole model, left of the last sample.
    pub first_error: f32,
    error: f32,
}

impl Channel {
    /// For samples of this many `bits`, with the taps and the rate of each filter.
    pub fn new(bits: usize, filters: &[(usize, f32)]) -> Self {
        let stage = |&(taps, rate)| Stage { filter: Nlms::new(taps, rate), gain: 1.0 };
        Self {
            unused_bits: 0,
            peak: f64::from(1u32 << (bits - 1)),
            stages: filters.iter().map(stage).collect(),
            correction: 0.0,
            spacing: Spacing::new(1.0, 0),
            means: [16.0; 4],
            inverse_scale: 0.0,
            density: Density::new(),
            first_error: 0.0,
            error: 0.0,
        }
    }

    #[inline(always)]
    pub fn is_silent(&self) -> bool {
        self.unused_bits == SILENT
    }

    /// Codes how many low bits are `unused` from here on. A decoder ignores the argument.
    pub fn code_unused_bits(&mut self, coder: &mut impl SampleCoder, unused: u32) {
        if coder.rare_flag(unused != self.unused_bits) {
            self.unused_bits = coder.bits(unused, UNUSED_FIELD_BITS).min(SILENT);
        }
        self.rescale();
    }

    #[inline(always)]
    fn rescale(&mut self) {
        let mut terms = self.means;
        for (term, share) in terms.iter_mut().zip(&MEAN_SHARES) {
            *term *= share;
        }
        let scale = fold_sum(terms);
        self.inverse_scale = 1.0 / scale;
        self.spacing = Spacing::new(scale.into(), self.unused_bits);
    }

    /// Codes and returns a sample for which least squares predicts `first`.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl SampleCoder, sample: i32, first: f64) -> i32 {
        let prediction = within(first + self.correction, self.peak);
        let sample = coder.sample(sample, &Grid::new(prediction, self.spacing), &mut self.density);
        self.error = (f64::from(sample) - prediction) as f32;
        self.first_error =
            (f64::from(sample) - within(first, self.peak) + ROUNDER - ROUNDER) as f32;
        sample
    }

    /// Learns from the sample just coded, up to the filters' long loops.
    #[inline(always)]
    pub fn learn(&mut self) {
        let step = GAIN_RATE * within(self.error * self.inverse_scale, 2.0);
        let mut input = self.first_error;
        for Stage { filter, gain } in &mut self.stages {
            *gain += step * within(filter.prediction() * self.inverse_scale, 2.0);
            input = filter.push(input);
        }
        let (mut means, size) = (self.means, self.error.abs() + ERROR_FLOOR);
        for (mean, rate) in means.iter_mut().zip(&MEAN_RATES) {
            *mean += (size - *mean) * rate;
        }
        self.means = means;
        self.rescale();
    }

    #[inline(always)]
    pub fn run_filters(&mut self) {
        let mut correction = 0.0;
        for Stage { filter, gain } in &mut self.stages {
            filter.adapt_and_predict();
            correction += filter.prediction() * *gain;
        }
        self.correction = correction.into();
    }
}
