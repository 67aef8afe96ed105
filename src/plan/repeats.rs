//! Cheap searches for long repeats.

use std::collections::{HashMap, HashSet};

use memchr::{memchr_iter, memmem};
use twox_hash::XxHash3_64;

/// Short pieces from all over some data, to be looked for elsewhere.
///
/// A probe is two cells long, so wherever it occurs in other data, it covers a whole cell there.
struct Probes {
    cell: usize,
    /// For each hash of a cell's worth of bytes, a bit for each probe that has them.
    owners: HashMap<u64, u128>,
    /// Turns most other hashes away quickly.
    filter: Vec<bool>,
}

impl Probes {
    /// One from the start of each of `parts`, of which there are at most 128.
    fn new<'a>(parts: impl Iterator<Item = &'a [u8]>, cell: usize) -> Self {
        let (mut owners, mut filter) = (HashMap::new(), vec![false; 1 << 16]);
        for (number, part) in parts.enumerate() {
            let probe = part.get(..2 * cell).unwrap_or_default();
            let hashes: HashSet<_> = probe.windows(cell).map(XxHash3_64::oneshot).collect();
            // A run or a short period needs no earlier copy to be coded well.
            for &hash in hashes.iter().filter(|_| hashes.len() > cell) {
                *owners.entry(hash).or_default() |= 1 << number;
                filter[usize::from(hash as u16)] = true;
            }
        }
        Self { cell, owners, filter }
    }

    /// A bit for each probe that occurs in `data`.
    fn found_in(&self, data: &[u8]) -> u128 {
        let hashes = data.chunks_exact(self.cell).map(XxHash3_64::oneshot);
        let likely = hashes.filter(|&hash| self.filter[usize::from(hash as u16)]);
        likely.filter_map(|hash| self.owners.get(&hash)).fold(0, |all, probes| all | probes)
    }
}

/// Whether a good part of `back` also occurs in `front`, so that they belong in one block.
pub fn shares_much(front: &[u8], back: &[u8]) -> bool {
    const PROBES: usize = 12;
    const ENOUGH: u32 = 3;
    let parts = back.chunks((back.len() / PROBES).max(1)).map(|part| &part[part.len() / 2..]);
    Probes::new(parts, 256).found_in(front).count_ones() >= ENOUGH
}

/// Whether many short stretches of `back` occur in `front` and not earlier in `back`, as where two
/// programs hold the same library at different addresses.
pub fn shares_short_pieces(front: &[u8], back: &[u8]) -> bool {
    const PROBES: usize = 128;
    /// In unrelated halves of text, tables and programs, up to 9 were found.
    const ENOUGH: u32 = 12;
    let parts = back.chunks_exact((back.len() / PROBES).max(1)).take(PROBES);
    let probes = Probes::new(parts.clone(), 32);
    let mut only_in_front = probes.found_in(front);
    for (number, part) in (1..).zip(parts) {
        if only_in_front.count_ones() < ENOUGH {
            return false;
        }
        only_in_front &= !(probes.found_in(part) & u128::MAX.unbounded_shl(number));
    }
    only_in_front.count_ones() >= ENOUGH
}

/// Whether sound repeats itself exactly, as a synthesised tone or a loop does, and no recording.
pub fn is_looped(block: &[u8]) -> bool {
    /// A longer loop is not looked for, to keep the search short.
    const REACH: usize = 512 << 10;
    let (front, back) = block.split_at(block.len() / 2);
    let Some(probe) = back.get(back.len() / 2..).and_then(|rest| rest.get(..256)) else {
        return false;
    };
    let is_silence = probe.iter().all(|&byte| byte == probe[0]);
    !is_silence && memmem::find(&front[front.len().saturating_sub(REACH)..], probe).is_some()
}

/// Whether every sample of a block occurs again soon after. A pattern can be as smooth as a picture.
pub fn is_periodic(block: &[u8]) -> bool {
    const PROBES: usize = 8;
    const PROBE_LEN: usize = 64;
    const REACH: usize = 64 << 10;
    let recurs = |part: &[u8]| {
        let part = &part[..part.len().min(REACH)];
        part.get(..PROBE_LEN).is_some_and(|probe| memmem::find(&part[1..], probe).is_some())
    };
    block.chunks_exact((block.len() / PROBES).max(1)).all(recurs)
}

/// The share, in 1024ths, of random-looking data that repeats something earlier in it.
///
/// Both copies of a repeat have the anchor byte at the same places, so it is enough to compare what
/// follows each anchor.
pub fn share_in_noise(block: &[u8]) -> usize {
    const ANCHOR: u8 = 0xA7;
    /// In a long block only some anchors count, so that the table stays in the cache.
    const MOST_ANCHORS: usize = 8192;
    let thinning = (block.len() / 256 / MOST_ANCHORS + 1).next_power_of_two() as u64;
    let mut seen = vec![0u64; (block.len() / 64).clamp(1, 4 * MOST_ANCHORS).next_power_of_two()];
    let (mut anchors, mut repeated) = (0, 0);
    for at in memchr_iter(ANCHOR, block) {
        let Some(word) = block[at + 1..].first_chunk().copied().map(u64::from_le_bytes) else {
            break;
        };
        let hash = word.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        if (hash >> 56) & (thinning - 1) == 0 {
            let slot = (hash >> 32) as usize & (seen.len() - 1);
            anchors += 1;
            repeated += usize::from(std::mem::replace(&mut seen[slot], word) == word);
        }
    }
    repeated * 1024 / anchors.max(1)
}
