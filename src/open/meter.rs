//! Counts, clips and caps the output of a decoder that does none of that itself.

use std::io::{self, Write};
use std::ops::Range;

use crate::error::Error;

pub struct Meter<'a> {
    output: &'a mut dyn Write,
    range: Range<u64>,
    limit: u64,
    position: u64,
    /// The bytes passed on.
    pub written: u64,
}

impl<'a> Meter<'a> {
    pub fn new(output: &'a mut dyn Write, range: Range<u64>, limit: Option<u64>) -> Self {
        Self { output, range, limit: limit.unwrap_or(u64::MAX), position: 0, written: 0 }
    }
}

/// The coder in front may take any I/O error for its input's, so this says which it is.
fn as_write_error(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), Error::from_write(error))
}

impl Write for Meter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let inside =
            |offset: u64| offset.saturating_sub(self.position).min(bytes.len() as u64) as usize;
        let wanted = &bytes[inside(self.range.start)..inside(self.range.end)];
        self.position += bytes.len() as u64;
        self.written += wanted.len() as u64;
        if self.written > self.limit {
            return Err(Error::OutputLimit { limit: self.limit }.into());
        }
        self.output.write_all(wanted).map(|()| bytes.len()).map_err(as_write_error)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush().map_err(as_write_error)
    }
}
