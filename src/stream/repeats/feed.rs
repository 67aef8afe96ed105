//! The input of the search, which may come with data of earlier versions to search in.

use std::io::{self, Read};

/// New bytes of an earlier version, and their offset in the file's data.
pub struct Earlier {
    pub offset: u64,
    pub bytes: Vec<u8>,
}

/// An input that can point out earlier data which it is likely to repeat.
pub trait Feed: Read + Send {
    /// The earlier data that goes with what has been read so far.
    fn earlier(&mut self) -> Vec<Earlier> {
        Vec::new()
    }
}

impl<F: Feed> Feed for &mut F {
    fn earlier(&mut self) -> Vec<Earlier> {
        F::earlier(self)
    }
}

/// An input that knows of no earlier data.
pub struct Plain<R>(pub R);

impl<R: Read> Read for Plain<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R: Read + Send> Feed for Plain<R> {}
