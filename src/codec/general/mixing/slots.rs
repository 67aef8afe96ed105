//! The hash table that holds each context's bit histories.

use std::hint::select_unpredictable;

use crate::simd;

/// A slot is a check byte, then the histories of this many nodes of the byte tree.
pub const SLOT_NODES: usize = 15;
const SLOT_LEN: usize = 1 + SLOT_NODES;
/// A context may use any slot of one bucket, which is a cache line.
const BUCKET_LEN: usize = 64;
/// The check comes from below the bits that choose the bucket.
const CHECK_SHIFT: u32 = 28;

pub struct Slots {
    bytes: Vec<u8>,
    /// Where the first bucket starts. Aligning by hand lets the bytes be fresh zero pages.
    start: usize,
    shift: u32,
}

impl Slots {
    /// A table of `1 << bits` bytes.
    pub fn new(bits: u32) -> Self {
        let bytes = vec![0; (1 << bits) + BUCKET_LEN];
        let start = bytes.as_ptr().addr().wrapping_neg() % BUCKET_LEN;
        Self { bytes, start, shift: 64 - bits + BUCKET_LEN.ilog2() }
    }

    #[inline(always)]
    fn bucket(&self, key: u64) -> usize {
        self.start + (key >> self.shift) as usize * BUCKET_LEN
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        simd::prefetch(&self.bytes, self.bucket(key));
    }

    /// The offset of a key's histories. A new key takes the least used slot of its bucket.
    #[inline(always)]
    pub fn find(&mut self, key: u64) -> usize {
        let (at, check) = (self.bucket(key), (key >> CHECK_SHIFT) as u8);
        let bucket = self.bytes[at..at + BUCKET_LEN].as_chunks_mut::<SLOT_LEN>().0;
        let mut best = usize::MAX;
        for way in 0..BUCKET_LEN / SLOT_LEN {
            let worth = 1 + usize::from(bucket[way][1]);
            best = best.min(select_unpredictable(bucket[way][0] == check, 0, worth) << 2 | way);
        }
        let slot = &mut bucket[best & 3];
        let kept = u128::from_le_bytes(*slot) & u128::from(best >= 4).wrapping_sub(1);
        *slot = (kept | u128::from(check)).to_le_bytes();
        at + (best & 3) * SLOT_LEN + 1
    }

    #[inline(always)]
    pub fn histories(&mut self) -> &mut [u8] {
        &mut self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_bucket_gives_up_its_least_used_slot() {
        let (mut slots, key) = (Slots::new(12), |check: u64| check << CHECK_SHIFT);
        let mut first_history = |check, history| {
            let at = slots.find(key(check));
            std::mem::replace(&mut slots.histories()[at], history)
        };
        for (check, history) in [(1, 9), (2, 3), (3, 7), (4, 8), (5, 6)] {
            assert_eq!(first_history(check, history), 0);
        }
        assert_eq!([1, 3, 4, 5, 2].map(|check| first_history(check, 1)), [9, 7, 8, 6, 0]);
    }
}
