//! Codes a sample as a few binary decisions, whose odds are mixed from many estimates.
//!
//! The first decision is on which side of the mean the sample lies. The next ones walk outwards,
//! a bucket a little narrower than the scale at a time, until the sample is in the bucket. The
//! last ones halve the bucket. The bits go to the binary arithmetic coder.

mod mixer;
mod prediction;

use super::predictor::{Bounds, Column, Estimate, SampleCoder};
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::parts::lanes::f32x8::{F32x8, LANES};
use mixer::{Decision, Kind, Mixer};
use prediction::Prediction;

/// A bucket's width, as a share of the scale.
const BUCKET: f32 = 0.7;
/// After this many buckets each is twice as wide as the last.
const EVEN_BUCKETS: usize = 8;
/// From this bucket width on, the odds after the first halving are too near even to be worth mixing.
const PLAIN_WIDTH: i32 = 5;

pub struct Mixing<C> {
    pub coder: C,
    mixer: Mixer,
    predictions: [Prediction; LANES],
}

/// The share of Student's t distribution with four degrees of freedom that lies past `2 * z`.
#[inline(always)]
fn tail(z: F32x8) -> F32x8 {
    let root = (z * z + 1.0).sqrt();
    let v = F32x8::splat(1.0) / (root * (root + z.abs()));
    let outer = v * v * (F32x8::splat(3.0) - v) * 0.25;
    z.if_below(0.0, F32x8::splat(1.0) - outer, outer)
}

impl<C: BitCoder> Mixing<C> {
    pub fn new(coder: C, samples: usize) -> Self {
        Self { coder, mixer: Mixer::new(samples), predictions: Default::default() }
    }

    #[inline(always)]
    fn code_one(&mut self, prediction: &Prediction, bounds: Bounds, sample: i32) -> i32 {
        let (low, high, below) = (i32::from(bounds.low), i32::from(bounds.high), prediction.below);
        let z = (F32x8::splat(below as f32 + 0.5) - prediction.means) * prediction.sharpness;
        let (upper, lower) = (tail(z), F32x8::splat(1.0) - tail(z));
        let side =
            Decision { kind: Kind::Side, is_upwards: true, edge: below + 1, yes: upper, no: lower };
        let is_upwards = self.mixer.code(&mut self.coder, prediction, &side, sample > below);

        // From here on a value is its distance from the first one on its side.
        let (origin, sign, count, mass) = match is_upwards {
            true => (below + 1, 1, high - below, upper),
            false => (below, -1, below + 1 - low, lower),
        };
        let (distance, z) = ((sample - origin) * sign, z * sign as f32);
        // The sample is in `start..end`, and the curves have these masses from each of them on.
        // What they put beyond the bounds counts for the last value, as it does in a clipped picture.
        let ((mut start, mut from_start), (mut end, mut from_end)) =
            ((0, mass), (count, F32x8::ZERO));
        let mut width = ((prediction.scale * BUCKET) as i32).max(1);
        let (mut bucket, mut is_walking) = (0, true);
        while end - start > 1 {
            is_walking &= start + width < end;
            let edge = if is_walking { start + width } else { (start + end) / 2 };
            let from_edge = tail(z + prediction.sharpness * edge as f32);
            let decision = Decision {
                kind: if is_walking { Kind::Past(bucket) } else { Kind::Half },
                is_upwards,
                edge: origin + edge * sign,
                yes: from_edge - from_end,
                no: from_start - from_edge,
            };
            let is_past = if width >= PLAIN_WIDTH && 2 * (end - start) <= width + 1 {
                self.coder.code(distance >= edge, decision.plain_chance())
            } else {
                self.mixer.code(&mut self.coder, prediction, &decision, distance >= edge)
            };
            if is_past {
                (start, from_start, bucket) = (edge, from_edge, bucket + 1);
                width <<= u32::from(is_walking && bucket >= EVEN_BUCKETS);
            } else {
                (end, from_end, is_walking) = (edge, from_edge, false);
            }
        }
        origin + start * sign
    }
}

impl<C: BitCoder> SampleCoder for Mixing<C> {
    #[inline(always)]
    fn code(&mut self, estimate: &Estimate, column: &Column, samples: &mut [i32; LANES]) {
        // The records of all lanes are prefetched first, as most are not in the cache.
        for lane in column.active.clone() {
            self.predictions[lane] = Prediction::new(estimate, column, lane);
            self.mixer.prefetch(&self.predictions[lane]);
        }
        for lane in column.active.clone() {
            let prediction = self.predictions[lane];
            samples[lane] = self.code_one(&prediction, column.bounds, samples[lane]);
        }
    }
}
