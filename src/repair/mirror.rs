//! One of several copies of a file, read by the positions that its records should have.

use std::io::{self, Read};

use super::backlog::Backlog;
use super::scan::{self, Found, place};

pub struct Mirror<R> {
    pub input: Backlog<R>,
    reach: u64,
    /// Where the present stream seems to start, to judge by the last record that was passed.
    pub origin: i64,
    /// The first record that has not been passed.
    pub ahead: Option<Found>,
}

impl<R: Read> Mirror<R> {
    pub fn new(input: R, reach: u64) -> Self {
        Self { input: Backlog::new(input), reach, origin: 0, ahead: None }
    }

    /// Starts on the stream that follows one of `len` bytes.
    pub fn begin(&mut self, len: u64) -> io::Result<()> {
        let start = place(self.origin, len);
        self.origin = start as i64;
        self.ahead = scan::first_record(&mut self.input, start..start + self.reach, start)?;
        Ok(())
    }

    /// Passes the records before `position`.
    pub fn advance(&mut self, position: u64) -> io::Result<()> {
        while let Some(found) = self.ahead.take_if(|found| found.head.position < position) {
            self.origin = found.origin();
            self.ahead = scan::next_record(&mut self.input, &found, found.end() + self.reach)?;
        }
        Ok(())
    }

    /// Where the stream seems to start, to judge by the next record.
    pub fn later_origin(&self) -> i64 {
        self.ahead.as_ref().map_or(self.origin, Found::origin)
    }

    /// The place that `position` has, or that of the next record if that is earlier.
    pub fn place_of(&self, position: u64) -> u64 {
        place(self.origin, position).min(self.ahead.as_ref().map_or(u64::MAX, |found| found.at))
    }

    /// The bytes at `position` for a stream that starts at `origin`. Zeros stand for those that
    /// lie before what is held of the copy; there are fewer where it ends.
    pub fn read(&mut self, origin: i64, position: u64, len: usize) -> io::Result<Vec<u8>> {
        let from = self.input.start() as i64;
        let lacking = (from - origin - position as i64).clamp(0, len as i64) as usize;
        let bytes = self.input.get(place(origin, position + lacking as u64), len - lacking)?;
        Ok(if bytes.is_empty() { Vec::new() } else { [&vec![0; lacking], bytes].concat() })
    }
}
