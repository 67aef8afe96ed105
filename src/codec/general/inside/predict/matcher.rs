//! Finds the match that a walk along a hash chain would find, without taking most of its steps.
//!
//! A second chain links the positions that share [`LONG`] bytes, and is far shorter. Each position also
//! has its rank in the model's own chain, so a difference of ranks tells whether the plain walk would
//! have come that far. The model's chain is walked only where no long match exists.
//!
//! A longer match than the best so far must also agree where that one ends, so the search goes over to
//! the second chain of those bytes if it is the sparser one. The idea is from Konstantin Nosov's fast-zlib.

use super::model::{FOUR_BYTES, Model, REACH};
use crate::codec::general::inside::deflate::{MAX_MATCH, Token, WINDOW};
use crate::codec::parts::compare::common_prefix;
use crate::simd;

/// At most the least `nice`, so that no shorter match would have ended the plain walk.
const LONG: usize = 5;
const BATCH: usize = 256;
const HASHES: usize = 1 << 16;
/// The links of this many positions are kept: a window, and those entered ahead.
const RING: usize = 2 * WINDOW;

pub const MEMORY: usize = 10 * HASHES + 6 * RING;

#[derive(Clone, Copy, Default)]
struct LongLink {
    back: u16,
    rank: u16,
}

pub struct Matcher {
    /// The key of the latest position with each hash, and how many have had it.
    heads: Box<[u32; HASHES]>,
    counts: Box<[u16; HASHES]>,
    long_heads: Box<[u32; HASHES]>,
    /// For each position, the distance to the one before it in its chain.
    links: Box<[u16; RING]>,
    long_links: Box<[LongLink; RING]>,
    /// A position plus this is its key. Keys only grow, which spares clearing the heads for each stream.
    offset: u32,
    /// The first position that may be entered, and the first that is neither entered nor passed over.
    first: usize,
    next: usize,
    hash_bits: usize,
    hash_width: usize,
    enters_all: bool,
}

fn zeroed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().ok().expect("N elements")
}

impl Default for Matcher {
    fn default() -> Self {
        Self {
            heads: zeroed(),
            counts: zeroed(),
            long_heads: zeroed(),
            links: zeroed(),
            long_links: zeroed(),
            offset: 0,
            first: 0,
            next: 0,
            hash_bits: FOUR_BYTES,
            hash_width: 4,
            enters_all: true,
        }
    }
}

#[inline(always)]
fn hash(bits: usize, &[a, b, c, d, ..]: &[u8; LONG]) -> u16 {
    if bits == FOUR_BYTES {
        return (u32::from_le_bytes([a, b, c, d]).wrapping_mul(0x9E37_79B1) >> 16) as u16;
    }
    let ([a, b, c], shift) = ([a, b, c].map(u16::from), bits.div_ceil(3));
    ((a << shift ^ b) << shift ^ c) & u16::MAX >> (16 - bits)
}

/// Of 15 bits. No result depends on it.
#[inline(always)]
fn long_hash(bytes: &[u8; LONG]) -> u16 {
    const FACTORS: [u16; LONG] = [0x9E37, 0x79B9, 0x2C1B, 0xD4EB, 0x5BD1];
    let mut sum = 0u16;
    for at in 0..LONG {
        sum = sum.wrapping_add(FACTORS[at].wrapping_mul(bytes[at].into()));
    }
    sum >> 1
}

/// The eight bytes at `at`, with zeros past the end.
#[inline(always)]
fn word(data: &[u8], at: usize) -> u64 {
    #[cold]
    fn last_word(rest: &[u8]) -> u64 {
        rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    match data.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => last_word(&data[at..]),
    }
}

impl Matcher {
    /// Forgets all positions. Those of the window before `at` are entered when they are needed.
    pub fn restart(&mut self, model: &Model, at: usize) {
        let mut top = self.offset.wrapping_add(self.next as u32);
        if top >= 1 << 31 {
            self.heads.fill(0);
            self.long_heads.fill(0);
            top = 0;
        }
        self.first = usize::from(model.reach < REACH);
        self.next = at.saturating_sub(WINDOW).max(self.first);
        self.offset = (top + 2 * WINDOW as u32).wrapping_sub(self.next as u32);
        self.hash_bits = model.hash_bits;
        self.hash_width = if model.hash_bits == FOUR_BYTES { 4 } else { 3 };
        self.enters_all = model.insert == MAX_MATCH;
    }

    /// Enters the positions up to and with `at`, and says whether that one has a chain. Where none is
    /// ever left out, those of the longest match at `at` are entered too.
    #[inline(always)]
    pub fn enter(&mut self, data: &[u8], at: usize) -> bool {
        if at + self.hash_width > data.len() || at < self.first {
            return false;
        }
        let last = if self.enters_all { (at + MAX_MATCH).min(data.len() - 1) } else { at };
        if last >= self.next {
            self.next = self.next.max(at.saturating_sub(WINDOW));
            if self.enters_all {
                self.enter_batches(data, last)
            } else {
                self.enter_each(data, last)
            }
        }
        true
    }

    #[inline(never)]
    fn enter_each(&mut self, data: &[u8], last: usize) {
        for at in self.next..last + 1 {
            let bytes = word(data, at).to_le_bytes();
            let bytes = bytes.first_chunk().expect("a word is long enough");
            self.link(at, hash(self.hash_bits, bytes), long_hash(bytes));
        }
        self.next = last + 1;
    }

    /// Runs ahead of `last`, which changes no chain that starts there or before. Hashing a batch at
    /// a time takes vectors, and spares the tables' loads from waiting for the hashes.
    #[inline(never)]
    fn enter_batches(&mut self, data: &[u8], last: usize) {
        while self.next <= last {
            let (start, hash_bits) = (self.next, self.hash_bits);
            let mut bytes = [0; BATCH + LONG - 1];
            let count = bytes.len().min(data.len() - start);
            bytes[..count].copy_from_slice(&data[start..][..count]);
            let (mut hashes, mut long_hashes) = ([0; BATCH], [0; BATCH]);
            simd::tuned(
                #[inline(always)]
                || {
                    for at in 0..BATCH {
                        let bytes = std::array::from_fn(|offset| bytes[at + offset]);
                        (hashes[at], long_hashes[at]) =
                            (hash(hash_bits, &bytes), long_hash(&bytes));
                    }
                },
            );
            let fours = hashes.as_chunks::<4>().0.iter().zip(long_hashes.as_chunks::<4>().0);
            self.next = start + count.min(BATCH).next_multiple_of(4);
            for (at, (&hashes, &long_hashes)) in (start..self.next).step_by(4).zip(fours) {
                (0..4).for_each(|step| self.link(at + step, hashes[step], long_hashes[step]));
            }
        }
    }

    #[inline(always)]
    fn link(&mut self, at: usize, hash: u16, long_hash: u16) {
        let key = self.offset.wrapping_add(at as u32);
        let link = |head: &mut u32| (key - std::mem::replace(head, key)).min(0xFFFF) as u16;
        self.links[at % RING] = link(&mut self.heads[usize::from(hash)]);
        let rank = self.counts[usize::from(hash)].wrapping_add(1);
        self.counts[usize::from(hash)] = rank;
        let back = link(&mut self.long_heads[usize::from(long_hash)]);
        self.long_links[at % RING] = LongLink { back, rank };
    }

    /// Leaves out the positions before `at` that are not entered yet.
    #[inline(always)]
    pub fn pass_over(&mut self, at: usize) {
        self.next = self.next.max(at);
    }

    /// The nearest of the longest matches for `at` among `depth` positions, if it is longer than `beat`.
    #[inline(always)]
    pub fn search(
        &mut self,
        data: &[u8],
        at: usize,
        model: &Model,
        beat: usize,
        depth: usize,
    ) -> Option<Token> {
        let most = (data.len() - at).min(MAX_MATCH);
        if beat >= most || depth == 0 || !self.enter(data, at) {
            return None;
        }
        let nearest = usize::from(self.links[at % RING]);
        if nearest > model.reach {
            return None;
        }
        // In zlib only the first position of a chain may lie at the very edge.
        let reach = nearest.max(model.reach - 1);
        if most >= LONG {
            let (beat, nice) = (beat.max(LONG - 1), model.nice.min(most));
            let found = self.search_long(&data[..at + most], at, beat, nice, reach, depth);
            if found.is_some() {
                return found;
            }
        }
        let (most, wanted) = (most.min(LONG - 1), word(data, at));
        if beat >= most {
            return None;
        }
        let (mut best, mut found, mut distance) = (beat, None, nearest);
        for _ in 0..depth {
            let difference = word(data, at - distance) ^ wanted;
            if difference << (56 - 8 * best) == 0 {
                best = (difference.trailing_zeros() as usize / 8).min(most);
                found = Some(Token::new(best, distance));
                if best == most {
                    break;
                }
            }
            distance += usize::from(self.links[(at - distance) % RING]);
            if distance > reach {
                break;
            }
        }
        found
    }

    /// `data` ends where the longest match would.
    #[inline(always)]
    fn search_long(
        &self,
        data: &[u8],
        at: usize,
        mut best: usize,
        nice: usize,
        reach: usize,
        depth: usize,
    ) -> Option<Token> {
        let four = |at: usize| u32::from_le_bytes(data[at..at + 4].try_into().expect("four bytes"));
        let back = |at: usize| usize::from(self.long_links[at % RING].back);
        let (head, rank) = (four(at), self.long_links[at % RING].rank);
        let reach = reach.min(at - self.first);
        // The chain in use is that of the bytes at `anchor`. No distance up to `seen` can do better.
        let (mut found, mut anchor, mut seen, mut distance) = (None, at, 0, back(at));
        'better: while distance <= reach {
            if best >= LONG && self.enters_all {
                let end = at + best + 1 - LONG;
                let mut other = back(end);
                while other <= seen {
                    other += back(end - other);
                }
                if other >= distance {
                    (anchor, distance) = (end, other);
                }
            }
            let tail = four(at + best - 3);
            while distance <= reach {
                let from = at - distance;
                (seen, distance) = (distance, distance + back(anchor - distance));
                // Only a position with the same first bytes has a rank in the same chain.
                if four(from) != head {
                    continue;
                } else if usize::from(rank.wrapping_sub(self.long_links[from % RING].rank)) > depth
                {
                    break 'better;
                } else if four(from + best - 3) == tail {
                    let len = common_prefix(&data[from..], &data[at..]);
                    if len > best {
                        (best, found) = (len, Some(Token::new(len, seen)));
                        if len >= nice {
                            break 'better;
                        }
                        continue 'better;
                    }
                }
            }
        }
        found
    }

    /// The distances of all positions in the chain of `at` that match `len` bytes, the nearest first.
    pub fn distances<'a>(
        &'a mut self,
        data: &'a [u8],
        at: usize,
        len: usize,
    ) -> impl Iterator<Item = usize> + 'a {
        let first = self.enter(data, at).then_some(0);
        let further = move |&distance: &usize| {
            let slot = (at - distance) % RING;
            let back = if len >= LONG { self.long_links[slot].back } else { self.links[slot] };
            Some(distance + usize::from(back)).filter(|&distance| distance <= REACH)
        };
        let (wanted, unused) = (word(data, at), 64 - 8 * len.min(8));
        std::iter::successors(first, further).skip(1).filter(move |distance| {
            (word(data, at - distance) ^ wanted) << unused == 0
                && (len <= 8 || data[at - distance..][..len] == data[at..][..len])
        })
    }
}
