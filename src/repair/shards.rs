//! Finds a stripe's sound shards in damaged bytes, also where they have shifted.

use std::collections::BTreeSet;
use std::ops::Range;

use super::crc::Roller;
use crate::container::recovery::{Layout, Sum};

pub struct Shards<'a> {
    damaged: &'a [u8],
    layout: &'a Layout,
    sums: &'a [Sum],
    /// Gets each shard that is found.
    stripe: &'a mut [u8],
    is_sound: Vec<bool>,
    missing: usize,
}

impl<'a> Shards<'a> {
    pub fn new(
        damaged: &'a [u8],
        layout: &'a Layout,
        sums: &'a [Sum],
        stripe: &'a mut [u8],
    ) -> Self {
        let missing = sums.len();
        Self { damaged, layout, sums, stripe, is_sound: vec![false; missing], missing }
    }

    /// Says of each shard whether it was found. The stripe would start at `first` in the damaged
    /// bytes to judge by what comes before it, and at `last` by what comes after.
    pub fn find(mut self, first: i64, last: i64) -> Vec<bool> {
        let len = self.layout.shard_len as i64;
        let (mut start, mut number, mut searched) = (first, 0, 0);
        let mut search = None;
        while self.missing > 0 && searched < self.damaged.len() {
            let places = searched..(start + (number as i64 + 1) * len).max(0) as usize;
            let is_in_place = self.take(number, start);
            (number, searched) = (number + 1, searched.max(places.end));
            if !is_in_place
                && let Some((at, found)) = search
                    .get_or_insert_with(|| Search::new(self.sums, self.layout.shard_len))
                    .find(self.damaged, places, number - 1, &self.is_sound)
            {
                (start, number, searched) = (at as i64 - found as i64 * len, found, at);
            }
        }
        for number in 0..self.sums.len() {
            if !self.is_sound[number] {
                self.take(number, last);
            }
        }
        self.is_sound
    }

    /// Keeps a shard if it is where a stripe that starts at `start` has it.
    fn take(&mut self, number: usize, start: i64) -> bool {
        let Some(&sum) = self.sums.get(number) else { return false };
        let offset = number * self.layout.shard_len;
        let len = self.layout.shard_len.min(self.layout.len - offset);
        let at = usize::try_from(start + offset as i64).ok();
        let shard = at.and_then(|at| self.damaged.get(at..at + len));
        let Some(shard) = shard.filter(|shard| Sum::of(shard) == sum) else { return false };
        if !std::mem::replace(&mut self.is_sound[number], true) {
            self.stripe[offset..][..len].copy_from_slice(shard);
            self.missing -= 1;
        }
        true
    }
}

/// Looks for shards at every byte, by a rolling CRC.
struct Search {
    len: usize,
    roller: Roller,
    /// The shards' sums and numbers.
    wanted: BTreeSet<(Sum, usize)>,
    /// By the low bits of a CRC: whether any shard has them.
    may_match: Vec<bool>,
}

impl Search {
    const FILTER: usize = 1 << 20;
    /// Hashing a window costs as much as rolling over it. A run of one byte can match at every place.
    const MAX_HASHES: usize = 16;

    fn new(sums: &[Sum], len: usize) -> Self {
        let mut may_match = vec![false; Self::FILTER];
        sums.iter().for_each(|sum| may_match[sum.crc as usize % Self::FILTER] = true);
        let wanted = sums.iter().copied().zip(0..).collect();
        Self { len, roller: Roller::new(len), wanted, may_match }
    }

    fn has(&self, crc: u32) -> bool {
        self.may_match[crc as usize % Self::FILTER]
            && (self.wanted.range((Sum { crc, hash: 0 }, 0)..).next())
                .is_some_and(|(sum, _)| sum.crc == crc)
    }

    /// The first of `places` at which a missing shard starts, and its number. Of shards that are
    /// alike, it is the first from `expected` on.
    fn find(
        &mut self,
        bytes: &[u8],
        places: Range<usize>,
        expected: usize,
        is_sound: &[bool],
    ) -> Option<(usize, usize)> {
        let mut crc = crc32fast::hash(bytes.get(places.start..places.start + self.len)?);
        let mut hashes = 0..Self::MAX_HASHES;
        for at in places {
            if self.has(crc) {
                hashes.next()?;
                let sum = Sum::of(&bytes[at..at + self.len]);
                let from = |wanted: &BTreeSet<_>, number| {
                    wanted.range((sum, number)..(sum, usize::MAX)).next().copied()
                };
                while let Some(found) = from(&self.wanted, expected).or(from(&self.wanted, 0)) {
                    self.wanted.remove(&found);
                    if !is_sound[found.1] {
                        return Some((at, found.1));
                    }
                }
            }
            crc = self.roller.roll(crc, bytes[at], *bytes.get(at + self.len)?);
        }
        None
    }
}
