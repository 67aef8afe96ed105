//! Cheap searches for long repeats.

use std::collections::{HashMap, HashSet};

use memchr::{memchr_iter, memmem};
use twox_hash::XxHash3_64;

/// Whether a good part of `back` also stands in `front`, so that they belong in one block.
///
/// A probe is two cells long, so wherever it stands in `front`, it covers a whole cell there.
pub fn shares_much(front: &[u8], back: &[u8]) -> bool {
    const PROBES: usize = 12;
    const CELL: usize = 256;
    const ENOUGH: u32 = 3;
    let probes = back
        .chunks((back.len() / PROBES).max(1))
        .filter_map(|part| part.get(part.len() / 2..)?.get(..2 * CELL));
    // For each hash of a cell's worth of bytes, a bit for each probe that has them.
    let mut owners = HashMap::<u64, u32>::new();
    for (number, probe) in probes.enumerate() {
        let hashes: HashSet<_> = probe.windows(CELL).map(XxHash3_64::oneshot).collect();
        // A run or a short period needs no earlier copy to be coded well.
        if hashes.len() > CELL {
            hashes.into_iter().for_each(|hash| *owners.entry(hash).or_default() |= 1 << number);
        }
    }
    let found = front.chunks_exact(CELL).filter_map(|cell| owners.get(&XxHash3_64::oneshot(cell)));
    found.fold(0, |all, probes| all | probes).count_ones() >= ENOUGH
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

/// Whether every sample of a block stands again soon after. A pattern can be as smooth as a picture.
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
