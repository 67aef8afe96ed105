//! How a match becomes symbols: its token, its offset's code, and the recent offsets.

use std::hint::select_unpredictable;

pub const MIN_MATCH: usize = 2;

/// A token's fields, from its low bits up. A length that fills its field has an extension.
pub const MATCH_FIELD: usize = 15;
pub const LITERAL_FIELD: usize = 3;
const LITERAL_SHIFT: u32 = 4;
const SOURCE_SHIFT: u32 = 6;

/// The source of an offset that is spelt out. The sources below it index the recent offsets.
pub const NEW_OFFSET: usize = 3;

/// An offset's code holds this many of its lowest bits, which tell much about aligned records.
const ALIGN_BITS: u32 = 3;
const ALIGN_MASK: u32 = (1 << ALIGN_BITS) - 1;

/// Offsets are at most 2^30, so no code above this one occurs.
pub const MAX_OFFSET_CODE: u8 = (28 << ALIGN_BITS) - 1;

#[inline(always)]
pub fn token(source: usize, literal_field: u32, match_field: u32) -> u8 {
    ((source as u32) << SOURCE_SHIFT | literal_field << LITERAL_SHIFT | match_field) as u8
}

/// The source, the literal field and the match field.
#[inline(always)]
pub fn token_fields(token: u8) -> (usize, usize, usize) {
    let token = usize::from(token);
    (token >> SOURCE_SHIFT, token >> LITERAL_SHIFT & LITERAL_FIELD, token & MATCH_FIELD)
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

#[inline(always)]
pub fn join_offset(code: u8, raw: u32) -> u32 {
    ((1 << raw_width(code) | raw) << ALIGN_BITS | u32::from(code) & ALIGN_MASK) - ALIGN_MASK
}

/// The three latest offsets, the last used first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recent(pub [u32; NEW_OFFSET]);

impl Default for Recent {
    fn default() -> Self {
        Self([1, 2, 4])
    }
}

impl Recent {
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
