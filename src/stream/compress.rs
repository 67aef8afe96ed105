//! From original bytes to a .sqz stream.

use super::encode::encode_block;
use std::io::{Read, Write};
use std::sync::atomic::Ordering;

use super::options::{CompressOptions, thread_count};
use super::pipeline::{self, Job};
use super::pool::Pool;
use super::window::Window;
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::recovery::Protection;
use crate::container::{CodedBlock, Flags, Piece, Totals, Writer};
use crate::error::{Error, Result};
use crate::formats::tar_header;
use crate::plan::{Planner, Recipe};

/// Compresses all of `input` into `output`, as one .sqz stream.
///
/// The bytes written depend on the input, the chain, the level, the block size and the recovery
/// percentage alone.
pub fn compress(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &CompressOptions,
) -> Result<Totals> {
    let mut writer = Writer::new(output, Flags::default());
    write_blocks(input, 0, &mut writer, options)?;
    writer.finish(None)
}

/// Compresses `input`, which is the part of a source from `start` on, as a piece.
///
/// `source_len` is asked once the input has been read, and is given the input back.
pub fn compress_range<R: Read + Send>(
    mut input: R,
    start: u64,
    source_len: impl FnOnce(R) -> std::io::Result<u64>,
    output: impl Write + Send,
    options: &CompressOptions,
) -> Result<Totals> {
    let mut writer = Writer::new(output, Flags { piece: true, ..Flags::default() });
    let end = write_blocks(&mut input, start, &mut writer, options)?;
    let source_len = source_len(input).map_err(Error::Read)?.max(end);
    writer.finish(Some(Piece { start, source_len }))
}

/// Writes all of `input` as blocks whose offsets begin at `start`, and returns the offset after them.
pub fn write_blocks<W: Write + Send>(
    input: impl Read + Send,
    start: u64,
    writer: &mut Writer<W>,
    options: &CompressOptions,
) -> Result<u64> {
    options.check()?;
    let mut planner = Planner::new(options.chain.clone(), options.level, options.block_size, start);
    let (mut window, mut offset) = (Window::new(input), start);
    if start == 0
        && tar_header::at(window.peek(planner.lookahead().max(tar_header::LEN))?).is_some()
    {
        writer.mark_as_tar();
    }
    let protection = options.recovery.map(Protection::new);
    protection.inspect(|&protection| writer.protect(protection));
    let memory_for_jobs =
        options.memory_limit.saturating_sub(protection.map_or(0, Protection::memory_need));
    let (originals, payloads) = (Pool::default(), Pool::default());

    let source = || {
        let lookahead = planner.lookahead();
        let ahead = window.peek(lookahead)?;
        if ahead.is_empty() {
            return Ok(None);
        }
        let (len, recipe) = planner.cut(ahead, ahead.len() < lookahead)?;
        let memory = 2 * len as u64 + recipe.memory_need(len);
        if memory > options.memory_limit {
            return Err(Error::MemoryLimit { need: memory, limit: options.memory_limit });
        }
        let task = (window.take(len, &originals), offset, recipe);
        offset += len as u64;
        Ok(Some(Job { task, memory, is_last: window.is_spent() }))
    };
    let work = |(original, offset, recipe): (Buffer, u64, Recipe), workspace: &mut Workspace| {
        let (block, unused) = encode_block(original, offset, &recipe, workspace, payloads.take());
        if block.head.chain.is_store() { &payloads } else { &originals }.give(unused);
        if options.verify {
            verify(&block, workspace)?;
        }
        Ok(block)
    };
    let sink = |block: CodedBlock| {
        let home = if block.head.chain.is_store() { &originals } else { &payloads };
        if let Some(progress) = &options.progress {
            progress.fetch_add(block.head.len.into(), Ordering::Relaxed);
        }
        writer.block(block.head, &block.payload, block.crc)?;
        home.give(block.payload);
        Ok(())
    };
    pipeline::run(thread_count(options.threads), memory_for_jobs, source, work, sink)?;
    Ok(offset)
}

fn verify(block: &CodedBlock, workspace: &mut Workspace) -> Result<()> {
    let restored =
        block.head.decode(&mut Buffer::from(block.payload.to_vec()), workspace, &mut Buffer::new());
    restored.map(drop).map_err(|cause| {
        let (offset, chain) = (block.head.offset, &block.head.chain);
        Error::Refused(format!("the block from offset {offset} does not come back through {chain} ({cause}): this is a bug or faulty memory"))
    })
}
