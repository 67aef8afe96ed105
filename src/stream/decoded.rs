//! One block on its way back: as it is stored, and as new bytes and references.

use std::io::{Read, Seek};
use std::ops::Range;

use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::references::{self, Reference};
use crate::container::{BlockFault, BlockHead, Item, Map, Reader};
use crate::error::{Error, Result};

/// Where a block's record is, to name it in an error.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub position: u64,
    pub number: Option<u64>,
}

impl Place {
    pub fn damaged(self, cause: &str) -> Error {
        Error::damaged(self.position, cause).in_block(self.number)
    }
}

pub struct StoredBlock {
    pub head: BlockHead,
    pub payload: Buffer,
    /// Its offset in the whole file's data.
    pub start: u64,
    /// No reference of it may point before this offset.
    pub floor: u64,
    pub place: Place,
}

impl StoredBlock {
    pub fn new(head: BlockHead, start: u64, payload: Buffer) -> Self {
        Self { head, payload, start, floor: 0, place: Place::default() }
    }

    /// Takes the payload of `head`, the reader's latest item, if the block fits the memory limit.
    pub fn read<R: Read>(
        reader: &mut Reader<R>,
        head: BlockHead,
        [floor, start]: [u64; 2],
        memory_limit: u64,
        mut payload: Buffer,
    ) -> Result<Self> {
        if head.memory_need() > memory_limit {
            return Err(Error::MemoryLimit { need: head.memory_need(), limit: memory_limit });
        }
        reader.payload(&mut payload)?;
        let place = Place { position: reader.item_position(), number: reader.block_number() };
        Ok(Self { head, payload, start, floor, place })
    }

    /// The block that holds `offset` of the file's data.
    pub fn find<R: Read + Seek>(
        input: R,
        map: &mut Map,
        offset: u64,
        memory_limit: u64,
    ) -> Result<Self> {
        let (floor, (mut reader, mut start)) = (map.floor(offset), map.reader_at(input, offset)?);
        loop {
            match reader.next_item()? {
                Some(Item::Block(head)) if start + head.span() > offset => {
                    return Self::read(
                        &mut reader,
                        head,
                        [floor, start],
                        memory_limit,
                        Buffer::new(),
                    );
                }
                Some(Item::Block(head)) => start += head.span(),
                Some(Item::Extra(_) | Item::Window(_)) => {}
                _ => return Err(reader.damaged("the blocks end before the data does")),
            }
        }
    }

    pub fn end(&self) -> u64 {
        self.start + self.head.span()
    }

    /// Restores and checks the new bytes, into `new`, and the references.
    pub fn decode(&mut self, workspace: &mut Workspace, mut new: Buffer) -> Result<Decoded> {
        let mut decode = || {
            let (references, head) = self.take_references(workspace)?;
            Ok((references, head.decode(&mut self.payload, workspace, &mut new)?))
        };
        let (references, crc) = decode()
            .map_err(|fault: BlockFault| fault.at(self.place.position, self.place.number))?;
        if references
            .iter()
            .any(|reference| reference.distance > self.start + u64::from(reference.at) - self.floor)
        {
            return Err(self.place.damaged("a reference points before the start of its stream"));
        }
        let ends = references
            .iter()
            .map(|reference| (reference.at, reference.end()))
            .chain([(self.head.span() as u32, 0)]);
        let (mut runs, mut at, mut index) = (Vec::new(), 0, 0);
        for (run_end, next) in ends {
            runs.extend((run_end > at).then_some(Run { at, index, len: run_end - at }));
            (at, index) = (next, index + (run_end - at));
        }
        Ok(Decoded {
            span: self.start..self.end(),
            new,
            crc,
            runs,
            references,
            place: self.place,
            memory_need: self.head.memory_need(),
        })
    }

    /// Takes the table off the payload. Also returns the head of what is left.
    fn take_references(
        &mut self,
        workspace: &mut Workspace,
    ) -> Result<(Vec<Reference>, BlockHead), BlockFault> {
        let mut head = self.head.clone();
        let Some(table) = head.references.take() else { return Ok((Vec::new(), head)) };
        head.check_stored(&self.payload).map_err(BlockFault::Damaged)?;
        head.stored_len -= table.stored_len;
        let references = references::read(
            &self.payload[head.stored_len as usize..],
            &table,
            head.len,
            workspace,
        )?;
        self.payload.truncate(head.stored_len as usize);
        head.stored_crc = crc32fast::hash(&self.payload);
        Ok((references, head))
    }
}

/// New bytes that stand together: their place in the block, and their index among its new bytes.
#[derive(Clone, Copy)]
pub struct Run {
    pub at: u32,
    pub index: u32,
    pub len: u32,
}

pub struct Decoded {
    /// Its part of the whole file's data.
    pub span: Range<u64>,
    pub new: Buffer,
    /// CRC-32 of the new bytes.
    pub crc: u32,
    pub runs: Vec<Run>,
    pub references: Vec<Reference>,
    pub place: Place,
    pub memory_need: u64,
}

/// A stretch of a block's data.
pub enum Stretch<'a> {
    New(&'a [u8]),
    /// The bytes that are stored at these offsets.
    Copy(Range<u64>),
}

impl Decoded {
    /// The bytes that it holds on to.
    pub fn weight(&self) -> u64 {
        (self.new.len()
            + size_of_val(&self.runs[..])
            + size_of_val(&self.references[..])
            + 2 * size_of::<Self>()) as u64
    }

    /// What `range`, which lies in the block, is made of, in order and each with its offset.
    pub fn stretches(&self, range: Range<u64>) -> impl Iterator<Item = (u64, Stretch<'_>)> {
        let (mut at, end) =
            ((range.start - self.span.start) as u32, (range.end - self.span.start) as u32);
        let mut runs = &self.runs[self.runs.partition_point(|run| run.at + run.len <= at)..];
        let mut references =
            &self.references[self.references.partition_point(|reference| reference.end() <= at)..];
        std::iter::from_fn(move || {
            let offset = Some(self.span.start + u64::from(at)).filter(|_| at < end)?;
            let from = at;
            if let Some(run) = runs.first().filter(|run| run.at <= at) {
                (at, runs) = (end.min(run.at + run.len), &runs[1..]);
                return Some((
                    offset,
                    Stretch::New(
                        &self.new[(run.index + (from - run.at)) as usize..][..(at - from) as usize],
                    ),
                ));
            }
            let reference = references.split_off_first()?;
            at = end.min(reference.end());
            let source = offset - reference.distance;
            Some((offset, Stretch::Copy(source..source + u64::from(at - from))))
        })
    }
}
