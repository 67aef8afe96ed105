//! From .sqz streams back to the original bytes.

use std::io::{Read, Seek, Write};
use std::ops::Range;

use crc32fast::Hasher;

use super::options::{DecompressOptions, thread_count};
use super::pipeline::{self, Job};
use super::pool::Pool;
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::{BlockHead, End, Item, Map, Reader, Totals};
use crate::error::{Error, Result};

/// Restores all the streams in `input` to `output`.
///
/// Every block is checked before it is written, so after an error `output` holds a true prefix of
/// the data.
pub fn decompress(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &DecompressOptions,
) -> Result<Totals> {
    Ok(decode_blocks(Reader::new(input), 0, 0..u64::MAX, output, options)?.totals)
}

/// Restores `range` of the data, as far as there is data, and reads only the blocks that hold it.
pub fn decompress_range<R: Read + Seek + Send>(
    input: R,
    map: &mut Map,
    range: Range<u64>,
    output: impl Write + Send,
    options: &DecompressOptions,
) -> Result<Totals> {
    let range = range.start..range.end.min(map.data_len);
    if range.is_empty() {
        return Ok(Totals::default());
    }
    let (reader, offset) = map.reader_at(input, range.start)?;
    Ok(decode_blocks(reader, offset, range, output, options)?.totals)
}

pub struct Outcome {
    pub totals: Totals,
    /// The end records that were read, and the last of them.
    pub streams: u64,
    pub last_end: Option<End>,
}

/// A block's stored bytes, with what is needed to name it in an error.
pub(super) struct StoredBlock {
    pub head: BlockHead,
    pub payload: Buffer,
    position: u64,
    number: Option<u64>,
}

impl StoredBlock {
    /// Takes the payload of `head`, the reader's latest item, if the block fits the memory limit.
    pub fn read<R: Read>(
        reader: &mut Reader<R>,
        head: BlockHead,
        memory_limit: u64,
        mut payload: Buffer,
    ) -> Result<Self> {
        if head.memory_need() > memory_limit {
            return Err(Error::MemoryLimit { need: head.memory_need(), limit: memory_limit });
        }
        reader.payload(&mut payload)?;
        Ok(Self { head, payload, position: reader.item_position(), number: reader.block_number() })
    }

    /// Returns the CRC-32 of the original bytes, which `out` gets.
    pub fn decode(&mut self, workspace: &mut Workspace, out: &mut Buffer) -> Result<u32> {
        let restored = self.head.decode(&mut self.payload, workspace, out);
        restored.map_err(|cause| Error::damaged(self.position, cause).in_block(self.number))
    }
}

/// `B` is a block on its way through the workers.
enum Step<B> {
    /// The block, and the part of it that is wanted.
    Block(B, Range<usize>),
    /// An end record with its place in the file, and whether all its stream's blocks came before it.
    End(End, u64, bool),
}

/// Picks from a reader the blocks that hold a range.
struct Selector<'a, R> {
    reader: Reader<R>,
    /// The next block's place in the data.
    offset: u64,
    range: Range<u64>,
    /// A reader that starts in mid-file has a map behind it that vouches for the rest of the file.
    /// Any other goes on to the end, where a missing piece shows.
    may_stop_early: bool,
    is_stream_whole: bool,
    options: &'a DecompressOptions,
}

impl<R: Read> Selector<'_, R> {
    fn next(&mut self, payloads: &Pool) -> Result<Option<Step<StoredBlock>>> {
        while !(self.may_stop_early && self.offset >= self.range.end) {
            match self.reader.next_item()? {
                None => break,
                Some(Item::Header(_)) => self.is_stream_whole = true,
                Some(Item::Extra(extra)) => {
                    let mut payload = payloads.take();
                    self.reader.extra_payload(&extra, &mut payload)?;
                    payloads.give(payload);
                }
                Some(Item::End(end)) => {
                    return Ok(Some(Step::End(
                        end,
                        self.reader.item_position(),
                        self.is_stream_whole,
                    )));
                }
                Some(Item::Block(head)) => {
                    let start = self.offset;
                    self.offset += u64::from(head.len);
                    let wanted = self.range.start.max(start)..self.range.end.min(self.offset);
                    if wanted.is_empty() {
                        self.is_stream_whole = false;
                        continue;
                    }
                    if let Some(limit) = self
                        .options
                        .max_output
                        .filter(|&limit| wanted.end - self.range.start > limit)
                    {
                        return Err(Error::OutputLimit { limit });
                    }
                    let block = StoredBlock::read(
                        &mut self.reader,
                        head,
                        self.options.memory_limit,
                        payloads.take(),
                    )?;
                    return Ok(Some(Step::Block(
                        block,
                        (wanted.start - start) as usize..(wanted.end - start) as usize,
                    )));
                }
            }
        }
        Ok(None)
    }
}

/// Writes `range` of the data from `reader`, whose next block lies at `offset` in the data.
pub fn decode_blocks<R: Read + Send>(
    reader: Reader<R>,
    offset: u64,
    range: Range<u64>,
    mut output: impl Write + Send,
    options: &DecompressOptions,
) -> Result<Outcome> {
    let first_position = reader.position();
    let mut selector = Selector {
        reader,
        offset,
        range,
        may_stop_early: first_position > 0,
        is_stream_whole: false,
        options,
    };
    let (payloads, originals) = (Pool::default(), Pool::default());
    let mut outcome = Outcome { totals: Totals::default(), streams: 0, last_end: None };
    let mut stream_crc = Hasher::new();

    let source = || {
        Ok(selector.next(&payloads)?.map(|task| {
            let memory =
                if let Step::Block(block, _) = &task { block.head.memory_need() } else { 0 };
            Job { task, memory, is_last: false }
        }))
    };
    let work = |step: Step<StoredBlock>, workspace: &mut Workspace| match step {
        Step::Block(mut block, wanted) => {
            let mut original = originals.take();
            let crc = block.decode(workspace, &mut original)?;
            payloads.give(block.payload);
            Ok(Step::Block((original, crc), wanted))
        }
        Step::End(end, position, is_whole) => Ok(Step::End(end, position, is_whole)),
    };
    let sink = |step: Step<(Buffer, u32)>| {
        match step {
            Step::Block((original, crc), wanted) => {
                stream_crc.combine(&Hasher::new_with_initial_len(crc, original.len() as u64));
                outcome.totals.original += wanted.len() as u64;
                output.write_all(&original[wanted]).map_err(Error::Write)?;
                originals.give(original);
            }
            Step::End(end, position, is_whole) => {
                let crc = std::mem::take(&mut stream_crc).finalize();
                if is_whole && crc != end.crc {
                    return Err(Error::damaged(
                        position,
                        format!("the data has the CRC {crc:08x}, not {:08x}", end.crc),
                    ));
                }
                (outcome.streams, outcome.last_end) = (outcome.streams + 1, Some(end));
            }
        }
        Ok(())
    };
    let result =
        pipeline::run(thread_count(options.threads), options.memory_limit, source, work, sink);
    if matches!(result, Ok(()) | Err(Error::TrailingBytes { .. })) {
        output.flush().map_err(Error::Write)?;
    }
    result?;
    outcome.totals.compressed = selector.reader.position() - first_position;
    Ok(outcome)
}
