//! The original data of a .sqz file, behind `Read` and `Seek`.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::options::DecompressOptions;
use super::selector::StoredBlock;
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::{Item, Map};
use crate::error::Result;

/// Reads the original data at any place, decoding and checking only the block that holds it.
///
/// Damage gives an [`io::Error`] of the kind `InvalidData` that wraps an [`Error`](crate::Error).
pub struct SeekableReader<R> {
    input: R,
    map: Map,
    memory_limit: u64,
    position: u64,
    /// The block decoded last, and its place in the data.
    block: Buffer,
    block_start: u64,
    workspace: Workspace,
}

impl<R: Read + Seek> SeekableReader<R> {
    /// Opens a .sqz file, or several that were concatenated. Of `options`, the memory limit applies.
    pub fn new(mut input: R, options: &DecompressOptions) -> Result<Self> {
        let map = Map::read(&mut input)?;
        let (block, workspace) = Default::default();
        Ok(Self {
            input,
            map,
            memory_limit: options.memory_limit,
            position: 0,
            block,
            block_start: 0,
            workspace,
        })
    }

    /// The length of the original data.
    pub fn original_len(&self) -> u64 {
        self.map.data_len
    }

    fn load_block(&mut self) -> Result<()> {
        // A block that fails its checks must not stay in the cache.
        let mut original = std::mem::take(&mut self.block);
        let (mut reader, mut start) = self.map.reader_at(&mut self.input, self.position)?;
        let head = loop {
            match reader.next_item()? {
                Some(Item::Block(head)) if start + u64::from(head.len) > self.position => {
                    break head;
                }
                Some(Item::Block(head)) => start += u64::from(head.len),
                Some(Item::Extra(_)) => {}
                _ => return Err(reader.damaged("the blocks end before the data does")),
            }
        };
        StoredBlock::read(&mut reader, head, self.memory_limit, Buffer::new())?
            .decode(&mut self.workspace, &mut original)?;
        (self.block, self.block_start) = (original, start);
        Ok(())
    }
}

impl<R: Read + Seek> BufRead for SeekableReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.map.data_len {
            return Ok(&[]);
        }
        if !(self.block_start..self.block_start + self.block.len() as u64).contains(&self.position)
        {
            self.load_block()?;
        }
        Ok(&self.block[(self.position - self.block_start) as usize..])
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
            SeekFrom::End(distance) => self.map.data_len.checked_add_signed(distance),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
        };
        self.position = position.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "a seek to before the start")
        })?;
        Ok(self.position)
    }
}
