//! How often each byte came lately in one context.

use super::frequency::Decay;
use crate::codec::parts::lanes::floats::Lanes;

/// Counts are scaled back when their total reaches this.
const MAX_TOTAL: f32 = (1u64 << 40) as f32;

/// Old counts fade in that new ones grow, so an event touches few of them.
#[derive(Clone)]
#[repr(C, align(32))]
pub struct ContextCounts {
    /// By byte. The previous run's byte cannot come, and its place counts the escapes.
    counts: [f32; 256],
    /// Of the escaped bytes, by their high nibble.
    highs: [f32; 16],
    total: f32,
}

impl ContextCounts {
    pub const NONE: Self = Self { counts: [0.0; 256], highs: [0.0; 16], total: 1.0 };

    #[inline(always)]
    fn input<L: Lanes>(&self, counts: L, decay: Decay) -> L {
        counts.add(L::splat(self.total * decay.floor)).log(self.total * decay.unit)
    }

    #[inline(always)]
    pub fn of_bytes<L: Lanes>(&self, bytes: &[u8], decay: Decay) -> L {
        self.input(L::look_up(&self.counts, bytes), decay)
    }

    #[inline(always)]
    pub fn of_highs<L: Lanes>(&self, decay: Decay) -> L {
        self.input(L::load(&self.highs), decay)
    }

    #[inline(always)]
    pub fn of_lows<L: Lanes>(&self, high: usize, decay: Decay) -> L {
        self.input(L::load(&self.counts[16 * high..]), decay)
    }

    /// Adds to [`count`](Self::count) for a byte that was no candidate.
    #[inline(always)]
    pub fn count_escape(&mut self, previous: u8, byte: u8, decay: Decay) {
        let step = self.total * decay.rate;
        self.counts[usize::from(previous)] += step;
        self.highs[usize::from(byte / 16)] += step;
    }

    #[inline(always)]
    pub fn count(&mut self, byte: u8, decay: Decay) {
        let step = self.total * decay.rate;
        self.counts[usize::from(byte)] += step;
        self.total += step;
        if self.total >= MAX_TOTAL {
            self.scale_back();
        }
    }

    #[cold]
    fn scale_back(&mut self) {
        // Adding one keeps the counts of bytes that never come from turning subnormal.
        for count in self.counts.iter_mut().chain(&mut self.highs) {
            *count = (*count + 1.0) / MAX_TOTAL;
        }
        self.total /= MAX_TOTAL;
    }
}
