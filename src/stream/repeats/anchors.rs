//! A hash table of anchors: about one place in 64, chosen by the bytes there alone, so that a
//! repeat has the anchors of its original.

use crate::simd;

/// An anchor is known by this many bytes from it on.
pub const KEY_LEN: usize = 32;
/// Anchors are gathered from this many bytes at a time, so that their slots can be prefetched.
pub const BATCH: usize = 1024;
const SPACING_BITS: u32 = 6;
const FIRST_BITS: u32 = 10;
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Clone, Copy, Default)]
pub struct Anchor {
    pub at: u32,
    hash: u32,
}

pub struct Anchors {
    /// A hash above the low half of a place in the ring; 0 if empty. The hash's top bits pick the slot.
    slots: Vec<u64>,
    max_slots: usize,
}

impl Anchors {
    /// For a ring of `reach` bytes, which is less than 4 GiB. The table grows as the ring fills.
    pub fn new(reach: u64) -> Self {
        Self {
            slots: vec![0; 1 << FIRST_BITS],
            max_slots: ((reach >> SPACING_BITS) as usize).next_power_of_two(),
        }
    }

    fn slot(&self, hash: u32) -> usize {
        (hash >> (u32::BITS - self.slots.len().ilog2())) as usize
    }

    /// Makes room for the anchors of a ring that has taken in `len` bytes.
    pub fn reserve(&mut self, len: u64) {
        if self.slots.len() < self.max_slots && len >> (SPACING_BITS - 1) > self.slots.len() as u64
        {
            let larger = vec![0; self.max_slots.min(4 * self.slots.len())];
            for entry in
                std::mem::replace(&mut self.slots, larger).into_iter().filter(|&entry| entry != 0)
            {
                let slot = self.slot((entry >> 32) as u32);
                self.slots[slot] = entry;
            }
        }
    }

    /// The anchors among the first [`BATCH`] places of `bytes`.
    pub fn gather<'a>(&self, bytes: &[u8], found: &'a mut [Anchor; BATCH]) -> &'a [Anchor] {
        let Some(last) = bytes.len().checked_sub(KEY_LEN) else { return &[] };
        let mut count = 0;
        for (group, window) in bytes[..(last + 1).min(BATCH) + KEY_LEN - 1]
            .windows(GROUP + 7)
            .step_by(GROUP)
            .enumerate()
        {
            let mut marks = simd::tuned(
                #[inline(always)]
                || marks(window.try_into().unwrap()),
            );
            while marks != 0 {
                let at = group * GROUP + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let Some(key) = bytes[at..].first_chunk::<KEY_LEN>() else { break };
                let words = key.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
                let hash = words
                    .fold(0, |hash: u64, word| (hash.rotate_left(29) ^ word).wrapping_mul(GOLDEN));
                found[count] = Anchor { at: at as u32, hash: (hash >> 32) as u32 | 1 };
                simd::prefetch(&self.slots, self.slot(found[count].hash));
                count += 1;
            }
        }
        &found[..count]
    }

    /// Notes that `anchor` lies at `place` in the ring, and returns the last place with its hash.
    pub fn replace(&mut self, anchor: Anchor, place: u64) -> Option<u64> {
        let slot = self.slot(anchor.hash);
        let old = std::mem::replace(
            &mut self.slots[slot],
            u64::from(anchor.hash) << 32 | u64::from(place as u32),
        );
        place
            .checked_sub((place as u32).wrapping_sub(old as u32).into())
            .filter(|_| (old >> 32) as u32 == anchor.hash)
    }
}

/// The places that are tested together.
const GROUP: usize = 32;

/// A bit for each place that is an anchor: the hash of its eight bytes, figured in byte lanes, has
/// a set value in its top bits. A run of zeros has none.
#[inline(always)]
fn marks(window: &[u8; GROUP + 7]) -> u32 {
    /// Multiplying by this gathers the lowest bits of eight bytes in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut hashes = [0u8; GROUP];
    for (shift, factor) in [(0, 29), (1, 107), (2, 71), (4, 205), (7, 151)] {
        for (hash, &byte) in hashes.iter_mut().zip(&window[shift..]) {
            *hash = (*hash ^ byte).wrapping_mul(factor);
        }
    }
    let hits = hashes.map(|hash| u8::from(hash >> (8 - SPACING_BITS) == 37));
    let eights = hits.as_chunks().0.iter().rev();
    eights.fold(0, |marks, &eight| {
        marks << 8 | (u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56) as u32
    })
}
