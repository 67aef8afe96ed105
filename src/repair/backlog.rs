//! An input that can be read again, and ahead, until a part of it is released.

use std::io::{self, Read};

use crate::buffer::Buffer;

/// The least that is read at a time.
const STEP: usize = 128 << 10;

pub struct Backlog<R> {
    input: R,
    bytes: Buffer,
    /// The place in the input of the first of `bytes`.
    start: u64,
    has_ended: bool,
}

impl<R: Read> Backlog<R> {
    pub fn new(input: R) -> Self {
        Self { input, bytes: Buffer::new(), start: 0, has_ended: false }
    }

    /// The first place that can still be read.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The `len` bytes at `at`: fewer where the input ends, and none where they were released.
    pub fn get(&mut self, at: u64, len: usize) -> io::Result<&[u8]> {
        let Some(from) = at.checked_sub(self.start) else { return Ok(&[]) };
        let to = (from as usize).saturating_add(len);
        if to > self.bytes.len() && !self.has_ended {
            let wanted = to.max(self.bytes.len() + STEP);
            self.has_ended = !self.bytes.fill_from(&mut self.input, wanted)?;
        }
        Ok(self.held(at, len))
    }

    /// The same, of what has been read already.
    pub fn held(&self, at: u64, len: usize) -> &[u8] {
        let rest = at.checked_sub(self.start).and_then(|from| self.bytes.get(from as usize..));
        rest.map_or(&[], |rest| &rest[..len.min(rest.len())])
    }

    /// The bytes from `from` up to `to`.
    pub fn between(&mut self, from: u64, to: u64) -> io::Result<&[u8]> {
        self.get(from, to.saturating_sub(from) as usize)
    }

    /// This many bytes are likely to be held at once.
    pub fn expect(&mut self, len: usize) {
        self.bytes.expect(len);
    }

    /// Nothing before `at` is needed again.
    pub fn release(&mut self, at: u64) {
        let count = at.saturating_sub(self.start).min(self.bytes.len() as u64) as usize;
        // Moving up only when half has gone keeps the cost of the moves linear.
        if count > self.bytes.len() / 2 {
            self.bytes.copy_within(count.., 0);
            self.bytes.truncate(self.bytes.len() - count);
            self.start += count as u64;
        }
    }

    /// Moves a part of what lies from `at` on to `out`, and says whether there was any.
    pub fn drain(&mut self, at: &mut u64, out: &mut Buffer) -> io::Result<bool> {
        let bytes = self.get(*at, STEP)?;
        out.extend_from_slice(bytes);
        let count = bytes.len() as u64;
        *at += count;
        self.release(*at);
        Ok(count > 0)
    }
}
