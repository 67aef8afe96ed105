//! Codes a sample as a few yes-or-no questions, whose odds are mixed from many estimates.
//!
//! The first question is on which side of the mean the sample lies. The next ones walk outwards,
//! a bucket about as wide as the scale at a time, until the sample is in the bucket. The last ones
//! halve the bucket.
//!
//! For each question, eight bell curves give their odds. Eight contexts each say how far the first
//! curve has been off in them. Small networks, chosen by other contexts, weigh all sixteen.

use super::lanes::{LANES, Lanes};
use super::predictor::{Forecast, Place, SampleCoder};
use crate::codec::binary_coder::BitCoder;
use crate::codec::image::repeats::hash;
use crate::codec::mixing::logistic::squash;

/// Questions are told apart as: the side, the steps of the walk, and the halving.
const NODES: usize = 8;
const HALVING: usize = NODES - 1;
/// After so many buckets each is twice as wide as the last.
const EVEN_BUCKETS: usize = 6;
const MIXERS: usize = 3;
const MIXER_CONTEXTS: usize = 256;
/// The contexts from this one on ask about a value; the others, about a distance from the mean.
const FIRST_BY_VALUE: usize = 4;
/// A logit in bits, as `squash` wants it.
const LOGIT_UNIT: f32 = 256.0 * std::f32::consts::LN_2;

/// How the answers in one context have differed from the first curve's odds.
#[derive(Clone, Copy, Default)]
struct Record {
    surprise: f32,
    variance: f32,
}

pub struct Mixing<C> {
    pub coder: C,
    records: Vec<Record>,
    record_bits: u32,
    weights: Vec<[Lanes; 2]>,
    k: [f32; 8],
}

/// What is known about one sample.
struct Outlook {
    means: Lanes,
    /// The reciprocals of the curves' widths.
    sharpness: Lanes,
    contexts: [u64; LANES],
    mixers: [usize; MIXERS],
}

/// The share of Student's t distribution with four degrees of freedom, and of width ½, past `z`.
#[inline(always)]
fn tail(z: Lanes) -> Lanes {
    let root = (z * z + 1.0).sqrt();
    let v = Lanes::splat(1.0) / (root * (root + z.abs()));
    let small = v * v * (Lanes::splat(3.0) - v) * 0.25;
    z.if_below(0.0, Lanes::splat(1.0) - small, small)
}

#[inline(always)]
fn chance(logit: f32) -> u32 {
    squash((logit * LOGIT_UNIT) as i32)
}

/// A class for the size of a positive number: `per_octave` to each doubling from 1/16.
#[inline(always)]
fn size_class(size: f32, per_octave: u32) -> u64 {
    u64::from((((size * 16.0 + 1.0).to_bits() - 1f32.to_bits()) >> 8) * per_octave >> 15)
}

impl<C: BitCoder> Mixing<C> {
    pub fn new(coder: C, samples: usize) -> Self {
        let record_bits = (samples * 4).next_power_of_two().ilog2().clamp(10, 20.0f32 as u32);
        let curves = Lanes([0.3, 0.15, 0.15, 0.1, 0.1, 0.1, 0.1, 0.05]);
        Self {
            coder,
            records: vec![Record::default(); 1 << record_bits],
            record_bits,
            weights: vec![[curves, Lanes::splat(0.2)]; MIXERS * MIXER_CONTEXTS * NODES],
            k: [0.003f32, 0.01f32, 3.0f32, 0.995f32, 1.0f32, 0.0f32, 0.0f32, 0.0f32],
        }
    }

    #[inline(always)]
    fn outlook(forecast: &Forecast, place: &Place, lane: usize) -> Outlook {
        let (mean, scale) = (forecast.mean.0[lane], forecast.scale.0[lane]);
        let [row, above, two_above, ..] = *place.rows;
        let sample = |at: usize| place.cells[at].sample.0[lane];
        let error = |at: usize| place.cells[at].error.0[lane];
        let expert = |i: usize| forecast.experts[i].0[lane];
        let (west, north) = (sample(row - 1), sample(above));
        let nearest = (error(row - 1).abs() + error(above).abs()) * 0.25 + scale * 0.5;
        let spread = forecast.spread.0[lane];
        let means = Lanes([mean, mean, mean, expert(0), expert(1), expert(2), mean, mean]);
        let widths =
            Lanes([scale, scale * 0.5, scale * 2.0, scale, scale, scale, nearest, spread + 0.05]);

        let is_flat = forecast.activity.0[lane] == 0.0;
        let class = if is_flat { 0 } else { size_class(scale, 2) + 1 };
        let unit = 1.0 / (scale + 0.3);
        let relative = |value: f32| ((value * unit + 3.5) as i32).clamp(0, 6) as u64;
        let pack = |values: &[f32]| {
            values.iter().fold(0, |key: u64, &v| key.rotate_left(16) ^ v as i32 as u64)
        };
        let earlier = |i: usize| place.earlier.get(i).map(|rows| rows[0]);
        let (latest, first) = (earlier(0).map_or(north, sample), earlier(1).map_or(0.0, sample));
        let earlier_errors = relative(earlier(0).map_or(error(above + 1), error)) * 8
            + relative(earlier(1).map_or(error(above - 1), error));
        let fraction = ((mean - (mean as i32) as f32) * 8.0) as u64;
        let contexts = [
            class * 8 + fraction,
            (relative(west - mean) * 8 + relative(north - mean)) * 64
                + relative(sample(above + 1) - mean) * 8
                + relative(sample(above - 1) - mean)
                + (class / 4 << 12),
            (relative(error(row - 1)) * 8 + relative(error(above))) * 64 + earlier_errors,
            size_class(mean - f32::from(place.bounds.low), 4) * 64 + class,
            0,
            if place.plane == 0 { pack(&[west]) } else { pack(&[latest, first]) },
            pack(&[west, north, latest]),
            pack(&[west, north, sample(above + 1), sample(above - 1)])
                .wrapping_mul(0x2545_F491_4F6C_DD1D)
                ^ pack(&[latest, first, sample(row - 2), sample(two_above)]),
        ];
        let plane = place.plane;
        let equal = usize::from(west == north)
            + 2 * usize::from(west == sample(above - 1))
            + 4 * usize::from(north == sample(above - 1))
            + 8 * usize::from(north == sample(above + 1));
        Outlook {
            means,
            sharpness: Lanes::splat(0.47) / widths,
            contexts: std::array::from_fn(|i| {
                (contexts[i].wrapping_mul(32) + (plane * LANES + i) as u64)
                    .wrapping_mul(0xD6E8_FEB8_6659_FD93)
                    .rotate_left(32)
                    ^ contexts[i] >> 32
            }),
            mixers: [
                plane * 64 + class as usize,
                plane * 16 + equal,
                plane * 64 + lane * 8 + (place.x / 32) % 8,
            ],
        }
    }

    /// Codes whether the sample is past `edge`, where the curves put `past` of their mass, and not
    /// before it, where they put `before`.
    #[inline(always)]
    fn ask(&mut self, outlook: &Outlook, question: Question, past: Lanes, before: Lanes) -> bool {
        let Question { node, is_upwards, edge, answer } = question;
        let (past, before) = (past.at_least(1e-30), before.at_least(1e-30));
        let curves = (past / before).log2().at_least(-12.0).at_most(12.0);
        let (by_node, by_value) = (
            node * 2 + usize::from(is_upwards),
            (edge as usize * 2 + usize::from(is_upwards)) * 2 + usize::from(node == 0),
        );
        let mask = self.records.len() - 1;
        let slots: [usize; LANES] = std::array::from_fn(|i| {
            (hash(outlook.contexts[i], self.record_bits)
                + if i < FIRST_BY_VALUE { by_node } else { by_value })
                & mask
        });
        let surprises = Lanes::from_fn(|i| self.records[slots[i]].surprise);
        let variances = Lanes::from_fn(|i| self.records[slots[i]].variance);
        let corrections =
            (surprises / (variances + self.k[2]) * 1.44).at_least(-12.0).at_most(12.0);

        let sets: [usize; MIXERS] =
            std::array::from_fn(|i| (i * MIXER_CONTEXTS + outlook.mixers[i]) * NODES + node);
        let mut total = [Lanes::ZERO; 2];
        for set in sets {
            total = [total[0] + self.weights[set][0], total[1] + self.weights[set][1]];
        }
        let p = chance((total[0] * curves + total[1] * corrections).sum() * (1.0 / MIXERS as f32));
        let answer = self.coder.code(answer, p);

        let outcome = f32::from(u8::from(answer));
        let miss = outcome - p as f32 * (1.0 / 65536.0);
        let steps = [curves * (miss * self.k[0]), corrections * (miss * self.k[1])];
        for set in sets {
            self.weights[set][0] += steps[0];
            self.weights[set][1] += steps[1];
        }
        let first = past.0[0] / (past.0[0] + before.0[0]);
        let surprises = surprises * self.k[3] + (outcome - first);
        let variances = variances * self.k[3] + first * (1.0 - first);
        for (i, slot) in slots.into_iter().enumerate() {
            self.records[slot] = Record { surprise: surprises.0[i], variance: variances.0[i] };
        }
        answer
    }

    #[inline(always)]
    fn code_one(&mut self, forecast: &Forecast, place: &Place, lane: usize, sample: i32) -> i32 {
        let outlook = Self::outlook(forecast, place, lane);
        let (low, high) = (i32::from(place.bounds.low), i32::from(place.bounds.high));
        // The side: `below` and the value after it lie around the mean.
        let below = (forecast.mean.0[lane] as i32).min(high - 1);
        let z = (Lanes::splat(below as f32 + 0.5) - outlook.means) * outlook.sharpness;
        let upper = tail(z);
        let lower = Lanes::splat(1.0) - upper;
        let question = Question { node: 0, is_upwards: true, edge: below, answer: sample > below };
        let is_upwards = self.ask(&outlook, question, upper, lower);

        // From here on a value is its distance from the first one on its side.
        let (origin, sign, last) =
            if is_upwards { (below + 1, 1, high - below - 1) } else { (below, -1, below - low) };
        let distance = (sample - origin) * sign;
        let (z, slope) = (z * sign as f32, outlook.sharpness);
        let question = |node, edge: i32| Question {
            node,
            is_upwards,
            edge: origin + edge * sign,
            answer: distance >= edge,
        };
        // The sample is in `start..end`, and the curves have these masses from each of them on.
        // All that they put beyond the bounds counts for the last value, as clipping does.
        let (mut start, mut from_start) = (0, if is_upwards { upper } else { lower });
        let (mut end, mut from_end) = (last + 1, Lanes::ZERO);
        let mut width = ((forecast.scale.0[lane] * self.k[4]) as i32).max(1);
        let (mut bucket, mut is_walking) = (1, true);
        while end - start > 1 {
            is_walking &= start + width < end;
            let edge = if is_walking { start + width } else { (start + end) / 2 };
            let from_edge = tail(z + slope * edge as f32);
            let (past, before) = (from_edge - from_end, from_start - from_edge);
            let is_past = if is_walking
                || end - start <= 0
                || forecast.scale.0[lane] < 6.0
                || (end - start) * 2 > width
            {
                let node = if is_walking { bucket.min(HALVING - 1) } else { HALVING };
                self.ask(&outlook, question(node, edge), past, before)
            } else {
                let (past, before) = (past.0[0].max(1e-30), before.0[0].max(1e-30));
                self.coder.code(
                    distance >= edge,
                    ((past / (past + before) * 65536.0) as u32).clamp(4096, 61440),
                )
            };
            if is_past {
                (start, from_start) = (edge, from_edge);
                width <<= u32::from(is_walking && bucket >= EVEN_BUCKETS);
                bucket += 1;
            } else {
                (end, from_end, is_walking) = (edge, from_edge, false);
            }
        }
        origin + start * sign
    }
}

#[derive(Clone, Copy)]
struct Question {
    node: usize,
    is_upwards: bool,
    edge: i32,
    /// Known to the encoder only.
    answer: bool,
}

impl<C: BitCoder> SampleCoder for Mixing<C> {
    #[inline(always)]
    fn code(&mut self, forecast: &Forecast, place: &Place, samples: &mut [i32; LANES]) {
        for lane in place.active.clone() {
            samples[lane] = self.code_one(forecast, place, lane, samples[lane]);
        }
    }
}
