//! Random access: finds a file's streams from their end records, and its blocks from their indexes.

use std::io::{Read, Seek, SeekFrom};

use super::index::{Entry, Index};
use super::join::Join;
use super::reader::Stream;
use super::record::{Body, END_FIELDS_LENS, Head, head_len};
use super::{End, ExtraKind, Item, Reader, header};
use crate::buffer::Buffer;
use crate::error::{Error, Result};

pub struct MappedStream {
    /// The header's place in the file.
    pub start: u64,
    /// The place of the stream's data in the whole file's data.
    pub data_start: u64,
    pub end: End,
    pub tag: u32,
    index: Option<Index>,
}

/// The streams of a seekable file that starts at position 0.
pub struct Map {
    pub streams: Vec<MappedStream>,
    /// The length of all the data.
    pub data_len: u64,
}

impl Map {
    /// Reads the end records and headers, last stream first.
    pub fn read<R: Read + Seek>(input: &mut R) -> Result<Self> {
        let mut rest = input.seek(SeekFrom::End(0)).map_err(Error::from_read)?;
        let mut streams = Vec::new();
        while rest > 0 || streams.is_empty() {
            let Some(stream) = stream_before(input, rest)? else {
                return Err(first_fault(input, rest));
            };
            rest = stream.start;
            streams.push(stream);
        }
        streams.reverse();
        let (mut join, mut data_len) = (Join::default(), 0u64);
        for stream in &mut streams {
            join.end(&stream.end)?;
            stream.data_start = data_len;
            data_len += stream.end.len;
            if data_len >= 1 << 62 {
                return Err(Error::damaged(stream.start, "the streams claim an impossible length"));
            }
        }
        join.finish()?;
        Ok(Self { streams, data_len })
    }

    /// The first offset to which a reference at `offset` may point: the start of its stream's data
    /// or, in a version, of the file's.
    pub fn floor(&self, offset: u64) -> u64 {
        let stream = self.streams.get(self.stream_at(offset));
        stream.filter(|stream| !stream.end.flags.version).map_or(0, |stream| stream.data_start)
    }

    fn stream_at(&self, offset: u64) -> usize {
        self.streams.partition_point(|stream| stream.data_start + stream.end.len <= offset)
    }

    /// A reader whose next block is at or shortly before `offset` in the data, and that block's
    /// place in the data. `offset` must be less than `data_len`.
    pub fn reader_at<R: Read + Seek>(
        &mut self,
        mut input: R,
        offset: u64,
    ) -> Result<(Reader<R>, u64)> {
        let at = self.stream_at(offset);
        let stream = &mut self.streams[at];
        let (first, wanted) = (stream.end.start(), stream.end.start() + offset - stream.data_start);
        let entry = stream.index(&mut input)?.before(wanted).filter(|entry| entry.offset >= first);
        let entry = entry.unwrap_or(Entry { position: header::LEN as u64, offset: first });
        Ok((stream.reader(input, entry)?, stream.data_start + entry.offset - first))
    }
}

impl MappedStream {
    /// A reader at the first catalog record, if there is one.
    pub fn catalog_reader<R: Read + Seek>(&mut self, mut input: R) -> Result<Option<Reader<R>>> {
        let catalog = self.index(&mut input)?.catalog;
        catalog.map(|position| self.reader_after_blocks(input, position)).transpose()
    }

    fn reader<R: Read + Seek>(&self, input: R, entry: Entry) -> Result<Reader<R>> {
        let offsets = Some((self.end.start(), entry.offset));
        let stream =
            Stream { start: self.start, flags: self.end.flags, tag: Some(self.tag), offsets };
        Reader::resume(input, self.start + entry.position, stream)
    }

    fn reader_after_blocks<R: Read + Seek>(&self, input: R, position: u64) -> Result<Reader<R>> {
        self.reader(input, Entry { position, offset: self.end.start() + self.end.len })
    }

    fn index<R: Read + Seek>(&mut self, input: &mut R) -> Result<&Index> {
        if let (None, Some(position)) = (&self.index, self.end.index) {
            let (mut reader, mut payload) =
                (self.reader_after_blocks(input, position)?, Buffer::new());
            match reader.next_item()? {
                Some(Item::Extra(extra)) if extra.kind == ExtraKind::INDEX => {
                    reader.extra_payload(&extra, &mut payload)?
                }
                _ => return Err(reader.damaged("the index is not where the end record puts it")),
            }
            self.index = Some(
                Index::parse(&payload)
                    .ok_or_else(|| reader.damaged("the index has impossible values"))?,
            );
        }
        Ok(self.index.get_or_insert_default())
    }
}

fn bytes_at<R: Read + Seek>(input: &mut R, position: u64, len: usize) -> Result<Buffer> {
    Buffer::read_at(input, position, len).map_err(Error::from_read)
}

/// Whether a sound end record is the last thing in the file, whatever became of its start.
pub fn has_end_record<R: Read + Seek>(input: &mut R) -> Result<bool> {
    let len = input.seek(SeekFrom::End(0)).map_err(Error::from_read)?;
    Ok(end_before(input, len)?.is_some())
}

/// Whether that record ends a version.
pub fn ends_with_version<R: Read + Seek>(input: &mut R) -> Result<bool> {
    let len = input.seek(SeekFrom::End(0)).map_err(Error::Read)?;
    Ok(end_before(input, len)?.is_some_and(|stream| stream.end.flags.version))
}

/// The stream whose end record stops at `stop`, by that record's word.
fn end_before<R: Read + Seek>(input: &mut R, stop: u64) -> Result<Option<MappedStream>> {
    for len in END_FIELDS_LENS.map(head_len) {
        let Some(position) = stop.checked_sub(len as u64) else { continue };
        if let Ok(Head { tag, position: distance, body: Body::End(end) }) =
            Head::parse(&bytes_at(input, position, len)?, position)
            && let Some(start) = position.checked_sub(distance)
        {
            return Ok(Some(MappedStream { start, data_start: 0, end, tag, index: None }));
        }
    }
    Ok(None)
}

/// The same, if its header is sound too.
fn stream_before<R: Read + Seek>(input: &mut R, stop: u64) -> Result<Option<MappedStream>> {
    let Some(stream) = end_before(input, stop)? else { return Ok(None) };
    let flags = header::parse(&bytes_at(input, stream.start, header::LEN)?, stream.start);
    Ok(flags.is_ok_and(|flags| flags == stream.end.flags).then_some(stream))
}

/// What is wrong with a file that cannot be read from its end: a walk from its start can say.
fn first_fault<R: Read + Seek>(input: &mut R, stop: u64) -> Error {
    let mut walk = || {
        input.rewind().map_err(Error::from_read)?;
        let mut reader = Reader::seeking(&mut *input);
        while reader.next_item()?.is_some() {}
        Ok(())
    };
    walk().err().unwrap_or_else(|| Error::damaged(stop, "no end record stops here"))
}
