//! The distinct pieces of the text, which the scans read instead of it.
//!
//! A *piece* runs from one LMS suffix up to the next. From each LMS suffix the scans go back through
//! one piece and stop, so any copy of that piece serves, and the dictionary is much likelier to be in
//! the cache than the text is. Only the pieces that hold a suffix for the index need their own copy.

use crate::buffer::Buffer;

/// Stands before a piece. It is greater than the piece's first byte, so the scans stop there.
pub const SEPARATOR: u8 = 0xFF;

/// A place in the dictionary, above the byte before that place.
pub type Word = i32;

#[derive(Default)]
pub struct Dictionary {
    pub bytes: Buffer,
    /// The end of the piece that each name stands for.
    pub by_name: Vec<Word>,
    /// The numbers and the ends of the pieces with their own copy. The last is the text's last.
    pub own_copies: Vec<(usize, Word)>,
    /// Where the suffixes for the index are, in order. All are in the pieces with their own copy,
    /// which come first.
    pub marks: Vec<usize>,
}

impl Dictionary {
    /// Starts with the pieces that hold a multiple of `stride`, and the last piece, if they fit.
    pub fn start(&mut self, text: &[u8], lms: &[i32], stride: usize) -> Option<()> {
        self.bytes.clear();
        self.bytes.room(Self::limit(text));
        self.by_name.clear();
        self.own_copies.clear();
        self.marks.clear();
        for place in (0..text.len()).step_by(stride).chain([text.len()]) {
            let number = lms.partition_point(|&start| start as usize <= place);
            let start = number.checked_sub(1).map_or(0, |before| lms[before] as usize);
            let end = lms.get(number).map_or(text.len(), |&end| end as usize);
            if self.own_copies.last().is_none_or(|&(last, _)| last != number) {
                Self::limit(text).checked_sub(self.bytes.len() + 1 + end - start)?;
                let word = self.add(&text[start..end]);
                self.own_copies.push((number, word));
            }
            if place < text.len() {
                self.marks.push(self.bytes.len() - (end - place));
            }
        }
        // The text's first suffix is never LMS.
        self.bytes[0] = 0;
        Some(())
    }

    /// Appends a piece, which is not empty, and returns its end.
    #[inline]
    pub fn add(&mut self, piece: &[u8]) -> Word {
        self.bytes.push(SEPARATOR);
        self.bytes.extend_from_slice(piece);
        (self.bytes.len() << 8) as Word | Word::from(piece[piece.len() - 1])
    }

    /// The most bytes that the dictionary of `text` may have. A larger one would save little time.
    pub fn limit(text: &[u8]) -> usize {
        text.len() / 2
    }
}
