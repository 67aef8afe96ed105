//! The input as match finders see it: words to hash, and stretches to compare.

use crate::codec::parts::compare::{common_prefix, common_suffix};

use crate::codec::parts::lanes::bytes::{ByteLanes, LANES};
use crate::simd::cold_path;

/// `len` bytes at `start` repeat those `offset` bytes earlier. What lies between matches is literal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Match {
    pub start: u32,
    pub len: u32,
    pub offset: u32,
}

impl Match {
    #[inline(always)]
    pub fn new(start: usize, len: usize, offset: usize) -> Self {
        Self { start: start as u32, len: len as u32, offset: offset as u32 }
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start as usize + self.len as usize
    }
}

/// No search starts this close to the end, so that words a little ahead of it can be read.
pub const END_MARGIN: usize = 16;

/// Mixes the low `bytes` bytes of `word` into the top bits.
#[inline(always)]
pub fn hash(word: u64, bytes: u32) -> u64 {
    const ODD_MIXER: u64 = 0x9E37_79B1_85EB_CA87;
    word.wrapping_mul(ODD_MIXER << (64 - 8 * bytes))
}

#[derive(Clone, Copy)]
pub struct Window<'a> {
    /// From the start of the block to where matches must end.
    pub bytes: &'a [u8],
    pub lanes: ByteLanes,
}

impl Window<'_> {
    /// This window, with matches ending at `end` at the latest.
    #[inline(always)]
    pub fn until(self, end: usize) -> Self {
        Self { bytes: &self.bytes[..end.min(self.bytes.len())], ..self }
    }

    /// Searches start before this position.
    #[inline(always)]
    pub fn search_end(self) -> usize {
        self.bytes.len().saturating_sub(END_MARGIN)
    }

    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        // Positions fit in 32 bits. Saying so leaves one bounds check of two.
        let at = at as u32 as usize;
        u64::from_le_bytes(self.bytes[at..at + 8].try_into().unwrap())
    }

    /// Whether the `count` bytes at `at`, at most 8, repeat those `offset` earlier.
    #[inline(always)]
    pub fn repeats(self, at: usize, offset: usize, count: u32) -> bool {
        (self.word(at) ^ self.word(at - offset)) << (64 - 8 * count) == 0
    }

    /// How many bytes from `at` on repeat those `offset` earlier: none if that is no earlier byte.
    #[inline(always)]
    pub fn match_len(self, at: usize, offset: usize) -> usize {
        let at = at as u32 as usize;
        if offset.wrapping_sub(1) >= at {
            cold_path();
            return 0;
        }
        let mut len = 0;
        while at + len + LANES <= self.bytes.len() {
            // SAFETY: `offset <= at`, and a vector fits from `at + len` on, so also from earlier.
            let (new, old) = unsafe {
                let new = self.bytes.as_ptr().add(at + len);
                (&*new.cast(), &*new.sub(offset).cast())
            };
            let unequal = !self.lanes.equal(new, old);
            if unequal != 0 {
                return len + unequal.trailing_zeros() as usize;
            }
            len += LANES;
        }
        len + last_match_len(self.bytes, at + len, offset)
    }

    /// The match of `len` bytes at `at`, grown backwards as far as it holds, but not past `floor`.
    #[inline(always)]
    pub fn grown_back(self, floor: usize, at: usize, len: usize, offset: usize) -> Match {
        // Nearly always one word settles it, with no branch on the data.
        let mut growth = 8;
        if at >= offset + 8 {
            let same = (self.word(at - 8) ^ self.word(at - 8 - offset)).leading_zeros() / 8;
            growth = (same as usize).min(at - floor);
        }
        if growth == 8 {
            growth = long_growth(&self.bytes[..at], floor, offset);
        }
        Match::new(at - growth, len + growth, offset)
    }
}

#[cold]
#[inline(never)]
fn last_match_len(bytes: &[u8], at: usize, offset: usize) -> usize {
    common_prefix(&bytes[at..], &bytes[at - offset..])
}

#[cold]
#[inline(never)]
fn long_growth(before: &[u8], floor: usize, offset: usize) -> usize {
    common_suffix(&before[floor..], &before[..before.len() - offset])
}
