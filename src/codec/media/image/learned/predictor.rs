//! Predicts a plane's samples, eight at a time: their values, and how far off that will be.
//!
//! Each expert is a regression on the nearest samples, in this plane and in the earlier ones. If
//! there are several, another regression blends them. A last one estimates the size of the error
//! from the errors nearby.

use std::ops::Range;

use super::canvas::{Canvas, Cell};
use super::models::{MAX_EXPERTS, Model};
use super::neighbours::{E, EARLIER_PLANES, HERE, Map, N, NE, NEE, NN, NW, Surroundings, W, WW};
use super::regression::{Regression, Slot};
use crate::codec::parts::lanes::f32x8::{F32x8, LANES};

pub const MIN_SCALE: f32 = 1.0 / 16.0;
const MAX_SCALE: f32 = 65536.0;
/// This bounds the weighting for a very wide picture.
const MAX_TILES: usize = 32;
/// The scale is estimated from this many features of its own plane, and this many of each earlier one.
const SCALE_FEATURES: (usize, usize) = (5, 2);
/// The weight of a sample's own error in the spread.
const SPREAD_RATE: f32 = 0.1875;
/// Keeps the spread of a flat area from fading into the slow subnormal numbers.
const MIN_SPREAD: f32 = 1.0 / 1024.0;

/// What is expected of the next sample in each lane.
#[derive(Default)]
pub struct Estimate {
    /// Within the plane's bounds.
    pub mean: F32x8,
    /// The expected size of the error, from [`MIN_SCALE`] to 65536.
    pub scale: F32x8,
    /// How much the nearest samples differ. Where it is 0 the picture is flat, and the mean is theirs.
    pub activity: F32x8,
    /// The size of the errors over a wider area.
    pub spread: F32x8,
    /// Each expert's own mean, for the first `expert_count`.
    pub experts: [F32x8; MAX_EXPERTS],
    pub expert_count: usize,
    /// What the experts, the blend and the scale's regression each add their estimates to.
    base: F32x8,
    blend_base: F32x8,
    scale_base: F32x8,
}

/// The lowest and the highest sample of a plane, and the one at its top left.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: u16,
    pub high: u16,
    pub first: u16,
}

impl Bounds {
    pub fn is_constant(self) -> bool {
        self.low == self.high
    }

    #[inline(always)]
    fn clamp(self, values: F32x8) -> F32x8 {
        values.at_least(f32::from(self.low)).at_most(f32::from(self.high))
    }
}

/// The column in hand.
pub struct Column<'a> {
    pub around: Surroundings<'a>,
    /// Counted within a strip.
    pub x: usize,
    pub bounds: Bounds,
    /// The lanes that are inside the picture.
    pub active: Range<usize>,
}

/// One direction of an entropy coder.
pub trait SampleCoder {
    /// Writes the samples of the active lanes, or reads them; all are then within `0..65536`.
    fn code(&mut self, estimate: &Estimate, column: &Column, samples: &mut [i32; LANES]);
}

struct Expert {
    regression: Regression,
    own_taps: usize,
    earlier_taps: usize,
}

pub struct Predictor {
    model: &'static Model,
    plane: usize,
    bounds: Bounds,
    /// The columns in a tile.
    span: usize,
    experts: Vec<Expert>,
    blend: Option<Regression>,
    scale: Regression,
}

impl Predictor {
    pub fn new(model: &'static Model, canvas: &Canvas, plane: usize, bounds: Bounds) -> Self {
        let strip = canvas.strip;
        let span = strip.div_ceil(strip.div_ceil(model.span).min(MAX_TILES));
        let regression =
            |order, weighting| Regression::new(order, weighting, strip.div_ceil(span), span);
        let (earlier, count) = (plane.min(EARLIER_PLANES), model.experts.len());
        let experts = model.experts.iter().map(|plan| {
            let own_taps = if canvas.planes == 1 { plan.grey_taps } else { plan.colour_taps };
            let regression = regression(own_taps + earlier * plan.earlier_taps, plan.weighting);
            Expert { regression, own_taps, earlier_taps: plan.earlier_taps }
        });
        let blend = (count > 1).then(|| regression(count + 2, model.weighting));
        let features = SCALE_FEATURES.0 + earlier * SCALE_FEATURES.1 + usize::from(count > 1);
        let scale = regression(features, model.weighting);
        Self { model, plane, bounds, span, experts: experts.collect(), blend, scale }
    }

    /// Codes this pass's row of each strip.
    #[inline(always)]
    pub fn code_row(
        &mut self,
        canvas: &mut Canvas,
        coder: &mut impl SampleCoder,
        samples: &mut [[i32; LANES]],
    ) {
        let map = Map::new(canvas, self.plane);
        let learns = self.model.learns_in(canvas.pass);
        let has_learnt = canvas.pass > 0 && self.model.learns_in(canvas.pass - 1);
        let mut estimate = Estimate { expert_count: self.experts.len(), ..Estimate::default() };
        for (tile, samples) in samples.chunks_mut(self.span).enumerate() {
            if has_learnt {
                self.regressions().for_each(|regression| regression.solve(tile));
            }
            for (step, samples) in samples.iter_mut().enumerate() {
                let (slot, x) = (Slot { tile, step }, tile * self.span + step);
                canvas.prepare(self.plane, x);
                let (around, active) = (map.around(canvas, x), canvas.active(x));
                self.foresee_mean(around, slot, &mut estimate);
                self.foresee_scale(around, slot, &mut estimate);
                let column = Column { around, x, bounds: self.bounds, active: active.clone() };
                coder.code(&estimate, &column, samples);

                let sample = F32x8::from_fn(|i| samples[i] as f32);
                if learns {
                    self.observe(&estimate, sample, step, active.clone());
                }
                let error = sample - estimate.mean;
                let size = error.abs().at_least(MIN_SPREAD);
                let spread = estimate.spread * (1.0 - SPREAD_RATE) + size * SPREAD_RATE;
                canvas.put(self.plane, x, Cell { sample, error, spread }, active);
            }
            if learns {
                self.regressions().for_each(|regression| regression.learn(tile, samples.len()));
            }
        }
        canvas.finish_row(self.plane);
    }

    fn regressions(&mut self) -> impl Iterator<Item = &mut Regression> {
        let experts = self.experts.iter_mut().map(|expert| &mut expert.regression);
        experts.chain(&mut self.blend).chain([&mut self.scale])
    }

    #[inline(always)]
    fn foresee_mean(&mut self, around: Surroundings, slot: Slot, estimate: &mut Estimate) {
        let (own, count) = (around.own(), self.experts.len());
        estimate.base = own.base();
        let mut mean = F32x8::ZERO;
        for (expert, prediction) in self.experts.iter_mut().zip(&mut estimate.experts) {
            let (mut features, mut rest) =
                expert.regression.features(slot).split_at_mut(expert.own_taps);
            own.fill(features);
            for plane in around.earlier() {
                (features, rest) = rest.split_at_mut(expert.earlier_taps);
                plane.fill(features);
            }
            *prediction = self.bounds.clamp(estimate.base + expert.regression.predict(slot));
            mean += *prediction;
        }
        if let Some(blend) = &mut self.blend {
            estimate.blend_base = mean / count as f32;
            let (opinions, errors) = blend.features(slot).split_at_mut(count);
            for (opinion, &prediction) in opinions.iter_mut().zip(&estimate.experts) {
                *opinion = prediction - estimate.blend_base;
            }
            errors.copy_from_slice(&[own.at(W).error, own.at(N).error]);
            mean = self.bounds.clamp(estimate.blend_base + blend.predict(slot));
        }
        let step = |from, to| (own.at(from).sample - own.at(to).sample).abs();
        estimate.activity = step(N, NW) + step(N, NE) + step(W, NW);
        for plane in around.earlier() {
            estimate.activity += (plane.at(HERE).sample - plane.base()).abs();
        }
        let west = self.bounds.clamp(own.at(W).sample);
        estimate.mean = F32x8::ZERO.if_below(estimate.activity, mean, west);
    }

    #[inline(always)]
    fn foresee_scale(&mut self, around: Surroundings, slot: Slot, estimate: &mut Estimate) {
        let own = around.own();
        let size = |tap| own.at(tap).error.abs();
        let nearest = (size(W) + size(N)) * 0.5;
        let near = (size(NW) + size(NE) + size(NN) + size(WW)) * 0.25;
        let spread = (own.at(N).spread + own.at(NEE).spread) * 0.3 + own.at(W).spread * 0.4;
        let (mut features, mut rest) = self.scale.features(slot).split_at_mut(SCALE_FEATURES.0);
        features.copy_from_slice(&[near, spread, estimate.activity * 0.125, 1.0.into(), nearest]);
        for plane in around.earlier() {
            (features, rest) = rest.split_at_mut(SCALE_FEATURES.1);
            features.copy_from_slice(&[plane.at(HERE).error.abs(), plane.at(E).spread]);
        }
        if let [disagreement] = rest {
            *disagreement = F32x8::ZERO;
            for &prediction in &estimate.experts[..self.experts.len()] {
                *disagreement += (prediction - estimate.mean).abs();
            }
        }
        let base = (nearest + near) * 0.25 + spread * 0.5;
        let scale = (base + self.scale.predict(slot)).at_least(base * 0.25 + MIN_SCALE);
        (estimate.spread, estimate.scale_base) = (spread, base);
        estimate.scale = scale.at_most(MAX_SCALE);
    }

    /// Tells the regressions how it turned out. A sample counts the less the noisier it is, and
    /// not at all where the picture is flat.
    #[inline(always)]
    fn observe(&mut self, estimate: &Estimate, sample: F32x8, step: usize, active: Range<usize>) {
        let mut counts = F32x8::ZERO.if_below(estimate.activity, 1.0.into(), F32x8::ZERO);
        if active.len() < LANES {
            counts = counts.within(active, F32x8::ZERO);
        }
        let size = (sample - estimate.mean).abs();
        let weight = counts / ((estimate.scale + 1.0) * 0.7 + size * 0.15);
        for expert in &mut self.experts {
            expert.regression.observe(step, sample - estimate.base, weight);
        }
        if let Some(blend) = &mut self.blend {
            blend.observe(step, sample - estimate.blend_base, weight);
        }
        // One wild sample must not raise the scale of all that follow.
        let size = size.at_most(estimate.scale * 8.0 + 1.0);
        self.scale.observe(step, size - estimate.scale_base, counts / (estimate.scale + 1.0));
    }
}
