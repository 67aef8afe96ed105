//! How often each outcome came lately.

use crate::codec::block_sort::lanes::{Lanes, only};

/// An average that forgets.
#[derive(Clone, Copy)]
pub struct Memory {
    /// The weight of the newest event.
    pub rate: f32,
    /// Where the frequency of an outcome that never comes settles.
    pub floor: f32,
    /// The frequency whose logarithm is an input of zero.
    pub unit: f32,
}

impl Memory {
    /// `frequencies` one event later, that event not counted.
    #[inline(always)]
    pub fn fade<L: Lanes>(self, frequencies: L) -> L {
        frequencies.mul(L::splat(1.0 - self.rate)).add(L::splat(self.floor * self.rate))
    }

    /// `frequencies` after the outcome in `lane`.
    #[inline(always)]
    pub fn count<L: Lanes>(self, frequencies: L, lane: usize) -> L {
        self.fade(frequencies).add(only(lane, self.rate))
    }
}
