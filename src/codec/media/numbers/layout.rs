//! From a segment's numbers to the residuals that are coded, and back.

use std::ops::Range;

use super::word::Word;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes, take_varint};
use crate::simd;

/// Numbers pass through in groups of this many, which stay in the first-level cache.
pub const TILE: usize = 512;
pub const MAX_ORDER: usize = 7;

/// Room for a tile, after the numbers that predict its first.
pub type Tile = [u64; MAX_ORDER + TILE];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub word: Word,
    /// The low bits that are 0 in every number.
    pub unused_bits: u32,
    /// Whether negative numbers are a sign and a magnitude, as floats are.
    pub is_sign_magnitude: bool,
    /// How many times differences are taken.
    pub order: usize,
    /// What is subtracted from every difference, in the top bits.
    pub offset: u64,
}

impl Layout {
    /// The numbers as they are.
    pub fn plain(word: Word, unused_bits: u32) -> Self {
        Self { word, unused_bits, is_sign_magnitude: false, order: 0, offset: 0 }
    }

    /// The bits in a residual, at least 1.
    pub fn bits(self) -> u32 {
        64 - self.shift()
    }

    /// From a residual up to the top of a word.
    pub fn shift(self) -> u32 {
        self.word.spare_bits() + self.unused_bits
    }

    /// Puts sign-and-magnitude numbers in the order of two's complement, or back.
    #[inline(always)]
    fn flip_negatives(self, words: &mut [u64]) {
        if self.is_sign_magnitude {
            let magnitude = u64::MAX >> 1 & u64::MAX << self.shift();
            words.iter_mut().for_each(|word| *word ^= (*word >> 63).wrapping_neg() & magnitude);
        }
    }

    /// The residuals of up to [`TILE`] of `numbers`.
    pub fn residuals<'t>(
        self,
        numbers: &[u8],
        range: Range<usize>,
        tile: &'t mut Tile,
    ) -> &'t mut [u64] {
        let words = &mut tile[..self.order + range.len()];
        let known = self.order.min(range.start);
        let (before, loaded) = words.split_at_mut(self.order - known);
        before.fill(0);
        self.word.load(&numbers[(range.start - known) * self.word.width..], loaded);
        simd::tuned(
            #[inline(always)]
            || {
                self.flip_negatives(words);
                for _ in 0..self.order {
                    for at in 1..words.len() {
                        words[at - 1] = words[at].wrapping_sub(words[at - 1]);
                    }
                }
                let (offset, shift) = (self.offset, self.shift());
                words.iter_mut().for_each(|word| *word = word.wrapping_sub(offset) >> shift);
            },
        );
        &mut words[..range.len()]
    }

    /// Fills `numbers` from the next `residuals`. `sums` starts at 0 and goes from tile to tile.
    pub fn restore(self, residuals: &mut [u64], sums: &mut [u64; MAX_ORDER], numbers: &mut [u8]) {
        simd::tuned(
            #[inline(always)]
            || {
                let (offset, shift) = (self.offset, self.shift());
                residuals.iter_mut().for_each(|word| *word = (*word << shift).wrapping_add(offset));
                for sum in &mut sums[..self.order] {
                    *sum = residuals.iter_mut().fold(*sum, |sum, word| {
                        *word = word.wrapping_add(sum);
                        *word
                    });
                }
                self.flip_negatives(residuals);
                self.word.store(residuals, numbers);
            },
        );
    }

    pub fn write(self, out: &mut Buffer) {
        let flags = self.word.width.ilog2() as u8
            | u8::from(self.word.big_endian) << 2
            | u8::from(self.is_sign_magnitude) << 3
            | (self.order as u8) << 4;
        out.extend_from_slice(&[flags, self.unused_bits as u8]);
        varint::write(out, self.offset >> self.shift());
    }

    pub fn take(stream: &mut &[u8]) -> Result<Self, DecodeError> {
        const IMPOSSIBLE: DecodeError =
            DecodeError::Invalid("the layout of the numbers is impossible");
        let head = take_bytes(stream, 2)?;
        let (flags, unused_bits) = (usize::from(head[0]), u32::from(head[1]));
        let word = Word { width: 1 << (flags & 3), big_endian: flags & 4 != 0 };
        let (is_sign_magnitude, order) = (flags & 8 != 0, flags >> 4);
        let layout = Self { word, unused_bits, is_sign_magnitude, order, offset: 0 };
        let offset = take_varint(stream)?;
        if order > MAX_ORDER || layout.shift() >= 64 || offset.leading_zeros() < layout.shift() {
            return Err(IMPOSSIBLE);
        }
        Ok(Self { offset: offset << layout.shift(), ..layout })
    }
}
