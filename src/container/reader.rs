//! Reads records in order, and checks that they belong together.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::join::Join;
use super::record::{Body, Head, PREFIX_LEN};
use super::{BlockHead, End, Extra, ExtraKind, Flags, header};
use crate::buffer::Buffer;
use crate::error::{Error, Result};

/// What comes next in the file. The payload of a block or an extra may be taken or left.
#[derive(Debug)]
pub enum Item {
    Header(Flags),
    Block(BlockHead),
    /// How far back the stream's references reach, in new bytes. Its payload is read with it.
    Window(u64),
    Extra(Extra),
    End(End),
}

/// What the records so far demand of the next one.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    /// The header's place in the file.
    pub start: u64,
    pub flags: Flags,
    pub tag: Option<u32>,
    /// The first block's offset, and the next one's.
    pub offsets: Option<(u64, u64)>,
}

pub struct Reader<R> {
    input: R,
    /// Passes over this many bytes, and says whether they were there.
    skip: fn(&mut R, u64) -> io::Result<bool>,
    /// The bytes consumed, and the place of the latest item.
    position: u64,
    item_position: u64,
    unread_payload: u64,
    stream: Option<Stream>,
    /// `None` after a start in mid-file, where the pieces before are unknown.
    join: Option<Join>,
    /// The next block's number, where all blocks before were seen.
    next_block: Option<u64>,
    /// The latest item's number, if it is a block.
    block: Option<u64>,
    scratch: Buffer,
}

impl<R: Read + Seek> Reader<R> {
    /// Like [`new`](Self::new), but seeks over payloads that are not taken.
    pub fn seeking(input: R) -> Self {
        // A seek past the end succeeds, so the last byte is read.
        let skip = |input: &mut R, count: u64| {
            input.seek_relative(count as i64 - 1)?;
            read_over(input, 1)
        };
        Self { skip, ..Self::new(input) }
    }

    /// Starts at the record that lies at `position` in the file.
    pub(super) fn resume(mut input: R, position: u64, stream: Stream) -> Result<Self> {
        input.seek(SeekFrom::Start(position)).map_err(Error::from_read)?;
        Ok(Self {
            position,
            stream: Some(stream),
            join: None,
            next_block: None,
            ..Self::seeking(input)
        })
    }
}

fn read_over<R: Read>(input: &mut R, count: u64) -> io::Result<bool> {
    Ok(io::copy(&mut input.take(count), &mut io::sink())? == count)
}

impl<R: Read> Reader<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            skip: read_over,
            position: 0,
            item_position: 0,
            unread_payload: 0,
            stream: None,
            join: Some(Join::default()),
            next_block: Some(0),
            block: None,
            scratch: Buffer::new(),
        }
    }

    /// The bytes of the file that are behind the reader.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The place in the file of the latest item.
    pub fn item_position(&self) -> u64 {
        self.item_position
    }

    /// The latest item as the file has it, without its payload.
    pub fn item_bytes(&self) -> &[u8] {
        &self.scratch
    }

    /// The bytes of the file that the latest item fills, with its payload.
    pub fn item_span(&self) -> Range<u64> {
        self.item_position..self.position + self.unread_payload
    }

    /// The number of the latest item, if it is a block and the reader started at the top.
    pub fn block_number(&self) -> Option<u64> {
        self.block
    }

    /// Damage in the latest item.
    pub fn damaged(&self, cause: impl Into<String>) -> Error {
        Error::damaged(self.item_position, cause).in_block(self.block)
    }

    /// The next item, or `None` after the last stream's end.
    pub fn next_item(&mut self) -> Result<Option<Item>> {
        let unread = std::mem::take(&mut self.unread_payload);
        if unread > 0 && !(self.skip)(&mut self.input, unread).map_err(Error::from_read)? {
            return Err(self.cut_short());
        }
        self.position += unread;
        (self.item_position, self.block) = (self.position, None);
        self.scratch.clear();
        let item = match self.stream {
            None => self.header()?,
            Some(stream) => Some(self.record(stream)?),
        };
        self.position += self.scratch.len() as u64;
        Ok(item)
    }

    /// Replaces `out` with the latest item's payload, unchecked.
    pub fn payload(&mut self, out: &mut Buffer) -> Result<()> {
        out.clear();
        self.more_payload(self.unread_payload, out)
    }

    fn more_payload(&mut self, len: u64, out: &mut Buffer) -> Result<()> {
        self.unread_payload -= len;
        if !out.fill_from(&mut self.input, out.len() + len as usize).map_err(Error::from_read)? {
            return Err(self.cut_short());
        }
        self.position += len;
        Ok(())
    }

    /// Fails if `head`, the latest item, is a sound block with a model that we do not have. Of any
    /// other block it reads only the start.
    pub fn check_model(&mut self, head: &BlockHead) -> Result<()> {
        const START: u64 = 4 << 10;
        if !head.has_model() {
            return Ok(());
        }
        let mut payload = Buffer::new();
        self.more_payload(self.unread_payload.min(START), &mut payload)?;
        let Err(unsupported) = head.check_model(&payload) else { return Ok(()) };
        self.more_payload(self.unread_payload, &mut payload)?;
        head.check_stored(&payload).map_err(|cause| self.damaged(cause)).and(Err(unsupported))
    }

    /// Replaces `out` with the payload of `extra`, the latest item, and checks its CRC.
    pub fn extra_payload(&mut self, extra: &Extra, out: &mut Buffer) -> Result<()> {
        self.payload(out)?;
        if crc32fast::hash(out) != extra.crc {
            return Err(self.damaged(format!("{} fails its CRC", extra.kind)));
        }
        Ok(())
    }

    fn cut_short(&self) -> Error {
        self.damaged("the file is cut short")
    }

    fn fill_scratch(&mut self, len: usize) -> Result<bool> {
        self.scratch.fill_from(&mut self.input, len).map_err(Error::from_read)
    }

    fn header(&mut self) -> Result<Option<Item>> {
        self.fill_scratch(header::LEN)?;
        let flags = match header::parse(&self.scratch, self.position) {
            Err(Error::NotSqz) if self.position > 0 => {
                self.join.as_ref().map_or(Ok(()), Join::finish)?;
                let offset = self.position;
                return if self.scratch.is_empty() {
                    Ok(None)
                } else {
                    Err(Error::TrailingBytes { offset })
                };
            }
            other => other?,
        };
        self.stream = Some(Stream { start: self.position, flags, tag: None, offsets: None });
        Ok(Some(Item::Header(flags)))
    }

    fn head(&mut self) -> Result<Head> {
        if !self.fill_scratch(PREFIX_LEN)? {
            return Err(self.damaged("the file is cut short: its end record is missing"));
        }
        let len = Head::len_from(&self.scratch)
            .ok_or_else(|| self.damaged("a record's marker is missing"));
        let head = len.and_then(|len| match self.fill_scratch(len)? {
            true => Head::parse(&self.scratch, self.position),
            false => Err(self.cut_short()),
        });
        head.map_err(|error| {
            error.in_block(self.next_block.filter(|_| Head::may_be_block(&self.scratch)))
        })
    }

    fn record(&mut self, mut stream: Stream) -> Result<Item> {
        let head = self.head()?;
        if matches!(head.body, Body::Block(_)) {
            self.block = self.next_block;
            self.next_block = self.next_block.map(|number| number + 1);
        }
        if *stream.tag.get_or_insert(head.tag) != head.tag {
            return Err(self.damaged("a record belongs to another file"));
        }
        if stream.start + head.position != self.position {
            let place = stream.start + head.position;
            return Err(self.damaged(format!(
                "this record belongs at offset {place}: blocks are missing, repeated or swapped"
            )));
        }
        self.unread_payload = head.payload_len();
        let (item, stream) = match head.body {
            Body::Block(block) => {
                stream.offsets = Some(self.check_block(&stream, &block)?);
                (Item::Block(block), Some(stream))
            }
            Body::Extra(extra) if extra.kind == ExtraKind::WINDOW => {
                (self.window(&extra)?, Some(stream))
            }
            Body::Extra(extra) => (Item::Extra(extra), Some(stream)),
            Body::End(end) => {
                self.check_end(&stream, &end)?;
                (Item::End(end), None)
            }
        };
        self.stream = stream;
        Ok(item)
    }

    fn window(&mut self, extra: &Extra) -> Result<Item> {
        let head_len = self.scratch.len();
        if !self.fill_scratch(head_len + extra.len.min(8) as usize)? {
            return Err(self.cut_short());
        }
        self.unread_payload = 0;
        match self.scratch[head_len..].try_into() {
            Ok(window)
                if extra.len == 8 && crc32fast::hash(&self.scratch[head_len..]) == extra.crc =>
            {
                Ok(Item::Window(u64::from_le_bytes(window)))
            }
            _ => Err(self.damaged(format!("{} fails its CRC", extra.kind))),
        }
    }

    /// Returns the stream's offsets after this block.
    fn check_block(&self, stream: &Stream, block: &BlockHead) -> Result<(u64, u64)> {
        let start = if stream.flags.piece { block.offset } else { 0 };
        let (first, expected) = stream.offsets.unwrap_or((start, start));
        if block.offset != expected {
            return Err(self.damaged(format!(
                "the block holds the data from {}, not from {expected}",
                block.offset
            )));
        }
        if let (Some(join), None) = (&self.join, stream.offsets) {
            join.begin(start)?;
        }
        Ok((first, block.end()))
    }

    fn check_end(&mut self, stream: &Stream, end: &End) -> Result<()> {
        if end.flags != stream.flags {
            return Err(self.damaged("the end record's flags are not the header's"));
        }
        let (first, next) = stream.offsets.unwrap_or((end.start(), end.start()));
        if (first, next) != (end.start(), end.start() + end.len) {
            return Err(self.damaged(format!(
                "the blocks hold {} bytes, not the {} that the end record states",
                next.saturating_sub(first),
                end.len
            )));
        }
        self.join.as_mut().map_or(Ok(()), |join| join.end(end))
    }
}
