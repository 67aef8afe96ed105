//! Finds a stripe's sound shards in damaged bytes, also where they have shifted.

use std::collections::BTreeSet;
use std::ops::Range;

use super::crc::Roller;
use crate::container::recovery::Layout;

pub struct Shards<'a> {
    damaged: &'a [u8],
    layout: &'a Layout,
    crcs: &'a [u32],
    /// Gets each shard that is found.
    stripe: &'a mut [u8],
    is_sound: Vec<bool>,
    missing: usize,
}

impl<'a> Shards<'a> {
    pub fn new(
        damaged: &'a [u8],
        layout: &'a Layout,
        crcs: &'a [u32],
        stripe: &'a mut [u8],
    ) -> Self {
        let missing = crcs.len();
        Self { damaged, layout, crcs, stripe, is_sound: vec![false; missing], missing }
    }

    /// Says of each shard whether it was found. The stripe would start at `first` in the damaged
    /// bytes to judge by what comes before it, and at `last` by what comes after.
    pub fn find(mut self, first: i64, last: i64) -> Vec<bool> {
        let len = self.layout.shard_len as i64;
        let (mut start, mut number, mut searched) = (first, 0, 0);
        let mut pairs = None;
        while self.missing > 0 && searched < self.damaged.len() {
            let places = searched..(start + (number as i64 + 1) * len).max(0) as usize;
            let is_in_place = self.take(number, start);
            (number, searched) = (number + 1, searched.max(places.end));
            if !is_in_place
                && let Some((at, found)) = pairs
                    .get_or_insert_with(|| Pairs::new(self.crcs, self.layout.shard_len))
                    .find(self.damaged, places, number - 1, &self.is_sound)
            {
                (start, number, searched) = (at as i64 - found as i64 * len, found, at);
            }
        }
        for number in 0..self.crcs.len() {
            if !self.is_sound[number] {
                self.take(number, last);
            }
        }
        self.is_sound
    }

    /// Keeps a shard if it is where a stripe that starts at `start` has it.
    fn take(&mut self, number: usize, start: i64) -> bool {
        let Some(&crc) = self.crcs.get(number) else { return false };
        let offset = number * self.layout.shard_len;
        let len = self.layout.shard_len.min(self.layout.len - offset);
        let at = usize::try_from(start + offset as i64).ok();
        let shard = at.and_then(|at| self.damaged.get(at..at + len));
        let Some(shard) = shard.filter(|shard| crc32fast::hash(shard) == crc) else { return false };
        if !std::mem::replace(&mut self.is_sound[number], true) {
            self.stripe[offset..][..len].copy_from_slice(shard);
            self.missing -= 1;
        }
        true
    }
}

/// Looks at every byte for two shards that follow each other. One CRC alone would match by chance.
struct Pairs {
    len: usize,
    roller: Roller,
    /// The CRCs of a shard and of the next, and the shard's number.
    pairs: BTreeSet<(u32, u32, usize)>,
    /// By the low bits of a CRC: whether any shard has them.
    may_start: Vec<bool>,
}

impl Pairs {
    const FILTER: usize = 1 << 20;

    fn new(crcs: &[u32], len: usize) -> Self {
        let pairs = crcs.array_windows().zip(0..).map(|(&[a, b], number)| (a, b, number)).collect();
        let mut may_start = vec![false; Self::FILTER];
        crcs.iter().for_each(|&crc| may_start[crc as usize % Self::FILTER] = true);
        Self { len, roller: Roller::new(len), pairs, may_start }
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
        let len = self.len;
        let first_two = bytes.get(places.start..places.start + 2 * len)?;
        let (mut a, mut b) =
            (crc32fast::hash(&first_two[..len]), crc32fast::hash(&first_two[len..]));
        for at in places {
            while self.may_start[a as usize % Self::FILTER] {
                let from = |number| self.pairs.range((a, b, number)..(a, b, usize::MAX)).next();
                let Some(&(_, _, number)) = from(expected).or_else(|| from(0)) else { break };
                self.pairs.remove(&(a, b, number));
                if !is_sound[number] {
                    return Some((at, number));
                }
            }
            b = self.roller.roll(b, bytes[at + len], *bytes.get(at + 2 * len)?);
            a = self.roller.roll(a, bytes[at], bytes[at + len]);
        }
        None
    }
}
