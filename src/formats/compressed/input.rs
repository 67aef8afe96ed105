//! The buffered input of a decoder.

use std::io::{self, BufRead, ErrorKind, Read};

use crate::error::{Error, Result};

pub const CHUNK: usize = 256 << 10;

pub fn check_memory(need: u64, limit: u64) -> Result<()> {
    if need > limit { Err(Error::MemoryLimit { need, limit }) } else { Ok(()) }
}

/// Counts what is consumed, and keeps a failure of the file apart from a decoder's own.
pub struct Input<'a> {
    file: &'a mut dyn Read,
    buffer: Vec<u8>,
    /// The unread part of the buffer.
    start: usize,
    end: usize,
    pub position: u64,
    pub has_failed: bool,
    /// Whether a decoder has asked to read past the end.
    pub has_run_out: bool,
}

impl<'a> Input<'a> {
    pub fn new(file: &'a mut dyn Read) -> Self {
        let buffer = vec![0; CHUNK];
        Self { file, buffer, start: 0, end: 0, position: 0, has_failed: false, has_run_out: false }
    }

    /// At least the next `len` bytes, or all that are left. They stay unread.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.end - self.start < len {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            match self.file.read(&mut self.buffer[self.end..]) {
                Ok(0) => break,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    self.has_failed = true;
                    return Err(error);
                }
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }
}

impl BufRead for Input<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        self.start += count;
    }
}

impl Read for Input<'_> {
    /// A decoder reads only what its stream must have, so the end of the input is an error. Its
    /// kind is not `UnexpectedEof`, which the lz4 decoder takes for the end of a frame.
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        self.has_run_out |= count == 0;
        if count == 0 { Err(io::Error::other("the input is cut short")) } else { Ok(count) }
    }
}
