//! Bytes to read, from a file or a pipe, whose start can be looked at first.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::buffer::Buffer;

pub trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

pub struct Source {
    file: Box<dyn Seekable>,
    seekable_len: Option<u64>,
    /// Bytes that were peeked at, and how many of them have been read since.
    ahead: Buffer,
    ahead_read: usize,
    bytes_read: u64,
    counter: Option<Arc<AtomicU64>>,
}

impl Source {
    /// Any kind of file: a regular one, a pipe or a device.
    pub fn of_file(mut file: Arc<File>) -> io::Result<Self> {
        let metadata = file.metadata()?;
        // Files that the kernel makes up claim to be empty, and stdin may be partly read.
        let is_seekable = metadata.is_file()
            && metadata.len() > 0
            && file.stream_position().is_ok_and(|at| at == 0);
        Ok(Self::new(Box::new(file), is_seekable.then_some(metadata.len())))
    }

    /// All of `input`, from its start.
    pub fn seekable(mut input: impl Seekable + 'static) -> io::Result<Self> {
        let len = input.seek(SeekFrom::End(0))?;
        input.rewind()?;
        Ok(Self::new(Box::new(input), Some(len)))
    }

    pub fn new(file: Box<dyn Seekable>, seekable_len: Option<u64>) -> Self {
        Self {
            file,
            seekable_len,
            ahead: Buffer::new(),
            ahead_read: 0,
            bytes_read: 0,
            counter: None,
        }
    }

    /// The length, if this is a regular file in which `seek` works.
    pub fn seekable_len(&self) -> Option<u64> {
        self.seekable_len
    }

    /// The length or, of a pipe, what has been read of it.
    pub fn len_so_far(&self) -> u64 {
        self.seekable_len().unwrap_or(self.bytes_read)
    }

    /// The first `len` bytes or all there are, which are then read again. Only before any read.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        self.ahead.fill_from(&mut self.file, len)?;
        Ok(&self.ahead)
    }

    /// Makes `seek` work on a pipe, through a nameless temporary copy. Only before any read.
    pub fn make_seekable(&mut self) -> io::Result<()> {
        if self.seekable_len.is_none() {
            let mut copy = tempfile::tempfile()?;
            self.seekable_len = Some(io::copy(self, &mut copy)?);
            self.file = Box::new(copy);
        }
        self.rewind()
    }

    /// Adds what is read from now on to `counter`.
    pub fn count_into(&mut self, counter: &Arc<AtomicU64>) {
        self.counter = Some(Arc::clone(counter));
    }

    /// Passes over up to `count` bytes, and says how many there were.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        let Some(len) = self.seekable_len() else {
            return io::copy(&mut self.take(count), &mut io::sink());
        };
        let position = self.stream_position()?;
        let count = count.min(len.saturating_sub(position));
        self.seek(SeekFrom::Start(position + count))?;
        Ok(count)
    }
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = match (&self.ahead[self.ahead_read..]).read(out)? {
            0 => self.file.read(out)?,
            count => {
                self.ahead_read += count;
                count
            }
        };
        self.bytes_read += count as u64;
        if let Some(counter) = &self.counter {
            counter.fetch_add(count as u64, Ordering::Relaxed);
        }
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let unread = (self.ahead.len() - self.ahead_read) as i64;
        let position = self.file.seek(if let SeekFrom::Current(distance) = to {
            SeekFrom::Current(distance - unread)
        } else {
            to
        })?;
        self.ahead.clear();
        self.ahead_read = 0;
        Ok(position)
    }
}
