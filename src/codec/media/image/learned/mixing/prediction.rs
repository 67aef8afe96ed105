//! What is known about one sample before it is coded: eight bell curves, and its contexts.

use crate::codec::media::image::learned::neighbours::{HERE, N, NE, NN, NW, W, WW};
use crate::codec::media::image::learned::predictor::{Column, Estimate};
use crate::codec::parts::lanes::f32x8::{F32x8, LANES};

/// The contexts from this one on are keyed by a value; the others, about a distance from the mean.
pub const FIRST_BY_VALUE: usize = 4;
pub const SELECTORS: usize = 3;
/// A selector is below this: 64 for each plane.
pub const SELECTIONS: usize = 256;
/// Turns a mean error into the reciprocal width of a curve that has it.
const SHARPNESS: f32 = 0.47;
/// In a picture of more levels than this, at a larger scale than this, exact values do not recur.
const NOISY: (u16, f32) = (1024, 8.0);

#[derive(Clone, Copy, Default)]
pub struct Prediction {
    /// The mean lies between this value and the next, and both are within the bounds.
    pub below: i32,
    pub scale: f32,
    pub means: F32x8,
    /// The reciprocals of the curves' widths.
    pub sharpness: F32x8,
    /// Hashes, of which the top bits are the best.
    pub contexts: [u32; LANES],
    /// Each picks a set of weights.
    pub selectors: [usize; SELECTORS],
}

/// A class for a size of 0 or more: `per_octave` to each doubling past about 1/16.
#[inline(always)]
fn size_class(size: f32, per_octave: u32) -> u32 {
    ((((size * 16.0 + 1.0).to_bits() - 1f32.to_bits()) >> 8) * per_octave) >> 15
}

#[inline(always)]
fn hash<const COUNT: usize>(seed: u32, parts: [u32; COUNT]) -> u32 {
    let mut hash = seed.wrapping_mul(0x2C1B_3C6D);
    for part in parts {
        hash = (hash.rotate_left(15) ^ part).wrapping_mul(0x9E37_79B1);
    }
    hash
}

impl Prediction {
    #[inline(always)]
    pub fn new(estimate: &Estimate, column: &Column, lane: usize) -> Self {
        let (own, plane) = (column.around.own(), column.around.plane());
        let (mean, scale) = (estimate.mean.0[lane], estimate.scale.0[lane]);
        let sample = |tap| own.at(tap).sample.0[lane];
        let error = |tap| own.at(tap).error.0[lane];

        // An expert that the model lacks has no say of its own.
        let expert =
            |i: usize| if i < estimate.expert_count { estimate.experts[i].0[lane] } else { mean };
        let nearest = (error(W).abs() + error(N).abs()) * 0.25 + scale * 0.5;
        let wide = estimate.spread.0[lane] + 0.05;
        let means = F32x8([mean, mean, mean, expert(0), expert(1), expert(2), mean, mean]);
        let widths = F32x8([scale, scale * 0.5, scale * 2.0, scale, scale, scale, nearest, wide]);

        // The same pixel in the earlier planes; where there are none, more of this plane.
        let (mut values, mut errors) = ([sample(W) as u32, 0], [error(NE), error(NW)]);
        for (i, earlier) in column.around.earlier().enumerate() {
            let cell = earlier.at(HERE);
            (values[i], errors[i]) = (cell.sample.0[lane] as u32, cell.error.0[lane]);
        }
        let class = if estimate.activity.0[lane] == 0.0 { 0 } else { size_class(scale, 2) + 1 };
        let offsets = F32x8([
            sample(W) - mean,
            sample(N) - mean,
            sample(NE) - mean,
            sample(NW) - mean,
            error(W),
            error(N),
            errors[0],
            errors[1],
        ]);
        // Each as one of seven grades, in units of about the scale.
        let grades = ((offsets / (scale + 0.3)).at_least(-3.0).at_most(3.0) + 3.0).to_ints();
        let shape = |i: usize| {
            (grades[i] | grades[i + 1] << 3 | grades[i + 2] << 6 | grades[i + 3] << 9) as u32
        };
        let value = |tap| sample(tap) as u32;
        let (west, north, north_east, north_west) = (value(W), value(N), value(NE), value(NW));
        let seed = |context: usize| (plane * LANES + context + 1) as u32;
        let mut contexts = [
            hash(seed(0), [class, (mean * 8.0) as u32 % 8]),
            hash(seed(1), [class / 4, shape(0)]),
            hash(seed(2), [shape(4)]),
            hash(seed(3), [class, size_class(mean - f32::from(column.bounds.low), 4)]),
            hash(seed(4), [0]),
            hash(seed(5), values),
            hash(seed(6), [west, north, values[0]]),
            hash(
                seed(7),
                [west, north, north_east, north_west, value(WW), value(NN), values[0], values[1]],
            ),
        ];

        if column.bounds.high - column.bounds.low > NOISY.0 && scale > NOISY.1 {
            // Their records would only crowd the table and the cache.
            let plain = contexts[FIRST_BY_VALUE];
            contexts[FIRST_BY_VALUE..].fill(plain);
        }

        let equalities = usize::from(west == north)
            | usize::from(west == north_west) << 1
            | usize::from(north == north_west) << 2
            | usize::from(north == north_east) << 3;
        let region = lane * 8 + column.x / 32 % 8;
        let first = plane * (SELECTIONS / 4);
        let selectors = [first + class as usize, first + equalities, first + region];
        let below = (mean as i32).min(i32::from(column.bounds.high) - 1);
        Self {
            below,
            scale,
            means,
            sharpness: F32x8::splat(SHARPNESS) / widths,
            contexts,
            selectors,
        }
    }
}
