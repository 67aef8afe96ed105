//! The original data of a .sqz file, behind `Read` and `Seek`.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::cache::BlockCache;
use super::decoded::StoredBlock;
use super::options::DecompressOptions;
use super::shared::seek_target;
use crate::container::Map;
use crate::error::{Error, Result};

/// The most bytes that one read gathers from the blocks.
const BUFFER_LEN: u64 = 64 << 10;

/// Reads the original data at any place, decoding and checking only the blocks that hold it.
///
/// Damage gives an [`io::Error`] of the kind `InvalidData` that wraps an [`Error`](crate::Error).
pub struct SeekableReader<R> {
    input: R,
    pub(crate) map: Map,
    cache: BlockCache,
    memory_limit: u64,
    position: u64,
    /// Some of the data, and its offset.
    buffer: Vec<u8>,
    buffer_start: u64,
}

impl<R: Read + Seek> SeekableReader<R> {
    /// Opens a .sqz file, or several that were concatenated. Of `options`, the memory limit applies.
    pub fn new(input: R, options: &DecompressOptions) -> Result<Self> {
        let reader = Self::as_stored(input, options)?;
        if reader
            .map
            .streams
            .iter()
            .any(|stream| stream.end.flags.encrypted || stream.end.flags.version)
        {
            return Err(Error::Refused(
                "it is encrypted or holds versions, so it has no one stream of data".into(),
            ));
        }
        Ok(reader)
    }

    /// The same, for whatever data the blocks hold.
    pub(crate) fn as_stored(mut input: R, options: &DecompressOptions) -> Result<Self> {
        let map = Map::read(&mut input)?;
        let cache = BlockCache::new(&DecompressOptions { threads: 1, ..options.clone() });
        Ok(Self {
            input,
            map,
            cache,
            memory_limit: options.memory_limit,
            position: 0,
            buffer: Vec::new(),
            buffer_start: 0,
        })
    }

    /// The length of the original data.
    pub fn original_len(&self) -> u64 {
        self.map.data_len
    }

    fn refill(&mut self) -> Result<()> {
        let Self { input, map, cache, buffer, position, .. } = self;
        buffer.clear();
        self.buffer_start = *position;
        let wanted = *position..map.data_len.min(position.saturating_add(BUFFER_LEN));
        let fetch = &mut |offset| StoredBlock::find(&mut *input, map, offset, self.memory_limit);
        // Stops at the first stretch, so that no other block is decoded unasked.
        let end = cache.stretch_end(wanted.start, fetch)?.min(wanted.end);
        cache.read(std::slice::from_ref(&(wanted.start..end)), fetch, &mut |_, bytes| {
            buffer.extend_from_slice(bytes);
            Ok(())
        })
    }
}

impl<R: Read + Seek> BufRead for SeekableReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.map.data_len {
            return Ok(&[]);
        }
        if !(self.buffer_start..self.buffer_start + self.buffer.len() as u64)
            .contains(&self.position)
        {
            self.refill()?;
        }
        Ok(&self.buffer[(self.position - self.buffer_start) as usize..])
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
        self.position = seek_target(to, self.position, || Ok(self.map.data_len))?;
        Ok(self.position)
    }
}
