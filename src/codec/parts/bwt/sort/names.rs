//! Names each LMS substring by its rank among the distinct ones.
//!
//! A substring runs from one LMS suffix to the first byte of the next. Where one is a prefix of
//! another it is the greater, so it sorts as if `FF` bytes followed. The text's last substring sorts
//! as if something less than any byte followed.

use std::cmp::Ordering;

use super::dictionary::Dictionary;
use super::lms::LmsSet;
use crate::codec::parts::huffman::Histogram;
use crate::simd;

const MAX_CACHE_BITS: u32 = 17;
pub const MAX_CACHE_LEN: usize = size_of::<Slot>() << MAX_CACHE_BITS;

/// Slots are fetched for this many substrings at once.
const BATCH: usize = 128;

/// The list has at most one entry for this many bytes of text.
const BYTES_PER_ENTRY: usize = 12;

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// A substring of up to this many bytes is told from all others by its first eight, padding included.
const MAX_SHORT: usize = 7;

/// The latest substring with some hash. One that was pushed out is listed again, and the sort
/// brings the two together.
#[derive(Clone, Copy)]
struct Slot {
    /// A short substring, padded, or the hash of a long one.
    key: u64,
    /// Its number in the list.
    number: u32,
    /// Where a long one starts, and else 0.
    start: u32,
}

#[derive(Default)]
pub struct Cache(Vec<Slot>);

/// A listed substring: the halves of its first eight bytes, its number, and the start of a long one.
type Entry = [i32; 4];

fn entry(prefix: u64, number: usize, start: usize) -> Entry {
    [prefix as i32, (prefix >> 32) as i32, number as i32, start as i32]
}

/// The first eight bytes, the first of them highest.
fn prefix(entry: &Entry) -> u64 {
    u64::from(entry[0] as u32) | u64::from(entry[1] as u32) << 32
}

/// Replaces the starts of the substrings with their `names`, enters them in `dictionary`, and counts
/// their first bytes; unless too many of them differ.
pub fn assign(
    text: &[u8],
    lms: &LmsSet,
    Cache(slots): &mut Cache,
    dictionary: &mut Dictionary,
    room: &mut [i32],
    names: &mut [i32],
) -> Option<Histogram> {
    slots.clear();
    let empty = Slot { key: 0, number: 0, start: 0 };
    slots.resize(1 << (names.len() / 8).max(2).ilog2().min(MAX_CACHE_BITS), empty);
    let list = &mut room.as_chunks_mut().0[..text.len() / BYTES_PER_ENTRY];
    let free = Dictionary::limit(text) - dictionary.bytes.len();
    let mut first_bytes = [0; 256];
    let count = simd::tuned(
        #[inline(always)]
        || number_substrings(text, slots, list, free, names, &mut first_bytes),
    )?;
    dictionary.by_name.reserve(count);
    rank(text, lms, &mut list[..count], dictionary);

    // The ranks go to the half of the list that is no longer needed, in the order of the numbers.
    for at in 0..count {
        (room[2 * at], room[2 * at + 1]) = (room[4 * at + 2], room[4 * at + 3]);
    }
    let (pairs, ranks) = room.split_at_mut(2 * count);
    pairs.as_chunks().0.iter().for_each(|&[number, rank]| ranks[number as usize] = rank);
    names.iter_mut().for_each(|name| *name = ranks[*name as usize]);
    Some(first_bytes)
}

/// Replaces the start of each substring with its number in `list`, and returns the list's length.
/// The listed substrings may have `free` bytes.
#[inline(always)]
fn number_substrings(
    text: &[u8],
    slots: &mut [Slot],
    list: &mut [Entry],
    free: usize,
    starts: &mut [i32],
    first_bytes: &mut Histogram,
) -> Option<usize> {
    let shift = 64 - slots.len().ilog2();
    let slot_of = |key: u64| (key.wrapping_mul(GOLDEN) >> shift) as usize;
    // The short and the long substrings of a batch are done apart, to save a branch on each.
    let (mut shorts, mut longs) = ([(0, 0); BATCH], [(0, 0, 0); BATCH]);
    let (mut count, mut size) = (0, 0);
    for first in (0..starts.len() - 1).step_by(BATCH) {
        let (mut short_count, mut long_count) = (0, 0);
        let batch = &starts[first..starts.len().min(first + BATCH + 1)];
        for (at, &[start, next]) in (first..).zip(batch.array_windows()) {
            let (len, word) = ((next + 1 - start) as usize, first_eight(&text[start as usize..]));
            let key = word | u64::MAX.wrapping_shr(8 * len as u32);
            simd::prefetch(slots, slot_of(key));
            first_bytes[(word >> 56) as usize] += 1;
            shorts[short_count % BATCH] = (at, key);
            longs[long_count % BATCH] = (at, len, 0);
            short_count += usize::from(len <= MAX_SHORT);
            long_count += usize::from(len > MAX_SHORT);
        }
        for (at, len, key) in &mut longs[..long_count] {
            *key = hash(&text[starts[*at] as usize..][..*len]);
            simd::prefetch(slots, slot_of(*key));
        }
        let mut enter = |slot: &mut Slot, is_new: bool, prefix: u64, len: usize| {
            *list.get_mut(count)? = entry(prefix, count, slot.start as usize);
            slot.number = std::hint::select_unpredictable(is_new, count as u32, slot.number);
            count += usize::from(is_new);
            size += usize::from(is_new) * len;
            Some(slot.number as i32)
        };
        for &(at, key) in &shorts[..short_count] {
            let slot = &mut slots[slot_of(key)];
            let is_new = (slot.key != key) | (slot.start != 0);
            (slot.key, slot.start) = (key, 0);
            starts[at] = enter(slot, is_new, key, short_len(key))?;
        }
        for &(at, len, key) in &longs[..long_count] {
            let (slot, substring) = (&mut slots[slot_of(key)], &text[starts[at] as usize..][..len]);
            let is_new =
                slot.key != key || slot.start == 0 || !is_at(substring, text, slot.start as usize);
            (slot.key, slot.start) = (key, starts[at] as u32);
            starts[at] = enter(slot, is_new, first_eight(substring), len)?;
        }
        // A text that is far ahead of its allowance is given up early.
        let allowed =
            |all: usize| all.min(all / 4 + all / (starts.len() / BATCH + 1) * (first / BATCH + 1));
        if size > allowed(free) || count > allowed(list.len()) {
            return None;
        }
    }
    let last = std::mem::replace(starts.last_mut()?, count as i32) as usize;
    *list.get_mut(count)? = entry(first_eight(&text[last..]), count, last);
    first_bytes[usize::from(text[last])] += 1;
    Some(count + 1)
}

/// The length of a short substring, whose last byte is less than the padding.
#[inline(always)]
fn short_len(padded: u64) -> usize {
    8 - padded.trailing_ones() as usize / 8
}

/// With zeros past the end.
#[inline(always)]
fn first_eight(bytes: &[u8]) -> u64 {
    #[cold]
    fn padded(bytes: &[u8]) -> [u8; 8] {
        std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0))
    }
    u64::from_be_bytes(bytes.first_chunk().copied().unwrap_or_else(|| padded(bytes)))
}

/// The top bits are a hash, and the low 24 bits are the length.
#[inline(always)]
fn hash(substring: &[u8]) -> u64 {
    let mix = |hash: u64, word: &[u8; 8]| {
        (hash.rotate_left(29) ^ u64::from_le_bytes(*word)).wrapping_mul(GOLDEN)
    };
    let last = substring.last_chunk().expect("a long substring");
    mix(substring.as_chunks().0.iter().fold(0, mix), last) >> 24 << 24 | substring.len() as u64
}

#[inline(always)]
fn is_at(substring: &[u8], text: &[u8], start: usize) -> bool {
    let other = &text[start..][..substring.len()];
    let mut words = substring.as_chunks::<8>().0.iter().zip(other.as_chunks().0);
    substring.last_chunk::<8>() == other.last_chunk() && words.all(|(one, other)| one == other)
}

/// Sorts `list`, enters each distinct substring in `dictionary`, and puts each entry's rank in its
/// last word.
fn rank(text: &[u8], lms: &LmsSet, list: &mut [Entry], dictionary: &mut Dictionary) {
    list.sort_unstable_by_key(prefix);
    let mut enter = |piece: Option<&[u8]>, alike: &mut [Entry]| {
        alike.iter_mut().for_each(|entry| entry[3] = dictionary.by_name.len() as i32);
        let end = piece.map_or(0, |piece| dictionary.add(piece));
        dictionary.by_name.push(end);
    };
    for group in list.chunk_by_mut(|one, other| prefix(one) == prefix(other)) {
        if group[0][3] == 0 {
            // A substring's last byte belongs to the next piece.
            let padded = prefix(&group[0]);
            enter(Some(&padded.to_be_bytes()[..short_len(padded) - 1]), group);
            continue;
        }
        // The prefix has done its work, and makes way for the end; the last substring has none.
        for entry in group.iter_mut() {
            entry[0] = lms.after(entry[3] as usize).map_or(0, |next| next as i32 + 1);
        }
        group.sort_unstable_by(|one, other| compare(text, one, other));
        for alike in group.chunk_by_mut(|one, other| compare(text, one, other).is_eq()) {
            let [end, _, _, start] = alike[0];
            enter((end > 0).then(|| &text[start as usize..end as usize - 1]), alike);
        }
    }
}

/// Compares two long substrings, each with its end in its first word.
fn compare(text: &[u8], one: &Entry, other: &Entry) -> Ordering {
    let [one, other] = [one, other].map(|&[end, _, _, start]| match end {
        0 => (&text[start as usize..], false),
        _ => (&text[start as usize..end as usize], true),
    });
    let common = one.0.len().min(other.0.len());
    // What follows the common part: the end of the text, more bytes, or the padding.
    let follower = |(bytes, is_padded): (&[u8], bool)| match bytes.len() == common {
        true => 2 * u8::from(is_padded),
        false => 1,
    };
    one.0[..common].cmp(&other.0[..common]).then(follower(one).cmp(&follower(other)))
}
