//! The decoder of RLE8, and of RLE4, which differs only in having two pixels to a byte.

use super::{END_OF_BITMAP, END_OF_ROW, ESCAPE, JUMP};
use crate::buffer::Buffer;
use crate::codec::parts::runs::tokens::{FILL_SLACK, fill};
use crate::codec::{DecodeError, take_bytes};
use crate::simd;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// RLE8.
    Bytes,
    /// RLE4: the high half of a byte comes first.
    Nibbles,
}

const PAST_THE_ROW: DecodeError = DecodeError::Invalid("pixels pass the end of their row");

/// Restores at most `limit` pixels, a byte each, into an empty `out`, and returns what follows the
/// end of the bitmap. Without a `width`, row ends mean nothing.
pub fn unpack<'a>(
    stream: &'a [u8],
    depth: Depth,
    width: Option<usize>,
    limit: usize,
    out: &mut Buffer,
) -> Result<&'a [u8], DecodeError> {
    let canvas = Canvas { out, width, row_end: width.unwrap_or(usize::MAX), limit };
    simd::tuned(
        #[inline(always)]
        || canvas.paint(stream, depth),
    )
}

struct Canvas<'a> {
    out: &'a mut Buffer,
    width: Option<usize>,
    /// Where in `out` the current row ends.
    row_end: usize,
    limit: usize,
}

impl Canvas<'_> {
    #[inline(always)]
    fn paint(mut self, mut stream: &[u8], depth: Depth) -> Result<&[u8], DecodeError> {
        loop {
            match take_pair(&mut stream)? {
                [ESCAPE, END_OF_BITMAP] => return Ok(stream),
                [ESCAPE, END_OF_ROW] => self.end_row()?,
                [ESCAPE, JUMP] => self.jump(take_pair(&mut stream)?)?,
                [ESCAPE, count] => self.literals(&mut stream, count.into(), depth)?,
                [count, value] => self.run(count.into(), value, depth)?,
            }
        }
    }

    /// Room for `count` pixels and slack, if they may be added.
    #[inline(always)]
    fn room(&mut self, count: usize) -> Result<&mut [u8], DecodeError> {
        match self.out.len() + count {
            end if end > self.row_end => Err(PAST_THE_ROW),
            end if end > self.limit => Err(DecodeError::TooLong),
            _ => Ok(self.out.room(count + FILL_SLACK)),
        }
    }

    #[inline(always)]
    fn run(&mut self, count: usize, value: u8, depth: Depth) -> Result<(), DecodeError> {
        let room = self.room(count)?;
        match depth {
            Depth::Bytes => fill(room, count, value),
            Depth::Nibbles => room.as_chunks_mut().0.fill(nibbles(value)),
        }
        self.out.advance(count);
        Ok(())
    }

    #[inline(always)]
    fn literals(
        &mut self,
        stream: &mut &[u8],
        count: usize,
        depth: Depth,
    ) -> Result<(), DecodeError> {
        let size = if depth == Depth::Bytes { count } else { count.div_ceil(2) };
        let ahead = stream.first_chunk::<FILL_SLACK>();
        let bytes = take_bytes(stream, size.next_multiple_of(2))?;
        let room = self.room(count)?;
        match (depth, ahead) {
            (Depth::Bytes, Some(ahead)) if count <= FILL_SLACK => {
                room[..FILL_SLACK].copy_from_slice(ahead);
            }
            (Depth::Bytes, _) => room[..bytes.len()].copy_from_slice(bytes),
            (Depth::Nibbles, _) => {
                for (pair, &byte) in room.as_chunks_mut().0.iter_mut().zip(bytes) {
                    *pair = nibbles(byte);
                }
            }
        }
        self.out.advance(count);
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), DecodeError> {
        if let Some(width) = self.width {
            self.skip(self.row_end - self.out.len())?;
            self.row_end += width;
        }
        Ok(())
    }

    fn jump(&mut self, [right, rows]: [u8; 2]) -> Result<(), DecodeError> {
        if rows > 0 && self.width.is_none() {
            return Err(DecodeError::Invalid("a jump to another row needs the `width` setting"));
        }
        let whole_rows = usize::from(rows) * self.width.unwrap_or(0);
        self.row_end += whole_rows;
        self.skip(whole_rows + usize::from(right))
    }

    fn skip(&mut self, count: usize) -> Result<(), DecodeError> {
        self.room(count)?[..count].fill(0);
        self.out.advance(count);
        Ok(())
    }
}

#[inline(always)]
fn take_pair(stream: &mut &[u8]) -> Result<[u8; 2], DecodeError> {
    take_bytes(stream, 2).map(|pair| [pair[0], pair[1]])
}

fn nibbles(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0x0F]
}
