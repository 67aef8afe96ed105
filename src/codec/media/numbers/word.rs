//! Numbers as bytes, and as 64-bit words.
//!
//! A number is held in the top bits of its word, so that signs and sums work alike at every width.

use crate::simd;

/// How a number lies in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// 1, 2, 4 or 8 bytes.
    pub width: usize,
    pub big_endian: bool,
}

impl Word {
    pub const BYTE: Self = Self { width: 1, big_endian: false };

    /// The low bits of a word that the number does not reach.
    pub fn spare_bits(self) -> u32 {
        64 - 8 * self.width as u32
    }

    /// Fills `words` from the front of `bytes`.
    pub fn load(self, bytes: &[u8], words: &mut [u64]) {
        simd::tuned(
            #[inline(always)]
            || {
                let spare = self.spare_bits();
                match self.width {
                    1 => widen(bytes, words, |[byte]| byte.into()),
                    2 => widen(bytes, words, |bytes| u16::from_le_bytes(bytes).into()),
                    4 => widen(bytes, words, |bytes| u32::from_le_bytes(bytes).into()),
                    _ => widen(bytes, words, u64::from_le_bytes),
                }
                if self.big_endian {
                    words.iter_mut().for_each(|word| *word = word.swap_bytes());
                } else {
                    words.iter_mut().for_each(|word| *word <<= spare);
                }
            },
        );
    }

    /// Fills `bytes` from `words`, which it overwrites.
    #[inline(always)]
    pub fn store(self, words: &mut [u64], bytes: &mut [u8]) {
        if self.big_endian {
            words.iter_mut().for_each(|word| *word = word.swap_bytes() << self.spare_bits());
        }
        match self.width {
            1 => narrow(words, bytes, |word| [(word >> 56) as u8]),
            2 => narrow(words, bytes, |word| ((word >> 48) as u16).to_le_bytes()),
            4 => narrow(words, bytes, |word| ((word >> 32) as u32).to_le_bytes()),
            _ => narrow(words, bytes, u64::to_le_bytes),
        }
    }

    /// How many low bits are 0 in all of `numbers`. The top bit is never counted.
    pub fn unused_bits(self, numbers: &[u8]) -> u32 {
        let (eights, rest) = numbers.as_chunks::<8>();
        let mut used = eights.iter().fold(0, |used, &eight| used | u64::from_le_bytes(eight));
        used |= rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        for half in [4, 2, 1].into_iter().filter(|&half| half >= self.width) {
            used |= used >> (8 * half);
        }
        let word = if self.big_endian { used.swap_bytes() >> self.spare_bits() } else { used };
        word.trailing_zeros().min(8 * self.width as u32 - 1)
    }
}

#[inline(always)]
fn widen<const N: usize>(bytes: &[u8], words: &mut [u64], read: impl Fn([u8; N]) -> u64) {
    words.iter_mut().zip(bytes.as_chunks().0).for_each(|(word, &bytes)| *word = read(bytes));
}

#[inline(always)]
fn narrow<const N: usize>(words: &[u64], bytes: &mut [u8], write: impl Fn(u64) -> [u8; N]) {
    bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(bytes, &word)| *bytes = write(word));
}
