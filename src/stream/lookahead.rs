//! The input that has been read but not yet cut into blocks.

use std::io::Read;

use super::pool::Pool;
use crate::buffer::Buffer;
use crate::error::{Error, Result};

pub struct Lookahead<R> {
    pub input: R,
    buffer: Buffer,
    /// The bytes at the front of `buffer` that have been taken.
    taken: usize,
    has_ended: bool,
}

impl<R: Read> Lookahead<R> {
    pub fn new(input: R) -> Self {
        Self { input, buffer: Buffer::new(), taken: 0, has_ended: false }
    }

    /// The next `len` bytes, or all that are left. They are the same however the reads are split.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        if !self.has_ended && self.buffer.len() - self.taken < len {
            // Moving up only after much was taken keeps a series of small blocks from costing a move each.
            if self.taken >= len / 4 {
                self.buffer.copy_within(self.taken.., 0);
                self.buffer.truncate(self.buffer.len() - self.taken);
                self.taken = 0;
            }
            self.has_ended = !self
                .buffer
                .fill_from(&mut self.input, self.taken + len)
                .map_err(Error::from_read)?;
        }
        let rest = &self.buffer[self.taken..];
        Ok(&rest[..len.min(rest.len())])
    }

    /// Whether the input is known to have no more bytes.
    pub fn is_spent(&self) -> bool {
        self.has_ended && self.taken == self.buffer.len()
    }

    /// Reads on from an input that had only paused.
    pub fn resume(&mut self) {
        self.has_ended = false;
    }

    /// Takes `len` of the bytes that were peeked at, copying either them or the rest, whichever is less.
    pub fn take(&mut self, len: usize, pool: &Pool) -> Buffer {
        let mut other = pool.take();
        if self.taken == 0 && len > self.buffer.len() - len {
            other.extend_from_slice(&self.buffer[len..]);
            self.buffer.truncate(len);
            std::mem::swap(&mut self.buffer, &mut other);
        } else {
            other.extend_from_slice(&self.buffer[self.taken..][..len]);
            self.taken += len;
        }
        other
    }
}
