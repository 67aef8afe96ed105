//! The original data of a .sqz file, behind `Read` and `Seek`.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::cache::BlockCache;
use super::options::DecompressOptions;
use crate::container::Map;
use crate::error::Result;

/// Reads the original data at any place, decoding and checking only the block that holds it.
///
/// Damage gives an [`io::Error`] of the kind `InvalidData` that wraps an [`Error`](crate::Error).
pub struct SeekableReader<R> {
    input: R,
    cache: BlockCache,
    position: u64,
}

impl<R: Read + Seek> SeekableReader<R> {
    /// Opens a .sqz file, or several that were concatenated. Of `options`, the memory limit applies.
    pub fn new(mut input: R, options: &DecompressOptions) -> Result<Self> {
        let cache = BlockCache::new(Map::read(&mut input)?, options.memory_limit);
        Ok(Self { input, cache, position: 0 })
    }

    /// The length of the original data.
    pub fn original_len(&self) -> u64 {
        self.cache.map.data_len
    }
}

impl<R: Read + Seek> BufRead for SeekableReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.cache.bytes_from(&mut self.input, self.position)?)
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
    }
}

impl<R: Read + Seek> Read for SeekableReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read + Seek> Seek for SeekableReader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(distance) => self.cache.map.data_len.checked_add_signed(distance),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
        };
        self.position = position.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "a seek to before the start")
        })?;
        Ok(self.position)
    }
}
