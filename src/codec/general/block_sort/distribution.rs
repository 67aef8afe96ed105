//! Odds that follow what was coded lately, with no inputs to weigh.

use super::coder::{Coder, SHARED_SLOTS};
use crate::codec::parts::lanes::floats::{Lanes, Pair, StepMask};

/// For each outcome, the slots of it and of all before it.
#[derive(Clone, Copy)]
pub struct Distribution<L>(L);

impl<L: Lanes> Distribution<L> {
    /// Each outcome is `ratio` times as likely as the one before.
    #[inline(always)]
    pub fn geometric(ratio: f32) -> Self {
        let mut sums = [1.0; 16];
        for lane in 1..L::COUNT {
            sums[lane] = sums[lane - 1] * ratio + 1.0;
        }
        Self(L::load(&sums).mul(L::splat(SHARED_SLOTS / sums[L::COUNT - 1])))
    }

    /// Codes `lane`, and moves toward it by the fraction `rate`, which is at least 1/1024.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, lane: usize, rate: f32) -> usize {
        let lane = coder.choice(lane, self.0);
        self.learn(lane, rate);
        lane
    }

    /// The same by the average of two distributions, each with its own rate.
    #[inline(always)]
    pub fn code_by_both(
        [one, other]: [&mut Self; 2],
        coder: &mut impl Coder,
        lane: usize,
        rates: [f32; 2],
    ) -> usize {
        let lane = coder.choice(lane, one.0.add(other.0).mul(L::splat(0.5)));
        one.learn(lane, rates[0]);
        other.learn(lane, rates[1]);
        lane
    }

    /// Both terms rise from lane to lane, so their rounded sum never falls.
    #[inline(always)]
    fn learn(&mut self, lane: usize, rate: f32) {
        // One slot, not none, so that no lane fades into the subnormal numbers, which are slow.
        let certain: L = const { &StepMask::new(1.0, SHARED_SLOTS, SHARED_SLOTS) }.at(lane);
        self.0 = self.0.mul(L::splat(1.0 - rate)).add(certain.mul(L::splat(rate)));
    }
}

/// Numbers from 1 to `2^32 - 1`: half the place of the leading one, then that place's parity with
/// the next two bits, then the other bits as they are.
#[derive(Clone, Copy)]
pub struct Numbers<V> {
    size: Distribution<Pair<V>>,
    top_by_size: [Distribution<V>; 16],
}

impl<V: Lanes> Numbers<V> {
    const RATE: f32 = 1.0 / 64.0;

    #[inline(always)]
    pub fn new() -> Self {
        Self { size: Distribution::geometric(0.9), top_by_size: [Distribution::geometric(1.0); 16] }
    }

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, number: usize) -> usize {
        let place = number.max(1).ilog2() as usize;
        let size = self.size.code(coder, place / 2, Self::RATE);
        let top = place % 2 * 4 + (number << 2 >> place) % 4;
        let top = self.top_by_size[size].code(coder, top, Self::RATE);
        let place = (2 * size + top / 4) as u32;
        (4 + top % 4) << place >> 2 | coder.bits(number, place.saturating_sub(2))
    }
}
