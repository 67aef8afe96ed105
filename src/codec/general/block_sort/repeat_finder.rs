//! Finds the long repeats that are worth taking out, at any distance.
//!
//! A rolling hash of the last 32 bytes picks one place in sixteen as an anchor, so two copies of a
//! stretch have the same anchors. Only anchors are stored and looked up.

use super::repeats::{MIN_LEN, Repeat};
use crate::codec::parts::compare::{common_prefix, common_suffix};
use crate::simd;

/// The shortest repeat to take out.
///
/// Sorting codes a stretch cheaply if its pieces are common, so there it takes a longer repeat to pay.
#[derive(Clone, Copy)]
pub struct Threshold {
    /// Among anchors that are all new.
    pub base: usize,
    /// Added for each time that the latest anchors were seen before, on average.
    pub per_hit: usize,
    /// A repeat this long always goes, for the sort's sake.
    pub ceiling: usize,
}

impl Threshold {
    fn at(self, mean_hits: usize) -> usize {
        (self.base + self.per_hit * mean_hits / 256).min(self.ceiling)
    }
}

const MAX_HITS: u32 = 15;

/// A hash marks an anchor if this many of its top bits are zero.
const ANCHOR_BITS: u32 = 4;

/// Anchors are gathered from this many bytes at a time, so that their slots can be fetched ahead.
const BATCH: usize = 1024;

/// The bytes whose anchors one word marks.
const GROUP: usize = 64;

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// What each byte adds to the hash. Zeros add nothing, so a run of them has anchors.
const GEAR: [u64; 256] = {
    let (mut gear, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let mixed = (byte as u64).wrapping_mul(GOLDEN);
        gear[byte] = (mixed ^ mixed >> 29).wrapping_mul(GOLDEN);
        byte += 1;
    }
    gear
};

/// The latest anchor with some hash.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// Where the hashed bytes end; zero in an empty slot.
    end: u32,
    /// More bits of the hash, above the count of earlier hits.
    tag: u32,
}

#[derive(Default)]
pub struct RepeatFinder {
    slots: Vec<Slot>,
    repeats: Vec<Repeat>,
}

impl RepeatFinder {
    /// Working memory for a block of `len` bytes, at worst.
    pub fn memory(len: usize) -> usize {
        Self::slot_count(len) * size_of::<Slot>() + len / MIN_LEN * size_of::<Repeat>()
    }

    fn slot_count(len: usize) -> usize {
        (len >> ANCHOR_BITS).next_power_of_two()
    }

    pub fn find(&mut self, block: &[u8], threshold: Threshold) -> &[Repeat] {
        self.slots.clear();
        self.slots.resize(Self::slot_count(block.len()), Slot::default());
        self.repeats.clear();
        let mask = self.slots.len() - 1;
        let slot_of = |hash: u64| (hash.wrapping_mul(GOLDEN) >> 38) as usize & mask;

        let (mut anchors, mut hashes) = ([(0, 0); BATCH], [0; GROUP]);
        let (mut scanned, mut hash, mut covered) = (0, 0, 0);
        // The average of the latest anchors' hits, in 256ths.
        let mut mean_hits = 0;
        // Where the last match that was too short ends. A longer one from inside it has later anchors.
        let mut measured = 0;
        while scanned < block.len() {
            let batch = scanned..block.len().min(scanned + BATCH);
            let mut count = 0;
            for (start, bytes) in
                batch.clone().step_by(GROUP).zip(block[batch.clone()].chunks(GROUP))
            {
                let mut marks = match bytes.as_array::<GROUP>() {
                    Some(bytes) => roll(&mut hash, bytes, &mut hashes),
                    None => roll(&mut hash, bytes, &mut hashes),
                };
                while marks != 0 {
                    let at = marks.trailing_zeros() as usize;
                    simd::prefetch(&self.slots, slot_of(hashes[at]));
                    anchors[count % BATCH] = (start + at + 1, hashes[at]);
                    (count, marks) = (count + 1, marks & (marks - 1));
                }
            }
            for &(_, hash) in &anchors[..count] {
                let slot = self.slots[slot_of(hash)];
                simd::prefetch(block, usize::from(slot.knows(hash)) * slot.end as usize);
            }

            for &(end, hash) in &anchors[..count] {
                if end <= covered {
                    continue;
                }
                let (earlier, hits) = self.slots[slot_of(hash)].replace(end, hash);
                mean_hits = mean_hits - mean_hits / 8 + 32 * hits;
                if hits == 0 || end <= measured {
                    continue;
                }
                let behind = common_suffix(&block[..earlier], &block[covered..end]);
                measured = end + common_prefix(&block[earlier..], &block[end..]);
                let len = behind + measured - end;
                if len >= threshold.at(mean_hits) {
                    let literals = end - behind - covered;
                    self.repeats.push(Repeat { literals, len, distance: end - earlier });
                    covered += literals + len;
                }
            }
            scanned = batch.end.max(covered.saturating_sub(MIN_LEN));
        }
        &self.repeats
    }
}

/// Rolls `hash` over up to [`GROUP`] bytes. Notes each value, and returns a bit for each anchor.
#[inline(always)]
fn roll(hash: &mut u64, bytes: &[u8], hashes: &mut [u64; GROUP]) -> u64 {
    let mut marks = 0u64;
    for (noted, &byte) in hashes.iter_mut().zip(bytes) {
        *hash = GEAR[usize::from(byte)].wrapping_add(*hash << 2);
        *noted = *hash;
        marks = (marks << 1) + u64::from(*hash < 1 << (64 - ANCHOR_BITS));
    }
    marks.reverse_bits() >> (GROUP - bytes.len())
}

impl Slot {
    #[inline(always)]
    fn check(hash: u64) -> u32 {
        (hash >> 28) as u32 & !MAX_HITS
    }

    #[inline(always)]
    fn knows(self, hash: u64) -> bool {
        (self.end != 0) & (self.tag & !MAX_HITS == Self::check(hash))
    }

    /// Stores an anchor. Returns the last one's end, and how often this hash was seen before.
    #[inline(always)]
    fn replace(&mut self, end: usize, hash: u64) -> (usize, usize) {
        let hits = u32::from(self.knows(hash)) * ((self.tag & MAX_HITS) + 1).min(MAX_HITS);
        let earlier =
            std::mem::replace(self, Self { end: end as u32, tag: Self::check(hash) | hits });
        (earlier.end as usize, hits as usize)
    }
}
