//! What sets the LZW of one file format apart from another's.

pub const MIN_BITS: u32 = 9;
pub const MAX_BITS: u32 = 16;

/// The codes below this stand for single bytes.
pub(super) const LITERALS: usize = 256;
pub(super) const RESET: u16 = 256;
pub(super) const END: u16 = 257;

const PICTURE_BITS: u32 = 12;

#[derive(Clone, Copy)]
pub struct Dialect {
    /// The dictionary has at most 2^`bits` codes.
    pub(super) bits: u32,
    pub(super) max_width: u32,
    /// The first code of a string; those between the literals and this are [`RESET`] and [`END`].
    pub(super) first_free: usize,
    pub(super) high_bit_first: bool,
    /// Codes widen one code before they have to.
    early_change: bool,
    /// Codes go in groups of eight, and a change of width or a reset leaves its group unfinished.
    grouped: bool,
    /// The encoder resets just before the dictionary is full, whether it pays or not.
    pub(super) never_full: bool,
}

impl Dialect {
    pub fn squeeze(bits: u32) -> Self {
        Self {
            bits,
            max_width: bits,
            first_free: LITERALS + 1,
            high_bit_first: false,
            early_change: false,
            grouped: false,
            never_full: false,
        }
    }

    /// A `.Z` file's codes; only in block mode is there a reset code.
    ///
    /// Once a 9-bit dictionary is full, `compress` and `gzip` read 10-bit codes and other programs
    /// do not. We read as the first two do, and write so that the question never arises.
    pub fn unix(bits: u32, block_mode: bool) -> Self {
        Self {
            max_width: bits.max(MIN_BITS + 1),
            first_free: LITERALS + usize::from(block_mode),
            grouped: true,
            never_full: bits == MIN_BITS,
            ..Self::squeeze(bits)
        }
    }

    /// GIF's, for a minimum code size of 8.
    pub fn gif() -> Self {
        Self { first_free: LITERALS + 2, never_full: true, ..Self::squeeze(PICTURE_BITS) }
    }

    pub fn tiff() -> Self {
        Self { high_bit_first: true, early_change: true, ..Self::gif() }
    }

    /// Whether the stream opens with [`RESET`] and closes with [`END`].
    pub(super) fn is_framed(&self) -> bool {
        self.is_control(END)
    }

    #[inline(always)]
    pub(super) fn is_control(&self, code: u16) -> bool {
        usize::from(code).wrapping_sub(LITERALS) < self.first_free - LITERALS
    }

    /// The width of the code that follows `count` others since a reset, and how many codes from
    /// that one on have this width.
    pub(super) fn width_after(&self, count: usize) -> (u32, usize) {
        // The first code defines nothing, and each later one may name the string that it defines.
        let highest = self.first_free + count - 1 + usize::from(self.early_change);
        match (highest.ilog2() + 1).max(MIN_BITS) {
            width if width < self.max_width => (width, (1 << width) - highest),
            _ => (self.max_width, usize::MAX),
        }
    }

    /// The unused codes that follow when a width ends after `count` codes.
    pub(super) fn padding_after(&self, count: usize) -> usize {
        if self.grouped { count.wrapping_neg() % 8 } else { 0 }
    }
}
