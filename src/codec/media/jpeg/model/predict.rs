//! Predicts each coefficient's value, and how far from that it will be.
//!
//! A block starts with the number of its last diagonal that is not all zero, its depth. The
//! diagonals then go from that one down to the DC coefficient, each as one vector. So when a low
//! frequency is due, the higher ones in its row and column are known, and it is what is missing for
//! the picture to go on smoothly from the blocks above and to the left. That is Lepton's prediction
//! of edge and DC coefficients, here with learned weights and for more positions.
//!
//! The scale, the expected size of the residual, is a weighted sum of the residuals nearby, as the
//! contexts of packJPG are. Its weights are learned too.

use super::cell::{Cell, Neighbours};
use super::coder::{Coder, Inputs};
use super::depth::code_depth;
use super::diagonals::{UNZIGZAG, count_up_to};
use super::residuals::code_diagonal;
use super::vector::{Vector, dot};
use super::weights::{Diagonal, MEAN_INPUTS, PREDICTED_DIAGONALS, SCALE_INPUTS, Weights};
use crate::codec::media::jpeg::frame::Block;
use crate::codec::parts::lanes::f32x8::F32x8;

/// To save time, most weights learn from only every third block after this many.
const FIRST_BLOCKS: usize = 1024;
/// The means of the diagonals below this one learn from every block.
const ALWAYS_LEARNING: usize = 3;

/// What is known of a block so far, lined up with the lanes of the diagonal that is due.
struct Progress<V> {
    /// For the top edge and the left one: the steps in value and in slope that are still to be
    /// explained. Then the value and the slope along the opposite edge.
    edges: [[V; 4]; 2],
    /// The residuals' sizes, averaged along each row and each column.
    rows: V,
    columns: V,
    /// Fading sums of the residuals' sizes, and of their averages in the blocks nearby.
    found: V,
    expected: V,
}

/// What holds for all diagonals of the block that is being coded.
struct Current<'a, V> {
    near: &'a Neighbours<'a>,
    depth: usize,
    level: V,
    learns_all: bool,
}

struct Prediction<V> {
    mean_inputs: [V; MEAN_INPUTS],
    scale_inputs: [V; SCALE_INPUTS],
    /// The weighted sum of `scale_inputs`.
    sum: V,
    /// Both in quantiser steps.
    mean: V,
    scale: V,
}

/// Codes a block, learns from it, and fills in its `cell`.
#[inline(always)]
pub fn code_block<V: Vector, C: Coder>(
    coder: &mut C,
    weights: &mut Weights,
    near: &Neighbours,
    block: &mut Block,
    cell: &mut Cell,
) {
    for i in 0..8 {
        let average = V::new(&near.left.average[i]) + V::new(&near.above_right.average[i]);
        cell.average[i] = average.times(0.5).lanes();
        cell.residuals[i] = F32x8::ZERO;
    }
    let depth = code_depth::<V, C>(coder, weights, near, block, cell);

    // The DC coefficient is taken relative to the level at the neighbours' edges.
    let ([top, left], [has_top, has_left]) =
        ([&near.above.edges[0], &near.left.edges[1]], near.has);
    let level = (top[0].0[0] * has_top + left[0].0[0] * has_left) * near.share;
    let (level, zero) = (V::splat(level) * V::new(&weights.diagonals[0].present), V::splat(0.0));
    let rotation = 8 - depth.min(PREDICTED_DIAGONALS - 1);
    let edges = [
        [(V::new(&top[0]) - level).rotate(rotation), V::new(&top[1]).rotate(rotation), zero, zero],
        [V::new(&left[0]) - level, V::new(&left[1]), zero, zero],
    ];
    let mut progress = Progress { edges, rows: zero, columns: zero, found: zero, expected: zero };
    let learns_all = weights.count < FIRST_BLOCKS || weights.count.is_multiple_of(3);
    weights.count += 1;
    let spots = &UNZIGZAG[..count_up_to(depth)];
    if !C::DECODES {
        for (&value, &spot) in block.iter().zip(spots) {
            weights.values.as_flattened_mut()[usize::from(spot) % 128] = value.into();
        }
    }
    // The quick model has code of its own for the high diagonals, where much work falls away.
    let split = if C::USES_INPUTS { depth + 1 } else { PREDICTED_DIAGONALS.min(depth + 1) };
    let current = Current { near, depth, level, learns_all };
    for d in (split..depth + 1).rev() {
        progress.code(coder, weights, &current, cell, d, false);
    }
    for d in (0..split).rev() {
        progress.code(
            coder,
            weights,
            &current,
            cell,
            d,
            !C::USES_INPUTS || d < PREDICTED_DIAGONALS,
        );
    }
    if C::DECODES {
        for (value, &spot) in block.iter_mut().zip(spots) {
            *value = weights.values.as_flattened()[usize::from(spot) % 128] as i16;
        }
    }

    let [[_, _, bottom, bottom_slope], [_, _, right, right_slope]] = progress.edges;
    cell.edges[0] = [bottom.rotate(7).lanes(), bottom_slope.rotate(7).lanes()];
    cell.edges[1] = [right.lanes(), right_slope.lanes()];
    for (average, residual) in cell.average.iter_mut().zip(&cell.residuals) {
        // The small term keeps flat areas clear of subnormal numbers, which are slow.
        let (old, new) = (V::new(average), V::new(residual).abs().plus(1.0 / 1024.0));
        *average = (old + (new - old).times(0.14)).lanes();
    }
}

impl<V: Vector> Progress<V> {
    /// Codes diagonal `d`, and learns from it. `has_mean` tells whether it is a predicted one.
    #[inline(always)]
    fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        weights: &mut Weights,
        &Current { near, depth, level, learns_all }: &Current<V>,
        cell: &mut Cell,
        d: usize,
        has_mean: bool,
    ) {
        let (values, weights) = (&mut weights.values[d], &mut weights.diagonals[d]);
        let base = if d == 0 { level } else { V::splat(0.0) };
        let prediction = self.predict(weights, near, cell, d, has_mean.then_some(base));
        if let Some(inputs) = coder.inputs() {
            prediction.fill_inputs(weights, near, cell, (d, depth), inputs);
        }
        let Prediction { mean, scale, .. } = prediction;
        code_diagonal(coder, (d, depth), near.plane, (mean, scale), values);
        let values = V::from_ints(values);
        let (error, step) = (values - mean, V::new(&weights.step));
        cell.residuals[d % 8] = (V::new(&cell.residuals[d % 8]) + error * step).lanes();
        self.add_sizes(weights, (error * step).abs(), V::new(&cell.average[d % 8]));
        if has_mean {
            self.add_to_edges(weights, values * step);
            if learns_all || d < ALWAYS_LEARNING {
                prediction.learn_mean(weights, error);
            }
        }
        if learns_all {
            prediction.learn_scale(weights, error);
        }
    }

    /// `base` is what the mean is relative to, if there is one.
    #[inline(always)]
    fn predict(
        &self,
        weights: &Diagonal,
        near: &Neighbours,
        cell: &Cell,
        d: usize,
        base: Option<V>,
    ) -> Prediction<V> {
        let (step, inverse_step) = (V::new(&weights.step), V::new(&weights.inverse_step));
        let (above, left) = (near.above.residual::<V>(d), near.left.residual::<V>(d));
        let others = [near.others[0].residual::<V>(d), near.others[1].residual::<V>(d)];
        let mean_inputs = [
            self.edges[0][0].times(near.has[0]),
            self.edges[0][1].times(near.has[0]),
            self.edges[1][0].times(near.has[1]),
            self.edges[1][1].times(near.has[1]),
            above,
            left,
            others[0],
            others[1],
        ];
        let (mut change, mut mean) = (V::splat(0.0), V::splat(0.0));
        if let Some(base) = base {
            change = dot(&weights.mean, &mean_inputs);
            mean = ((change + base) * inverse_step).within(-32767.0, 32767.0);
        }

        let (average, floor) = (V::new(&cell.average[d % 8]), step.times(1.5));
        let scale_inputs = [
            step,
            above.abs() + left.abs(),
            average,
            change.abs(),
            others[0].abs() + others[1].abs(),
            self.rows,
            self.columns,
            average * (self.found + floor) / (self.expected + floor),
        ];
        let sum = dot(&weights.scale, &scale_inputs);
        let scale = (sum * inverse_step).within(1.0 / 32.0, 1000.0);
        Prediction { mean_inputs, scale_inputs, sum, mean, scale }
    }

    #[inline(always)]
    fn add_sizes(&mut self, weights: &Diagonal, size: V, average: V) {
        self.rows = self.rows + (size - self.rows).times(0.3);
        self.columns = (self.columns + (size - self.columns).times(0.3)).rotate(1);
        self.found = self.found.times(0.9) + size.sum();
        self.expected = self.expected.times(0.9) + (average * V::new(&weights.present)).sum();
    }

    #[inline(always)]
    fn add_to_edges(&mut self, weights: &Diagonal, values: V) {
        for (edge, weights) in self.edges.iter_mut().zip(&weights.edges) {
            for (sum, weight) in edge.iter_mut().zip(weights) {
                *sum = *sum + values * V::new(weight);
            }
        }
        for sum in &mut self.edges[0] {
            *sum = sum.rotate(1);
        }
    }
}

impl<V: Vector> Prediction<V> {
    /// One step of gradient descent on the code length. Each weight changes in proportion to its
    /// part of the sum, so the inputs' units do not matter.
    #[inline(always)]
    fn learn_scale(&self, weights: &mut Diagonal, error: V) {
        let warmup = weights.warmup;
        weights.warmup = (warmup * 0.998).max(1.0 / 1024.0);
        let boost = 1.0 + 5.0 * warmup;
        let excess = (error.abs() / self.scale).plus(-1.0).min(V::splat(18.0));
        // Where nearly all values are zero, each of the rare others says little.
        let excess = excess * self.scale.times(1.3).min(V::new(&weights.present));
        let rate = excess.times(0.01 * boost) / self.sum;
        for (weight, &input) in weights.scale.iter_mut().zip(&self.scale_inputs) {
            let old = V::new(weight);
            *weight = (old + old * input * rate).max(V::splat(0.004)).lanes();
        }
    }

    /// One step of normalised least mean squares.
    #[inline(always)]
    fn learn_mean(&self, weights: &mut Diagonal, error: V) {
        let width = self.scale.plus(0.2);
        let step = V::new(&weights.step);
        let mut energy = (width * step * (width * step)).times(18.0);
        for input in self.mean_inputs {
            energy = energy + input * input;
        }
        let limit = width.times(1.3);
        let error = error.max(V::splat(0.0) - limit).min(limit);
        let rate = (error * step).times(0.03 * (1.0 + 3.3 * weights.warmup)) / energy;
        for (weight, &input) in weights.mean.iter_mut().zip(&self.mean_inputs) {
            *weight = (V::new(weight) + input * rate).lanes();
        }
    }

    /// The inputs of the strong model's network: sizes and signed values, relative to the scale.
    #[inline(always)]
    fn fill_inputs(
        &self,
        weights: &Diagonal,
        near: &Neighbours,
        cell: &Cell,
        (d, depth): (usize, usize),
        inputs: &mut Inputs,
    ) {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let unit = V::new(&weights.inverse_step) / self.scale.plus(0.4);
        let sign = self.mean.if_below(zero, V::splat(-1.0), one);
        let higher = near.above.residual::<V>(d + 1).abs() + near.left.residual::<V>(d + 1).abs();
        let other_lower = near.others[0].residual::<V>(d + 7).abs();
        let lower = near.above.residual::<V>(d + 7).abs() + near.left.residual::<V>(d + 7).abs();
        let sizes = [
            lower + lower.rotate(7),
            self.mean_inputs[4].abs(),
            self.mean_inputs[6].abs(),
            cell.residual::<V>(d + 1).abs() + cell.residual::<V>(d + 1).rotate(1).abs(),
            near.above_left.residual::<V>(d).abs() + near.above_right.residual::<V>(d).abs(),
            higher + higher.rotate(1),
            other_lower + other_lower.rotate(7),
            cell.residual::<V>(d + 2).rotate(1).abs(),
            self.mean_inputs[0].abs(),
            self.mean_inputs[2].abs(),
        ];
        let signed = [cell.residual::<V>(d + 2), cell.residual::<V>(d + 2).rotate(2)];
        let mut inputs = inputs.iter_mut();
        for (&size, input) in self.scale_inputs[1..].iter().chain(&sizes).zip(&mut inputs) {
            *input = (size * unit).plus(0.4).log2().times(0.33).lanes();
        }
        for (&value, input) in self.mean_inputs.iter().chain(&signed).zip(&mut inputs) {
            let value = value * unit * sign;
            *input = (value / value.abs().plus(2.0)).lanes();
        }
        let size = self.mean.abs();
        let others = [
            self.scale.log2().times(0.4),
            (size - size.round()) / self.scale.plus(0.5),
            V::splat(((depth - d) as f32 + 0.5).sqrt() * 0.5 - 1.0),
            V::splat(cell.depth_error * 0.25),
            (V::new(&near.others[0].average[d % 8]) * unit).plus(0.4).log2().times(0.5),
        ];
        for (other, input) in others.into_iter().zip(inputs) {
            *input = other.lanes();
        }
    }
}
