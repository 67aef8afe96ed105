//! The mixer's arithmetic a lane at a time. The order of its operations defines the format.

use super::*;

#[derive(Clone, Copy)]
pub struct Scalar;

#[inline(always)]
fn inputs(counter: Counter) -> [f32; 2] {
    let p = (counter >> COUNT_BITS) as i32;
    let (ones, zeros) = ((p + ODDS_FLOOR) as f32, (CERTAIN + ODDS_FLOOR - p) as f32);
    let logit = (ones.to_bits() as i32 - zeros.to_bits() as i32) as f32 * NATS_PER_UNIT;
    [logit, (ones - zeros) * DISTANCE_SCALE]
}

impl Kernels for Scalar {
    fn mix<const N: usize, const S: usize>(
        self,
        rows: &[Row<N>],
        selected: &[usize; S],
        counters: &[Counter; N],
    ) -> f32 {
        let mut weights = rows[selected[0]].0;
        for &row in &selected[1..] {
            for (sum, weight) in
                weights.as_flattened_mut().iter_mut().zip(rows[row].0.as_flattened())
            {
                *sum += weight;
            }
        }
        let mut sums = [0.0; VECTOR_LANES];
        for (lane, &counter) in counters.iter().enumerate() {
            let [logit, distance] = inputs(counter);
            sums[lane % VECTOR_LANES] += weights[0][lane] * logit + weights[1][lane] * distance;
        }
        let [a, b, c, d, e, f, g, h] = sums;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    fn train<const N: usize, const S: usize>(
        self,
        rows: &mut [Row<N>],
        selected: &[usize; S],
        counters: &[Counter; N],
        step: f32,
    ) {
        let change = [0, 1].map(|input| counters.map(|counter| inputs(counter)[input] * step));
        for &row in selected {
            for (weight, change) in
                rows[row].0.as_flattened_mut().iter_mut().zip(change.as_flattened())
            {
                *weight += change;
            }
        }
    }

    fn update<const N: usize>(
        self,
        counters: &[Counter; N],
        limits: &[u32; N],
        bit: bool,
    ) -> [Counter; N] {
        /// Adding this leaves a small float's nearest integer in the low bits, with no library call.
        const ROUNDER: f32 = (3 << 22) as f32;
        std::array::from_fn(|lane| {
            let (p, count) = ((counters[lane] >> COUNT_BITS) as i32, counters[lane] & MAX_COUNT);
            let step = (CERTAIN * i32::from(bit) - p) as f32 / (count as f32 + COUNT_OFFSET);
            let step = (step + ROUNDER).to_bits() as i32 - ROUNDER.to_bits() as i32;
            ((p + step) as u32) << COUNT_BITS | (count + 1).min(limits[lane])
        })
    }
}
