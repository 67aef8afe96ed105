//! The parts of a stream, each with one kind of bytes, and the lengths that overflow a token.
//!
//! A token's field of all ones is followed by an extension to add to it: a byte, and after 255 a
//! varint more.

use super::restore::STRIDE;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, MAX_LEN};
use crate::simd::cold_path;

const MORE: u8 = 255;

/// Bytes that are written in pieces of fixed size, of which only some count.
pub struct Part<'a> {
    room: &'a mut [u8],
    len: usize,
}

impl<'a> Part<'a> {
    #[inline(always)]
    pub fn new(room: &'a mut [u8]) -> Self {
        Self { room, len: 0 }
    }

    #[inline(always)]
    pub fn put<const N: usize>(&mut self, piece: [u8; N], count: usize) {
        let at = self.len as u32 as usize;
        self.room[at..at + N].copy_from_slice(&piece);
        self.len += count;
    }

    /// Appends `input[start..end]`.
    #[inline(always)]
    pub fn put_run(&mut self, input: &[u8], start: usize, end: usize) {
        let count = end - start;
        match input.get(start..start + STRIDE) {
            Some(piece) if count <= STRIDE => self.put::<STRIDE>(piece.try_into().unwrap(), count),
            _ => {
                cold_path();
                self.room[self.len..][..count].copy_from_slice(&input[start..end]);
                self.len += count;
            }
        }
    }

    /// Appends the extension that `value` needs, if any, and returns what goes in its `field`.
    /// Whether it needs one is anyone's guess, so there is no branch on that.
    #[inline(always)]
    pub fn put_excess(&mut self, value: usize, field: u8) -> u8 {
        let field = usize::from(field);
        if value < field + usize::from(MORE) {
            self.put([value.wrapping_sub(field) as u8], usize::from(value >= field));
        } else {
            self.len += put_long_excess(&mut self.room[self.len..], value - field);
        }
        value.min(field) as u8
    }

    /// The same, for a field that seldom overflows.
    #[inline(always)]
    pub fn put_rare_excess(&mut self, value: usize, field: u8) -> u8 {
        if value < field.into() {
            return value as u8;
        }
        cold_path();
        self.put_excess(value, field)
    }

    #[inline(always)]
    pub fn finish(self) -> &'a [u8] {
        &self.room[..self.len]
    }
}

#[cold]
#[inline(never)]
fn put_long_excess(room: &mut [u8], excess: usize) -> usize {
    let mut extension = Buffer::from(vec![MORE]);
    varint::write(&mut extension, (excess - usize::from(MORE)) as u64);
    room[..extension.len()].copy_from_slice(&extension);
    extension.len()
}

/// Reads extensions. Past their end they are zeros, and [`finish`](Self::finish) tells.
#[derive(Clone)]
pub struct Extensions<'a> {
    bytes: &'a [u8],
    read: usize,
}

impl<'a> Extensions<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, read: 0 }
    }

    #[inline(always)]
    pub fn take(&mut self) -> u32 {
        let byte = self.bytes.get(self.read).copied();
        self.read += 1;
        match byte {
            Some(excess) if excess != MORE => excess.into(),
            _ => {
                let excess;
                (excess, self.read) = long_excess(self.bytes, self.read);
                excess
            }
        }
    }

    /// `value`, extended if it fills its `field`.
    #[inline(always)]
    pub fn add(&mut self, value: u8, field: u8) -> u32 {
        if value < field {
            return value.into();
        }
        cold_path();
        u32::from(field) + self.take()
    }

    pub fn finish(self) -> Result<(), DecodeError> {
        match self.read.cmp(&self.bytes.len()) {
            std::cmp::Ordering::Less => Err(DecodeError::Invalid("some lengths are left over")),
            std::cmp::Ordering::Equal => Ok(()),
            std::cmp::Ordering::Greater => Err(DecodeError::Truncated),
        }
    }
}

/// The extension whose varint is at `at`, and where it ends. A bad varint makes it longer than any
/// block.
#[cold]
#[inline(never)]
fn long_excess(bytes: &[u8], at: usize) -> (u32, usize) {
    let Some(mut rest) = bytes.get(at..) else { return (0, at) };
    let more = varint::read(&mut rest).unwrap_or(u64::MAX).min(MAX_LEN as u64);
    (u32::from(MORE) + more as u32, bytes.len() - rest.len())
}
