//! Picks from a reader the blocks that hold the wanted ranges of the data.

use std::io::Read;
use std::ops::Range;

use super::options::DecompressOptions;
use super::pool::Pool;
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::{BlockHead, End, Item, Reader};
use crate::error::{Error, Result};

/// A block's stored bytes, with what is needed to name it in an error.
pub struct StoredBlock {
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
        restored.map_err(|fault| fault.at(self.position, self.number))
    }
}

/// `B` is a block on its way through the workers.
pub enum Step<B> {
    /// The block, and the parts of it that are wanted.
    Block(B, Vec<Range<usize>>),
    /// An end record with its place in the file, and whether all its stream's blocks came before it.
    End(End, u64, bool),
}

/// Is shown each item, and the bytes of the file that it fills.
pub type Watcher<'a> = &'a mut (dyn FnMut(&Item, Range<u64>) + Send);

pub struct Selector<'a, R> {
    pub reader: Reader<R>,
    /// The next block's place in the data.
    offset: u64,
    /// What is still wanted: ascending and apart.
    ranges: &'a [Range<u64>],
    selected: u64,
    /// A reader that starts in mid-file has a map behind it that vouches for the rest of the file.
    /// Any other goes on to the end, where a missing piece shows.
    may_stop_early: bool,
    is_stream_whole: bool,
    pub options: &'a DecompressOptions,
    watcher: Watcher<'a>,
}

impl<'a, R: Read> Selector<'a, R> {
    /// The next block of `reader` lies at `offset` in the data.
    pub fn new(
        reader: Reader<R>,
        offset: u64,
        ranges: &'a [Range<u64>],
        options: &'a DecompressOptions,
        watcher: Watcher<'a>,
    ) -> Self {
        let may_stop_early = reader.position() > 0;
        Self {
            reader,
            offset,
            ranges,
            selected: 0,
            may_stop_early,
            is_stream_whole: false,
            options,
            watcher,
        }
    }

    pub fn next(&mut self, payloads: &Pool) -> Result<Option<Step<StoredBlock>>> {
        while !(self.may_stop_early && self.ranges.is_empty()) {
            let Some(item) = self.reader.next_item()? else { break };
            (self.watcher)(&item, self.reader.item_span());
            match item {
                Item::Header(_) => self.is_stream_whole = true,
                Item::Extra(extra) => {
                    let mut payload = payloads.take();
                    self.reader.extra_payload(&extra, &mut payload)?;
                    payloads.give(payload);
                }
                Item::End(end) => {
                    return Ok(Some(Step::End(
                        end,
                        self.reader.item_position(),
                        self.is_stream_whole,
                    )));
                }
                Item::Block(head) => {
                    let wanted = self.pass(head.len.into())?;
                    if !wanted.is_empty() {
                        let block = StoredBlock::read(
                            &mut self.reader,
                            head,
                            self.options.memory_limit,
                            payloads.take(),
                        )?;
                        return Ok(Some(Step::Block(block, wanted)));
                    }
                    self.is_stream_whole = false;
                }
            }
        }
        Ok(None)
    }

    /// Moves over `len` bytes of data, and returns the wanted parts of them.
    fn pass(&mut self, len: u64) -> Result<Vec<Range<usize>>> {
        let (start, end) = (self.offset, self.offset + len);
        let inside = |offset: u64| (offset.clamp(start, end) - start) as usize;
        let touching = self.ranges.iter().take_while(|range| range.start < end);
        let wanted: Vec<_> = touching
            .map(|range| inside(range.start)..inside(range.end))
            .filter(|part| !part.is_empty())
            .collect();
        self.ranges = &self.ranges[self.ranges.partition_point(|range| range.end <= end)..];
        self.offset = end;
        self.selected += wanted.iter().map(|part| part.len() as u64).sum::<u64>();
        match self.options.max_output {
            Some(limit) if self.selected > limit => Err(Error::OutputLimit { limit }),
            _ => Ok(wanted),
        }
    }
}
