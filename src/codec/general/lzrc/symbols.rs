//! Sequences, and how their numbers are split into symbols.

use std::hint::select_unpredictable as select;

/// The tokens below this reuse a recent offset. Each of the others has four magnitudes of new ones.
pub const RECENT: usize = 8;
pub const TOKENS: usize = RECENT + 6;

pub const MIN_LEN: usize = 2;
/// The most that the code for lengths holds.
pub const MAX_NUMBER: usize = 15 + (0xFFFF << 4) - 1;
pub const MAX_LEN: usize = MIN_LEN + MAX_NUMBER;

/// Added to an offset, so that the smallest has seven bits.
pub const OFFSET_BIAS: u32 = 63;

pub const MAX_SEQUENCES: usize = 1 << 15;

/// A run of literals, then a match.
#[derive(Clone, Copy, Default)]
pub struct Sequence {
    pub run: u32,
    pub len: u32,
    pub offset: u32,
}

/// The last offsets, the latest first.
#[derive(Clone, Copy)]
pub struct Recent(pub [u32; RECENT]);

impl Recent {
    pub const INITIAL: Self = Self([1, 2, 3, 4, 5, 6, 7, 8]);

    #[inline(always)]
    pub fn rank(&self, offset: u32) -> Option<usize> {
        let found = (0..RECENT).fold(0u32, |found, i| found | u32::from(self.0[i] == offset) << i);
        (found != 0).then_some(found.trailing_zeros() as usize)
    }

    /// With `offset` in front, and without the one at `rank`, or the last if there is none there.
    #[inline(always)]
    pub fn with(&self, offset: u32, rank: usize) -> Self {
        let [a, b, c, d, e, f, g, _] = self.0;
        let shifted = [offset, a, b, c, d, e, f, g];
        Self(std::array::from_fn(|i| select(i as i32 > rank as i32, self.0[i], shifted[i])))
    }
}

/// 0 for the latest offset, 1 for another recent one, 2 for a near new one and 3 for a far one.
#[inline(always)]
pub fn kind(token: usize) -> usize {
    const KINDS: u32 = 0xFFFA_5554;
    (KINDS >> (2 * token) & 3) as usize
}

/// A new offset in its parts, from the highest bits to the lowest.
#[derive(Clone, Copy)]
pub struct OffsetCode {
    pub token: usize,
    /// Which of the token's four magnitudes, and the two bits after the leading one.
    pub high: usize,
    pub middle: u32,
    pub low: usize,
}

impl OffsetCode {
    #[inline(always)]
    pub fn of(offset: u32) -> Self {
        let value = offset + OFFSET_BIAS;
        let middle_bits = (value | 64).ilog2() - 6;
        Self {
            token: RECENT + middle_bits as usize / 4,
            high: ((middle_bits & 3) << 2 | value >> (middle_bits + 4) & 3) as usize,
            middle: value >> 4 & ((1 << middle_bits) - 1),
            low: value as usize & 15,
        }
    }
}
