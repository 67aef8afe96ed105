//! The opened data, in pieces that each have a chain of their own.

use std::borrow::Cow;

use super::summary::{AT_ONCE, Summary};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{Chain, DecodeError, MAX_LEN, Workspace, require, take_len};

const MAX_COUNT: usize = 1 << 14;

pub struct SubBlock<'a> {
    pub chain: Chain,
    pub len: usize,
    pub stored: Cow<'a, [u8]>,
}

impl SubBlock<'_> {
    fn memory_need(&self) -> u64 {
        self.chain.decode_memory(self.len, self.chain.widest(self.len))
    }

    /// What [`restore`] needs for `blocks`, beside their data.
    pub fn memory_for(blocks: &[Self]) -> u64 {
        let mut needs: Vec<_> = blocks.iter().map(Self::memory_need).collect();
        needs.sort_unstable();
        needs.iter().rev().take(AT_ONCE).sum()
    }
}

pub fn write(blocks: &[SubBlock], out: &mut Buffer) {
    varint::write(out, blocks.len() as u64);
    for block in blocks {
        block.chain.write(out);
        varint::write(out, block.len as u64);
        varint::write(out, block.stored.len() as u64);
    }
    blocks.iter().for_each(|block| out.extend_from_slice(&block.stored));
}

/// The sub-blocks, each with as much of its stored bytes as `stream` has.
pub fn take_start<'a>(stream: &mut &'a [u8]) -> Result<Vec<SubBlock<'a>>, DecodeError> {
    let mut heads = Vec::new();
    for _ in 0..take_len(stream, MAX_COUNT)? {
        heads.push((Chain::take(stream)?, take_len(stream, MAX_LEN)?, take_len(stream, MAX_LEN)?));
    }
    let with_bytes = |(chain, len, stored_len): (_, _, usize)| {
        let stored = stream.split_off(..stored_len.min(stream.len())).unwrap_or_default();
        SubBlock { chain, len, stored: stored.into() }
    };
    Ok(heads.into_iter().map(with_bytes).collect())
}

/// The sub-blocks, if they keep within what the block's head states.
pub fn take<'a>(
    stream: &mut &'a [u8],
    summary: &Summary,
) -> Result<Vec<SubBlock<'a>>, DecodeError> {
    let blocks = take_start(stream)?;
    if stream.is_empty() {
        return Err(DecodeError::Truncated);
    }
    let len: usize = blocks.iter().map(|block| block.len).sum();
    require(len <= summary.opened, "the sub-blocks hold more than the block's head states")?;
    // The writer's codecs may have been leaner than ours.
    let fits = SubBlock::memory_for(&blocks) <= 2 * summary.memory as u64;
    require(fits, "the sub-blocks need more memory than the block's head states").map(|()| blocks)
}

/// The data of `blocks`, joined.
pub fn restore(
    blocks: Vec<SubBlock>,
    workspace: &mut Workspace,
    decode: impl Fn(&SubBlock, &mut Workspace, &mut Buffer) -> Result<(), DecodeError> + Sync,
) -> Result<Buffer, DecodeError> {
    let restored = workspace.share(blocks, AT_ONCE, |block, workspace| {
        let mut data = Buffer::new();
        decode(&block, workspace, &mut data)?;
        require(data.len() == block.len, "a sub-block is shorter than it states").map(|()| data)
    });
    let restored = restored.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut restored = restored.into_iter();
    let mut joined = restored.next().unwrap_or_default();
    joined.room(restored.as_slice().iter().map(|data| data.len()).sum());
    restored.for_each(|data| joined.extend_from_slice(&data));
    Ok(joined)
}
