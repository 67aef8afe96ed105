//! A file or standard input, open for reading.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Result, bail};

use crate::buffer::Buffer;
use crate::{disk, escape};

pub struct Input {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    /// As it was when opened.
    pub metadata: Metadata,
    file: File,
    seekable_len: Option<u64>,
    /// Bytes that were peeked at, and how many of them have been read since.
    ahead: Buffer,
    ahead_read: usize,
    bytes_read: u64,
    counter: Option<Arc<AtomicU64>>,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let path = (path != Path::new("-")).then(|| path.to_owned());
        let mut file = path.as_ref().map_or_else(disk::stdin, File::open)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            bail!("this is a folder, not a file");
        }
        // Files that the kernel makes up claim to be empty, and stdin may be partly read.
        let is_seekable = metadata.is_file()
            && metadata.len() > 0
            && file.stream_position().is_ok_and(|at| at == 0);
        Ok(Self {
            path,
            seekable_len: is_seekable.then_some(metadata.len()),
            metadata,
            file,
            ahead: Buffer::new(),
            ahead_read: 0,
            bytes_read: 0,
            counter: None,
        })
    }

    /// How messages call the input at `path`.
    pub fn name_of(path: &Path) -> String {
        if path == Path::new("-") { "stdin".to_owned() } else { escape::path(path) }
    }

    pub fn name(&self) -> String {
        Self::name_of(self.path_or_dash())
    }

    pub fn path_or_dash(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("-"))
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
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
            self.file = copy;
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

    /// Whether a regular file was written to since it was opened.
    pub fn has_changed(&self) -> bool {
        self.metadata.is_file()
            && !self.file.metadata().is_ok_and(|now| disk::is_unchanged(&self.metadata, &now))
    }
}

impl Read for Input {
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

impl Seek for Input {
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
