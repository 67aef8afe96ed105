//! The unit that is predicted and rebuilt: some whole blocks of one deflate stream.

use std::ops::Range;

/// Deflate blocks in a row. They stand for `data[start..]`, and may refer to the bytes before.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub data: &'a [u8],
    pub start: usize,
}

/// The real blocks of a part.
#[derive(Clone)]
pub struct Source<'a> {
    pub packed: &'a [u8],
    pub bits: Range<usize>,
    /// Whether a last, unfinished byte is this part's. If not, the next part starts with it.
    pub is_padded: bool,
}

impl Source<'_> {
    /// What the part is rebuilt to.
    pub fn bytes(&self) -> &[u8] {
        let end = if self.is_padded { self.bits.end.div_ceil(8) } else { self.bits.end / 8 };
        &self.packed[self.bits.start / 8..end]
    }
}
