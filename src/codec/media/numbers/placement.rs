//! Finds the width, byte order and alignment of numbers from a small sample of their bytes, a probe.

use super::word::Word;
use crate::bits::cost::{BIT, information};
use crate::simd;

/// The bytes by which a placement is judged.
pub const PROBE_LEN: usize = 1 << 10;

/// Where numbers lie in a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub(super) word: Word,
    /// The bytes before the first whole number.
    pub(super) phase: usize,
}

impl Placement {
    /// The cheapest placement of numbers wider than a byte, with its [`cost`](Self::cost).
    pub fn best(probe: &[u8]) -> (Self, u64) {
        let words =
            [2, 4, 8].map(|width| [false, true].map(|big_endian| Word { width, big_endian }));
        let words = words.into_iter().flatten();
        let all = words.flat_map(|word| (0..word.width).map(move |phase| Self { word, phase }));
        let costs = all.map(|placement| (placement, placement.cost(probe)));
        costs.min_by_key(|&(_, cost)| cost).expect("some placements")
    }

    /// The bytes in a number.
    pub fn width(self) -> usize {
        self.word.width
    }

    /// What a byte of `probe`, which has up to [`PROBE_LEN`], costs if each number is coded by the
    /// size of its difference from the last. Misplaced numbers have noise at the top, and cost more.
    pub fn cost(self, probe: &[u8]) -> u64 {
        let numbers = probe.get(self.phase..).unwrap_or_default();
        let words = &mut [0; PROBE_LEN / 2][..numbers.len() / self.word.width];
        if words.is_empty() {
            return 8 * BIT;
        }
        self.word.load(numbers, words);
        let negatives = words.iter().filter(|&&word| word >> 63 == 1).count() as u32;
        let signs = information([negatives, words.len() as u32 - negatives]);
        let cost = difference_cost(words, 0).min(signs + difference_cost(words, 1));
        // Of two placements that differ in where the zeros lie, the one with zeros on top is true.
        let tie_break = u64::from(self.word.unused_bits(numbers));
        cost / (words.len() * self.word.width) as u64 + tie_break * BIT / 1024
    }
}

/// The cost of `words` without their `skipped` top bits. Zeros are passed over, for sparse arrays.
fn difference_cost(words: &[u64], skipped: u32) -> u64 {
    const ZERO: usize = 65;
    simd::tuned(
        #[inline(always)]
        || {
            let (mut sizes, mut previous, mut used) = ([0; ZERO + 1], words[0] << skipped, 0);
            for word in words.iter().map(|word| word << skipped) {
                let difference = (word.wrapping_sub(previous) as i64).unsigned_abs();
                let size = 64 - difference.leading_zeros() as usize;
                sizes[if word == 0 { ZERO } else { size }] += 1;
                previous = if word == 0 { previous } else { word };
                used |= word;
            }
            let significant = sizes[..ZERO].iter().skip(used.trailing_zeros() as usize);
            let plain_bits: u32 = significant.zip(0..).map(|(count, bits)| count * bits).sum();
            u64::from(plain_bits) * BIT + information(sizes.into_iter().filter(|&count| count > 0))
        },
    )
}
