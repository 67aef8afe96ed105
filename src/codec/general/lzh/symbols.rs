//! How a match becomes symbols: its token, its offset's code, and the recent offsets.

use std::hint::select_unpredictable;

use crate::codec::parts::lz::greedy::Repeats;

pub const MIN_MATCH: usize = 2;

/// A length in a token. One that fills its field has an extension.
#[derive(Clone, Copy)]
pub struct Field {
    shift: u32,
    pub max: u8,
}

impl Field {
    #[inline(always)]
    pub fn of(self, token: u8) -> u8 {
        token >> self.shift & self.max
    }
}

/// A token's fields, from its low bits up: the match's length less [`MIN_MATCH`], the run of
/// literals before it, and its offset's source.
pub const MATCH_FIELD: Field = Field { shift: 0, max: 15 };
pub const RUN_FIELD: Field = Field { shift: 4, max: 3 };
const SOURCE_SHIFT: u32 = 6;

/// The source of an offset that is spelt out. The sources below it index the recent offsets.
pub const NEW_OFFSET: usize = 3;

/// An offset's code holds this many of its lowest bits, which tell much about aligned records.
const ALIGN_BITS: u32 = 3;
const ALIGN_MASK: u32 = (1 << ALIGN_BITS) - 1;

/// Offsets are at most 2^30, so no code above this one occurs.
pub const MAX_OFFSET_CODE: u8 = (28 << ALIGN_BITS) - 1;

#[inline(always)]
pub fn token(source: usize, run_field: u8, match_field: u8) -> u8 {
    (source as u8) << SOURCE_SHIFT | run_field << RUN_FIELD.shift | match_field
}

#[inline(always)]
pub fn source_of(token: u8) -> usize {
    usize::from(token >> SOURCE_SHIFT)
}

/// An offset's code, and the raw bits that go with it.
#[inline(always)]
pub fn split_offset(offset: u32) -> (u8, u32) {
    let biased = offset + ALIGN_MASK;
    let high = biased >> ALIGN_BITS;
    let width = (high | 1).ilog2();
    ((width << ALIGN_BITS | biased & ALIGN_MASK) as u8, high ^ 1 << width)
}

/// How many raw bits go with an offset's code.
#[inline(always)]
pub fn raw_width(code: u8) -> u32 {
    u32::from(code) >> ALIGN_BITS
}

/// The offset with this code, whose raw bits are the lowest of `bits`.
#[inline(always)]
pub fn join_offset(code: u8, bits: u64) -> u32 {
    let top = 1 << raw_width(code);
    ((top | bits as u32 & (top - 1)) << ALIGN_BITS | u32::from(code) & ALIGN_MASK) - ALIGN_MASK
}

/// The three latest offsets, the last used first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recent(pub [u32; NEW_OFFSET]);

impl Recent {
    pub const INITIAL: Self = Self([1, 2, 4]);

    /// From this position on, the initial offsets stay inside the block.
    pub const FIRST_SAFE: usize = 4;

    pub fn latest_two(self) -> Repeats {
        Repeats { latest: self.0[0] as usize, previous: self.0[1] as usize }
    }

    /// The decoder's step: the offset that `source` names, now at the front.
    #[inline(always)]
    pub fn take(&mut self, source: usize, new: u32) -> u32 {
        let [first, second, third] = self.0;
        let near = select_unpredictable(source == 0, first, second);
        let far = select_unpredictable(source == 2, third, new);
        self.0 = [
            select_unpredictable(source < 2, near, far),
            select_unpredictable(source == 0, second, first),
            select_unpredictable(source < 2, third, second),
        ];
        self.0[0]
    }

    /// The encoder's step: moves `offset` to the front, and returns its source.
    #[inline(always)]
    pub fn put(&mut self, offset: u32) -> usize {
        let [first, second, third] = self.0;
        let far = select_unpredictable(offset == third, 2, NEW_OFFSET);
        let far = select_unpredictable(offset == second, 1, far);
        let source = select_unpredictable(offset == first, 0, far);
        self.0 = [
            offset,
            select_unpredictable(offset == first, second, first),
            select_unpredictable(source < 2, third, second),
        ];
        source
    }
}
