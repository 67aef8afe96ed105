//! A growable byte buffer whose spare room can be written without clearing it first.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{Deref, DerefMut};

/// Bytes, followed by initialised room that is reused from block to block.
///
/// A fast loop asks for [`room`](Self::room), slack included, writes into it, and then
/// [`advance`](Self::advance)s by what it meant to keep.
#[derive(Clone, Default)]
pub struct Buffer {
    storage: Vec<u8>,
    len: usize,
}

impl Buffer {
    pub const fn new() -> Self {
        Self { storage: Vec::new(), len: 0 }
    }

    /// The `count` bytes after the end. They hold leftovers, not zeros.
    #[inline]
    pub fn room(&mut self, count: usize) -> &mut [u8] {
        let start = self.len;
        &mut self.with_room(count)[start..]
    }

    /// The contents and `count` bytes of room as one slice, for coders that copy from their output.
    #[inline]
    pub fn with_room(&mut self, count: usize) -> &mut [u8] {
        let end = self.len + count;
        if end > self.storage.len() {
            self.grow(end);
        }
        &mut self.storage[..end]
    }

    /// Fresh zeroed pages cost nothing until they are touched, so this beats `Vec::resize`.
    #[cold]
    fn grow(&mut self, needed: usize) {
        let mut larger = vec![0; needed.max(self.len * 2).max(64)];
        larger[..self.len].copy_from_slice(&self.storage[..self.len]);
        self.storage = larger;
    }

    /// Once the contents are large, makes room for `len` bytes in all, which saves the copies of
    /// growing step by step.
    pub fn expect(&mut self, len: usize) {
        const LARGE: usize = 1 << 20;
        if self.len >= LARGE {
            self.with_room(len.saturating_sub(self.len));
        }
    }

    /// Keeps `count` bytes that were written into the room.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        assert!(count <= self.storage.len() - self.len, "advanced past the room");
        self.len += count;
    }

    /// Appends `count` leftover bytes, all of which the caller overwrites.
    #[inline]
    pub fn append(&mut self, count: usize) -> &mut [u8] {
        let start = self.len;
        self.with_room(count);
        self.len += count;
        &mut self.storage[start..start + count]
    }

    #[inline]
    pub fn push(&mut self, byte: u8) {
        self.append(1)[0] = byte;
    }

    #[inline]
    pub fn extend_from_slice(&mut self, bytes: &[u8]) {
        self.append(bytes.len()).copy_from_slice(bytes);
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Reads until the buffer holds `len` bytes, and says whether the input had that many.
    ///
    /// Room is added in steps, and is untouched until data arrives, so a false `len` costs little.
    pub fn fill_from(&mut self, input: &mut (impl Read + ?Sized), len: usize) -> io::Result<bool> {
        const FIRST_STEP: usize = 64 << 10;
        const GROWTH: usize = 256;
        while self.len < len {
            let spare = self.storage.len() - self.len;
            let step =
                if spare > 0 { spare } else { FIRST_STEP.max(self.len.saturating_mul(GROWTH)) };
            match input.read(self.room(step.min(len - self.len))) {
                Ok(0) => return Ok(false),
                Ok(count) => self.advance(count),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(true)
    }

    /// The `len` bytes of `input` from `position` on, or as many as there are.
    pub fn read_at(input: &mut (impl Read + Seek), position: u64, len: usize) -> io::Result<Self> {
        let mut bytes = Self::new();
        input.seek(SeekFrom::Start(position))?;
        bytes.fill_from(input, len).map(|_| bytes)
    }

    pub fn into_vec(mut self) -> Vec<u8> {
        self.storage.truncate(self.len);
        self.storage
    }
}

impl From<Vec<u8>> for Buffer {
    fn from(storage: Vec<u8>) -> Self {
        Self { len: storage.len(), storage }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.storage[..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.storage[..self.len]
    }
}
