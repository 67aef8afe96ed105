//! Makes a reader of something that gives its bytes a stretch at a time.

use std::io::{self, Read};

use crate::buffer::Buffer;

pub trait Filter {
    /// Puts the next stretch, which may be empty, into the empty `out`. False at the end.
    fn next(&mut self, out: &mut Buffer) -> io::Result<bool>;
}

pub struct Filtered<F> {
    pub filter: F,
    stretch: Buffer,
    taken: usize,
}

impl<F> Filtered<F> {
    pub fn new(filter: F) -> Self {
        Self { filter, stretch: Buffer::new(), taken: 0 }
    }
}

impl<F: Filter> Read for Filtered<F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.stretch.len() {
            self.stretch.clear();
            self.taken = 0;
            if !self.filter.next(&mut self.stretch)? {
                break;
            }
        }
        let count = (&self.stretch[self.taken..]).read(out)?;
        self.taken += count;
        Ok(count)
    }
}
