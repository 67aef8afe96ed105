//! Picks from a reader the blocks that hold the wanted ranges of the data.

use std::io::Read;
use std::ops::Range;

use super::decoded::StoredBlock;
use super::options::DecompressOptions;
use super::pool::Pool;
use crate::container::{End, Flags, Item, Reader};
use crate::error::{Error, Result};

/// `B` is a block on its way through the workers.
pub enum Step<B> {
    /// The block, and the parts of it that are wanted.
    Block(B, Vec<Range<u64>>),
    /// How far back the blocks to come refer, in new bytes; `None` if that is not known.
    Window(Option<u64>),
    /// An end record with its place in the file, and whether all its stream's blocks came before it.
    End(End, u64, bool),
}

/// Is shown each item, and the bytes of the file that it fills.
pub type Watcher<'a> = &'a mut (dyn FnMut(&Item, Range<u64>) + Send);

pub fn encrypted_among_plain() -> Error {
    Error::Refused("it has an encrypted stream, which `squeeze decompress` reads only from a file that is encrypted throughout".into())
}

pub fn versions_need_a_file() -> Error {
    Error::Refused(
        "it holds versions of an archive, which cannot be read in order; give it as a file".into(),
    )
}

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
    /// The first offset to which the present stream may refer.
    pub floor: u64,
    /// The present stream's window, as in [`Step::Window`].
    pub window: Option<u64>,
    /// Whether blocks that were passed over can be read later.
    pub can_fetch: bool,
    /// Whether the streams of versions are decoded as they are, which only serves to check them.
    pub takes_versions: bool,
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
            floor: 0,
            window: None,
            can_fetch: false,
            takes_versions: false,
            options,
            watcher,
        }
    }

    pub fn next(&mut self, payloads: &Pool) -> Result<Option<Step<StoredBlock>>> {
        while !(self.may_stop_early && self.ranges.is_empty()) {
            let Some(item) = self.reader.next_item()? else { break };
            (self.watcher)(&item, self.reader.item_span());
            match item {
                Item::Header(flags) => {
                    self.begin(flags)?;
                    return Ok(Some(Step::Window(self.window)));
                }
                Item::Window(window) => {
                    self.window = self.window.and(Some(window));
                    return Ok(Some(Step::Window(self.window)));
                }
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
                    let (start, wanted) = (self.offset, self.pass(head.span())?);
                    let may_be_source =
                        self.window != Some(0) && !self.can_fetch && !self.ranges.is_empty();
                    self.is_stream_whole &=
                        wanted.iter().map(|part| part.end - part.start).sum::<u64>() == head.span()
                            || head.references.is_none();
                    if !wanted.is_empty() || may_be_source {
                        let limit = self.options.memory_limit;
                        let block = StoredBlock::read(
                            &mut self.reader,
                            head,
                            [self.floor, start],
                            limit,
                            payloads.take(),
                        )?;
                        return Ok(Some(Step::Block(block, wanted)));
                    }
                    self.is_stream_whole = false;
                    if self.can_fetch && self.window.is_some_and(|window| window > 0) {
                        self.window = None;
                        return Ok(Some(Step::Window(None)));
                    }
                }
            }
        }
        Ok(None)
    }

    fn begin(&mut self, flags: Flags) -> Result<()> {
        if flags.encrypted {
            return Err(encrypted_among_plain());
        }
        if flags.version && !self.takes_versions {
            return Err(versions_need_a_file());
        }
        (self.floor, self.window) = if flags.version { (0, None) } else { (self.offset, Some(0)) };
        self.is_stream_whole = true;
        Ok(())
    }

    /// Moves over `len` bytes of data, and returns the wanted parts of them.
    fn pass(&mut self, len: u64) -> Result<Vec<Range<u64>>> {
        let (start, end) = (self.offset, self.offset + len);
        let inside = |offset: u64| offset.clamp(start, end);
        let touching = self.ranges.iter().take_while(|range| range.start < end);
        let wanted: Vec<_> = touching
            .map(|range| inside(range.start)..inside(range.end))
            .filter(|part| !part.is_empty())
            .collect();
        self.ranges = &self.ranges[self.ranges.partition_point(|range| range.end <= end)..];
        self.offset = end;
        self.selected += wanted.iter().map(|part| part.end - part.start).sum::<u64>();
        match self.options.max_output {
            Some(limit) if self.selected > limit => Err(Error::OutputLimit { limit }),
            _ => Ok(wanted),
        }
    }
}
