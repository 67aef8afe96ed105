//! Several readers on one file, each with its own position, and readers on a part of one.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::pool::lock;

pub struct Shared<R> {
    /// The file, and its own position if that is known.
    file: Arc<Mutex<(R, Option<u64>)>>,
    position: u64,
}

impl<R> Shared<R> {
    /// A reader at the start of `file`.
    pub fn new(file: R) -> Self {
        Self { file: Arc::new(Mutex::new((file, None))), position: 0 }
    }

    /// Lends the file itself.
    pub fn with<T>(&self, work: impl FnOnce(&mut R) -> T) -> T {
        let (file, position) = &mut *lock(&self.file);
        *position = None;
        work(file)
    }
}

impl<R> Clone for Shared<R> {
    fn clone(&self) -> Self {
        Self { file: Arc::clone(&self.file), position: self.position }
    }
}

impl<R: Read + Seek> Read for Shared<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (file, position) = &mut *lock(&self.file);
        if position.take() != Some(self.position) {
            file.seek(SeekFrom::Start(self.position))?;
        }
        let count = file.read(out)?;
        self.position += count as u64;
        *position = Some(self.position);
        Ok(count)
    }
}

impl<R: Seek> Seek for Shared<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position =
            seek_target(to, self.position, || self.with(|file| file.seek(SeekFrom::End(0))))?;
        Ok(self.position)
    }
}

/// A part of a file, as a file.
pub struct Slice<R> {
    file: Shared<R>,
    span: Range<u64>,
}

impl<R> Slice<R> {
    pub fn new(file: Shared<R>, span: Range<u64>) -> Self {
        Self { file: Shared { position: span.start, ..file }, span }
    }
}

impl<R: Read + Seek> Read for Slice<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let left = self.span.end.saturating_sub(self.file.position);
        (&mut self.file).take(left).read(out)
    }
}

impl<R> Seek for Slice<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let Range { start, end } = self.span;
        let position = seek_target(to, self.file.position - start, || Ok(end - start))?;
        self.file.position = start.saturating_add(position);
        Ok(position)
    }
}

/// Where a seek from `position` leads, in data of the length that `len` gives.
pub fn seek_target(
    to: SeekFrom,
    position: u64,
    len: impl FnOnce() -> io::Result<u64>,
) -> io::Result<u64> {
    let target = match to {
        SeekFrom::Start(position) => Some(position),
        SeekFrom::End(distance) => len()?.checked_add_signed(distance),
        SeekFrom::Current(distance) => position.checked_add_signed(distance),
    };
    target.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "a seek to before the start"))
}
