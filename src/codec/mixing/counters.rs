//! Adaptive probabilities, read and updated `N` at a time.
//!
//! A counter has the chance of a 1 in its top 22 bits, and in the rest how often it was updated.

use super::mixer::Inputs;

const COUNT_BITS: u32 = 10;
pub const MAX_COUNT: u32 = (1 << COUNT_BITS) - 1;
const CERTAIN: i32 = (1 << (32 - COUNT_BITS)) - 1;
pub const UNTRAINED: u32 = 1 << 31;
/// How many updates a primed counter's first guess is worth.
const PRIMED_COUNT: u32 = 6;

/// A counter that starts from the odds of so many zeros and ones.
pub fn primed([zeros, ones]: [u8; 2]) -> u32 {
    let (zeros, ones) = (u32::from(zeros), u32::from(ones));
    ((3 * ones + 1) * CERTAIN as u32 / (3 * (zeros + ones) + 2)) << COUNT_BITS | PRIMED_COUNT
}

/// Two inputs for each counter: its logit, and its distance from even odds.
#[inline(always)]
pub fn inputs<const N: usize>(counters: &[u32; N]) -> Inputs<N> {
    // A float's bits are a piecewise linear logarithm, which is close enough here.
    const NATS_PER_UNIT: f32 = std::f32::consts::LN_2 / (1 << 23) as f32;
    /// Keeps logits within 11 nats.
    const FLOOR: i32 = 64;
    let mut inputs = Inputs::ZERO;
    for i in 0..N {
        let p = (counters[i] >> COUNT_BITS) as i32;
        let (ones, zeros) = ((p + FLOOR) as f32, (CERTAIN + FLOOR - p) as f32);
        inputs.0[0][i] = (ones.to_bits() as i32 - zeros.to_bits() as i32) as f32 * NATS_PER_UNIT;
        inputs.0[1][i] = (ones - zeros) * (2.0 / CERTAIN as f32);
    }
    inputs
}

/// Moves each counter towards the bit by `1 / (count + 1.5)`; counts stop at their `limits`.
#[inline(always)]
pub fn updated<const N: usize>(counters: &[u32; N], limits: &[u32; N], bit: bool) -> [u32; N] {
    /// Adding this leaves a small float's nearest integer in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let target = CERTAIN * i32::from(bit);
    let mut updated = [0; N];
    for i in 0..N {
        let (p, count) = ((counters[i] >> COUNT_BITS) as i32, counters[i] & MAX_COUNT);
        let step = (target - p) as f32 / (count as i32 as f32 + 1.5);
        let step = (step + ROUNDER).to_bits() as i32 - ROUNDER.to_bits() as i32;
        updated[i] = ((p + step) as u32) << COUNT_BITS | (count + 1).min(limits[i]);
    }
    updated
}
