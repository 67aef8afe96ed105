//! Finds the match that a walk along a hash chain would find, without taking most of its steps.
//!
//! A second chain links the places that share [`LONG`] bytes, and is far shorter. Each place also
//! has its rank in the model's own chain, so a difference of ranks tells whether the plain walk would
//! have come that far. The model's chain is walked only where no long match exists.

use super::model::{FOUR_BYTES, Model, REACH};
use crate::codec::general::inside::deflate::{MAX_MATCH, Token, WINDOW};
use crate::codec::parts::compare::common_prefix;

/// At most the least `nice`, so that no shorter match would have ended the plain walk.
const LONG: usize = 6;
const LONG_HASH_BITS: u32 = 15;

pub const MEMORY: usize = 4 * (1 << 16) + 4 * (1 << LONG_HASH_BITS) + 6 * WINDOW;

#[derive(Clone, Copy, Default)]
struct LongLink {
    back: u16,
    rank: u16,
}

pub struct Matcher {
    /// The key of the latest place with each hash.
    heads: Box<[u32; 1 << 16]>,
    long_heads: Box<[u32; 1 << LONG_HASH_BITS]>,
    /// For each place in the window, the distance to the one before it in its chain.
    links: Box<[u16; WINDOW]>,
    long_links: Box<[LongLink; WINDOW]>,
    /// A place plus this is its key. Keys only grow, which spares clearing the heads for each stream.
    offset: u32,
    /// The first place that is neither entered nor passed over.
    next: usize,
    hash_bits: usize,
}

fn zeroed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().ok().expect("N elements")
}

impl Default for Matcher {
    fn default() -> Self {
        let (heads, long_heads, links, long_links) = (zeroed(), zeroed(), zeroed(), zeroed());
        Self { heads, long_heads, links, long_links, offset: 0, next: 0, hash_bits: FOUR_BYTES }
    }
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
    /// Forgets all places. Those of the window before `at` are entered when they are needed.
    pub fn restart(&mut self, model: &Model, at: usize) {
        let mut top = self.offset.wrapping_add(self.next as u32);
        if top >= 1 << 31 {
            self.heads.fill(0);
            self.long_heads.fill(0);
            top = 0;
        }
        self.next = at.saturating_sub(WINDOW).max(usize::from(model.reach < REACH));
        self.offset = (top + 2 * WINDOW as u32).wrapping_sub(self.next as u32);
        self.hash_bits = model.hash_bits;
    }

    /// Enters the places up to and with `at`, and says whether that one has a chain.
    #[inline(always)]
    pub fn enter(&mut self, data: &[u8], at: usize) -> bool {
        let width = if self.hash_bits == FOUR_BYTES { 4 } else { 3 };
        if at + width > data.len() || (at == 0 && self.next > 0) {
            return false;
        }
        if self.hash_bits == FOUR_BYTES {
            self.enter_by(data, at, |word| (word as u32).wrapping_mul(0x9E37_79B1) >> 16);
        } else {
            let (shift, mask) = (self.hash_bits.div_ceil(3), (1 << self.hash_bits) - 1);
            self.enter_by(data, at, |word| {
                let [first, second, third, _] = (word as u32).to_le_bytes().map(u32::from);
                ((first << shift ^ second) << shift ^ third) & mask
            });
        }
        true
    }

    #[inline(always)]
    fn enter_by(&mut self, data: &[u8], last: usize, hash: impl Fn(u64) -> u32) {
        let (heads, long_heads) = (&mut *self.heads, &mut *self.long_heads);
        let (links, long_links, offset) = (&mut *self.links, &mut *self.long_links, self.offset);
        for at in self.next.max(last.saturating_sub(WINDOW))..last + 1 {
            let (word, key) = (word(data, at), offset.wrapping_add(at as u32));
            let link = |head: &mut u32| (key - std::mem::replace(head, key)).min(0xFFFF) as u16;
            let back = link(&mut heads[usize::from(hash(word) as u16)]);
            let rank = long_links[at.wrapping_sub(back.into()) % WINDOW].rank.wrapping_add(1);
            links[at % WINDOW] = back;
            let long_hash = word.wrapping_mul(0x9E37_79B9_7F4A_7C15 << (64 - 8 * LONG));
            let back = link(&mut long_heads[(long_hash >> (64 - LONG_HASH_BITS)) as usize]);
            long_links[at % WINDOW] = LongLink { back, rank };
        }
        self.next = self.next.max(last + 1);
    }

    /// Leaves out the places before `at` that are not entered yet.
    #[inline(always)]
    pub fn pass_over(&mut self, at: usize) {
        self.next = self.next.max(at);
    }

    /// The nearest of the longest matches for `at` among `depth` places, if it is longer than `beat`.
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
        let nearest = usize::from(self.links[at % WINDOW]);
        if nearest > model.reach {
            return None;
        }
        // In zlib only the first place of a chain may lie at the very edge.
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
            distance += usize::from(self.links[(at - distance) % WINDOW]);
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
        let own = self.long_links[at % WINDOW];
        let (mut found, mut distance, mut tail) =
            (None, usize::from(own.back), four(at + best - 3));
        while distance <= reach {
            let from = at - distance;
            let link = self.long_links[from % WINDOW];
            if usize::from(own.rank.wrapping_sub(link.rank)) > depth {
                // The rank of a place that is here by a collision is one in another chain.
                if four(from) == four(at) {
                    break;
                }
            } else if four(from + best - 3) == tail {
                let len = common_prefix(&data[from..], &data[at..]);
                if len > best {
                    (best, found) = (len, Some(Token::new(len, distance)));
                    if len >= nice {
                        break;
                    }
                    tail = four(at + best - 3);
                }
            }
            distance += usize::from(link.back);
        }
        found
    }

    /// The distances of all places in the chain of `at` that match `len` bytes, the nearest first.
    pub fn distances<'a>(
        &'a mut self,
        data: &'a [u8],
        at: usize,
        len: usize,
    ) -> impl Iterator<Item = usize> + 'a {
        let first = self.enter(data, at).then_some(0);
        let further = move |&distance: &usize| {
            let slot = (at - distance) % WINDOW;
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
