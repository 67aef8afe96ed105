//! Bytes to read, from a file or a pipe, whose start can be looked at first.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::spool::Spool;
use crate::buffer::Buffer;
use crate::error::{Error, Result};
use crate::formats::compressed;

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

    /// Bytes that can be read only once.
    pub fn pipe(input: impl Read + Send + 'static) -> Self {
        Self::new(Box::new(Pipe(input)), None)
    }

    /// Leaves an empty source in this one's place.
    pub fn take_all(&mut self) -> Self {
        std::mem::replace(self, Self::pipe(io::empty()))
    }

    /// Makes `seek` work on a pipe that ends within `most` bytes, by holding them. Only before any read.
    pub fn hold_if_short(&mut self, most: usize) -> io::Result<()> {
        if self.seekable_len.is_none() && !self.ahead.fill_from(&mut self.file, most)? {
            *self = Self::seekable(io::Cursor::new(std::mem::take(&mut self.ahead).into_vec()))?;
        }
        Ok(())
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
    pub fn make_seekable(&mut self) -> Result<()> {
        if self.seekable_len.is_none() {
            let mut spool = Spool::new().map_err(Error::from_write)?;
            compressed::copy(self, &mut vec![0; 256 << 10], &mut spool)?;
            (self.seekable_len, self.file) = (Some(self.bytes_read), Box::new(spool.0));
        }
        self.rewind().map_err(Error::Read)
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

struct Pipe<R>(R);

impl<R: Read> Read for Pipe<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R> Seek for Pipe<R> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}
