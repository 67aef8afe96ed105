//! Decoded blocks, kept for readers that jump about, within a bound on their bytes.

use std::collections::VecDeque;
use std::io::{Read, Seek};

use super::selector::StoredBlock;
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::{Item, Map};
use crate::error::Result;

/// The most bytes that are kept. The latest block stays whatever its size.
const CAPACITY: u64 = 128 << 20;
/// The search is linear, and a block so small that this many fit is quickly decoded again.
const MAX_BLOCKS: usize = 256;

pub struct BlockCache {
    pub map: Map,
    /// Each with its place in the data. The one used last is at the front.
    blocks: VecDeque<(u64, Buffer)>,
    memory_limit: u64,
    workspace: Workspace,
}

impl BlockCache {
    pub fn new(map: Map, memory_limit: u64) -> Self {
        Self { map, blocks: VecDeque::new(), memory_limit, workspace: Workspace::default() }
    }

    /// The data from `offset` to the end of its block; nothing if the data has ended.
    pub fn bytes_from<R: Read + Seek>(&mut self, input: R, offset: u64) -> Result<&[u8]> {
        if offset >= self.map.data_len {
            return Ok(&[]);
        }
        let holds =
            |(start, block): &(u64, Buffer)| (*start..start + block.len() as u64).contains(&offset);
        let kept = self.blocks.iter().position(holds).and_then(|at| self.blocks.remove(at));
        let block = kept.map_or_else(|| self.load(input, offset), Ok)?;
        self.blocks.push_front(block);
        let (start, block) = &self.blocks[0];
        Ok(&block[(offset - start) as usize..])
    }

    fn load<R: Read + Seek>(&mut self, input: R, offset: u64) -> Result<(u64, Buffer)> {
        let (mut reader, mut start) = self.map.reader_at(input, offset)?;
        let head = loop {
            match reader.next_item()? {
                Some(Item::Block(head)) if start + u64::from(head.len) > offset => break head,
                Some(Item::Block(head)) => start += u64::from(head.len),
                Some(Item::Extra(_)) => {}
                _ => return Err(reader.damaged("the blocks end before the data does")),
            }
        };
        let room = CAPACITY
            .saturating_sub(head.len.into())
            .min(self.memory_limit.saturating_sub(head.memory_need()));
        let mut held = 0;
        self.blocks.truncate(MAX_BLOCKS - 1);
        self.blocks.retain(|(_, block)| {
            held += block.len() as u64;
            held <= room
        });
        let mut original = Buffer::new();
        StoredBlock::read(&mut reader, head, self.memory_limit, Buffer::new())?
            .decode(&mut self.workspace, &mut original)?;
        Ok((start, original))
    }
}
