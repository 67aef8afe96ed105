//! From original bytes to a .sqz stream.

use super::frame::write_stream;
use std::io::{self, Read, Write};
use std::sync::atomic::Ordering;

use crc32fast::Hasher;

use super::cache::BlockCache;
use super::cutter::{Cut, Cutter};
use super::decoded::{Decoded, StoredBlock};
use super::encode::encode_block;
use super::options::{CompressOptions, DecompressOptions, thread_count};
use super::pipeline::{self, Job};
use super::pool::Pool;
use super::repeats::{Feed, Plain};
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::recovery::Protection;
use crate::container::references::{self, Reference, TableHead};
use crate::container::{CodedBlock, ExtraKind, Flags, Piece, Totals, Writer};
use crate::error::{Error, Result};

/// Compresses all of `input` into `output`, as one .sqz stream.
///
/// The bytes written depend on the input, the chain, the level, the block size, the window and the
/// recovery percentage alone.
pub fn compress(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &CompressOptions,
) -> Result<Totals> {
    write_stream(output, Flags::default(), options, |writer, options| {
        Ok((None, write_blocks(input, 0, writer, options)?.crc))
    })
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
    write_stream(output, Flags { piece: true, ..Flags::default() }, options, |writer, options| {
        let Written { end, crc } = write_blocks(&mut input, start, writer, options)?;
        let source_len = source_len(input).map_err(Error::Read)?.max(end);
        Ok((Some(Piece { start, source_len }), crc))
    })
}

/// What the end record needs to know of the blocks.
pub struct Written {
    /// The offset after them.
    pub end: u64,
    pub crc: u32,
}

/// Writes all of `input` as blocks whose offsets begin at `start`.
pub fn write_blocks<W: Write + Send>(
    input: impl Read + Send,
    start: u64,
    writer: &mut Writer<W>,
    options: &CompressOptions,
) -> Result<Written> {
    write_fed(Plain(input), start, 0, writer, options)
}

/// The same for a stream that follows `earlier_len` bytes of data in its file, and may refer to them.
pub fn write_fed<W: Write + Send>(
    feed: impl Feed,
    start: u64,
    earlier_len: u64,
    writer: &mut Writer<W>,
    options: &CompressOptions,
) -> Result<Written> {
    let mut cutter = Cutter::new(feed, start, earlier_len, options);
    if cutter.starts_as_tar()? && start == 0 {
        writer.mark_as_tar();
    }
    let protection = options.recovery.map(Protection::new);
    protection.inspect(|&protection| writer.protect(protection));
    let window = Some(options.window_len()).filter(|_| cutter.may_refer());
    window.map(|window| writer.extra(ExtraKind::WINDOW, &window.to_le_bytes())).transpose()?;
    let window_memory =
        window.unwrap_or(0).min(options.window_memory()) << u8::from(options.verify);
    let memory_for_jobs = options
        .memory_limit
        .saturating_sub(window_memory + protection.map_or(0, Protection::memory_need));
    // A version's references are checked by reading it back, since they reach into other streams.
    let mut replay = window
        .filter(|_| options.verify && earlier_len == 0)
        .map(|window| Replay::new(window, options));
    let (originals, payloads, mut crc) = (Pool::default(), Pool::default(), Hasher::new());

    let source = || {
        let Some(cut) = cutter.next(&originals)? else { return Ok(None) };
        let memory = job_memory(&cut, options.memory_limit)?;
        Ok(Some(Job { task: cut, memory, is_last: cutter.is_spent() }))
    };
    let work = |Cut { new, references, offset, recipe }: Cut, workspace: &mut Workspace| {
        let (mut block, unused) = match recipe {
            Some(recipe) => encode_block(new, offset, &recipe, workspace, payloads.take()),
            None => CodedBlock::new(new, offset, None, payloads.take()),
        };
        if block.head.chain.is_store() { &payloads } else { &originals }.give(unused);
        add_references(&mut block, &references, options);
        let restored = options.verify.then(|| {
            let mut stored =
                StoredBlock::new(block.head.clone(), offset - start, block.payload.clone());
            stored
                .decode(workspace, Buffer::new())
                .map_err(|cause| does_not_come_back(offset, &cause))
        });
        Ok((block, restored.transpose()?))
    };
    let sink = |(block, restored): (CodedBlock, Option<Decoded>)| {
        if let (Some(replay), Some(restored)) = (&mut replay, restored) {
            let span = restored.span.clone();
            let shown = replay.cache.play(restored, &[span], None, &mut |bytes| {
                replay.crc.update(bytes);
                io::Result::Ok(())
            });
            shown.map_err(|cause| does_not_come_back(block.head.offset, &cause))?;
        }
        let home = if block.head.chain.is_store() { &originals } else { &payloads };
        if let Some(progress) = &options.progress {
            progress.fetch_add(block.head.span(), Ordering::Relaxed);
        }
        crc.combine(&Hasher::new_with_initial_len(block.crc, block.head.len.into()));
        writer.block(block.head, &block.payload)?;
        home.give(block.payload);
        Ok(())
    };
    pipeline::run(thread_count(options.threads), memory_for_jobs, source, work, sink)?;
    let crc = cutter.crc().unwrap_or(crc.finalize());
    if replay.is_some_and(|replay| replay.crc.finalize() != crc) {
        return Err(does_not_come_back(start, &"its far repeats give other bytes"));
    }
    Ok(Written { end: cutter.offset, crc })
}

/// The memory that coding `cut` takes. It is refused only if it is over `limit` even for a worker
/// that frees its tables after each block.
fn job_memory(Cut { new, recipe, .. }: &Cut, limit: u64) -> Result<u64> {
    let need = |keeps_tables| {
        let work = recipe.as_ref().map_or(0, |recipe| recipe.memory_need(new.len(), keeps_tables));
        2 * new.len() as u64 + work
    };
    let usual = need(true);
    let least = if usual > limit { usual.min(need(false)) } else { usual };
    if least > limit { Err(Error::MemoryLimit { need: least, limit }) } else { Ok(usual) }
}

fn add_references(
    CodedBlock { head, payload, .. }: &mut CodedBlock,
    references: &[Reference],
    options: &CompressOptions,
) {
    if !references.is_empty() {
        references::write(references, head.len, options.level, payload);
        let span = head.len + references.iter().map(|reference| reference.len).sum::<u32>();
        let stored_len = payload.len() as u32 - head.stored_len;
        head.references = Some(TableHead { span, count: references.len() as u32, stored_len });
        (head.stored_len, head.stored_crc) = (payload.len() as u32, crc32fast::hash(payload));
    }
}

/// Follows the references of the blocks that are written, as a reader will.
struct Replay {
    cache: BlockCache,
    crc: Hasher,
}

impl Replay {
    fn new(window: u64, options: &CompressOptions) -> Self {
        let (memory_limit, may_spill) = (2 * options.window_memory(), options.may_spill);
        let mut cache = BlockCache::new(&DecompressOptions {
            memory_limit,
            may_spill,
            ..DecompressOptions::default()
        });
        cache.set_window(Some(window));
        Self { cache, crc: Hasher::new() }
    }
}

fn does_not_come_back(offset: u64, cause: &dyn std::fmt::Display) -> Error {
    Error::Refused(format!(
        "the data from offset {offset} does not come back ({cause}): this is a bug or faulty memory"
    ))
}
