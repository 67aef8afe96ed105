//! The catalog: each member's name, size and place in the tar stream.
//!
//! It is a series of skippable records. Each holds four columns, coded with `lzh` one by one: the
//! members' shapes, the lengths that their paths share with the one before, the rests of the paths,
//! and their sizes. docs/archives.md has the details.

use std::io::{self, Read, Seek};
use std::ops::Range;

use super::tar::{BLOCK, padded};
use super::{Kind, Member, Visitor};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, Level, Workspace, take_bytes, take_len, take_varint};
use crate::container::{Extra, ExtraKind, Item, Map, Reader, columns};
use crate::error::Result;

/// A record is closed once its paths, spelled out, and a few bytes for each, come to this.
const RECORD_TARGET: usize = 4 << 20;
/// A reader refuses a record whose paths, or one of whose columns, pass this.
const RECORD_LIMIT: usize = 8 << 20;
const BYTES_PER_ENTRY: usize = 16;
const LEVEL: Level = 3;

/// A shape is the kind, this flag, and above them the count of tar blocks that are not data.
pub(super) const CHANGED: u64 = 8;
pub(super) const OVERHEAD_SHIFT: u32 = 4;
pub const KINDS: [Kind; 5] = [Kind::File, Kind::Folder, Kind::Symlink, Kind::HardLink, Kind::Fifo];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub path: Vec<u8>,
    pub kind: Kind,
    pub size: u64,
    pub was_changing: bool,
    /// The member's headers and data in the tar stream.
    pub span: Range<u64>,
    /// For a hard link, the number of the entry that has the data.
    pub same_as: Option<usize>,
}

/// Appends the length that `path` shares with the one before it, and the rest with a zero after it.
pub(super) fn write_path(
    path: &[u8],
    previous: &[u8],
    shared_lens: &mut Buffer,
    rests: &mut Buffer,
) {
    let shared = path.iter().zip(previous).take_while(|(a, b)| a == b).count();
    varint::write(shared_lens, shared as u64);
    rests.extend_from_slice(&path[shared..]);
    rests.push(0);
}

/// Turns `path` into the next one.
pub(super) fn take_path(
    path: &mut Vec<u8>,
    shared_lens: &mut &[u8],
    rests: &mut &[u8],
) -> Result<(), DecodeError> {
    path.truncate(take_len(shared_lens, path.len())?);
    let rest_len = memchr::memchr(0, rests).ok_or(DecodeError::Truncated)?;
    path.extend(&take_bytes(rests, rest_len + 1)?[..rest_len]);
    Ok(())
}

#[derive(Default)]
pub struct Builder {
    records: Vec<Vec<u8>>,
    columns: [Buffer; 4],
    previous_path: Vec<u8>,
    weight: usize,
    count: usize,
}

impl Builder {
    /// The number that the next entry gets.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Each entry's span must start where the one before ends.
    pub fn add(&mut self, entry: Entry) {
        let [shapes, shared_lens, rests, sizes] = &mut self.columns;
        let overhead = (entry.span.end - entry.span.start - padded(entry.size)) / BLOCK as u64;
        varint::write(
            shapes,
            entry.kind as u64
                | if entry.was_changing { CHANGED } else { 0 }
                | overhead << OVERHEAD_SHIFT,
        );
        write_path(&entry.path, &self.previous_path, shared_lens, rests);
        match entry.same_as {
            Some(first) => varint::write(sizes, (self.count - first) as u64),
            None if entry.kind == Kind::File => varint::write(sizes, entry.size),
            None => {}
        }
        self.count += 1;
        self.weight += entry.path.len() + BYTES_PER_ENTRY;
        self.previous_path = entry.path;
        if self.weight >= RECORD_TARGET {
            self.close_record();
        }
    }

    fn close_record(&mut self) {
        let mut record = Buffer::new();
        columns::write(&std::mem::take(&mut self.columns), LEVEL, &mut record);
        self.records.push(record.to_vec());
        self.previous_path.clear();
        self.weight = 0;
    }

    /// The records' payloads.
    pub fn finish(mut self) -> Vec<Vec<u8>> {
        if self.weight > 0 || self.records.is_empty() {
            self.close_record();
        }
        self.records
    }
}

/// The members of one or more archives.
#[derive(Default)]
pub struct Catalog {
    pub entries: Vec<Entry>,
    /// Where the next entry's span starts.
    next_start: u64,
}

impl Catalog {
    /// The catalogs of all the streams in a file; `None` if one has none.
    pub fn read<R: Read + Seek>(input: &mut R, map: &mut Map) -> Result<Option<Self>> {
        let mut catalog = Self::default();
        for stream in &mut map.streams {
            let Some(mut reader) = stream.catalog_reader(&mut *input)? else { return Ok(None) };
            catalog.next_start = stream.data_start;
            while let Some(Item::Extra(extra)) = reader.next_item()? {
                catalog.take_record(&mut reader, &extra)?;
            }
            if catalog.next_start > stream.data_start + stream.end.len {
                return Err(reader.damaged("the catalog has more members than the data"));
            }
        }
        Ok(Some(catalog))
    }

    /// Adds the entries of `extra`, the reader's latest item, if it is a catalog record.
    pub fn take_record<R: Read>(&mut self, reader: &mut Reader<R>, extra: &Extra) -> Result<()> {
        if extra.kind != ExtraKind::CATALOG {
            return Ok(());
        }
        let mut payload = Buffer::new();
        reader.extra_payload(extra, &mut payload)?;
        self.add_record(&payload)
            .map_err(|cause| reader.damaged(format!("in the catalog, {cause}")))
    }

    pub fn add_record(&mut self, mut payload: &[u8]) -> Result<(), DecodeError> {
        let columns = columns::take::<4>(&mut payload, RECORD_LIMIT, &mut Workspace::default())?;
        let [mut shapes, mut shared_lens, mut rests, mut sizes] =
            columns.each_ref().map(|column| &column[..]);
        self.entries.reserve(shared_lens.len().min(RECORD_LIMIT / BYTES_PER_ENTRY));
        let (mut path, mut weight) = (Vec::new(), 0);
        while !shapes.is_empty() {
            take_path(&mut path, &mut shared_lens, &mut rests)?;
            weight += path.len() + BYTES_PER_ENTRY;
            if weight > RECORD_LIMIT {
                return Err(DecodeError::TooLong);
            }
            self.add_entry(path.clone(), take_varint(&mut shapes)?, &mut sizes)?;
        }
        Ok(())
    }

    fn add_entry(
        &mut self,
        path: Vec<u8>,
        shape: u64,
        sizes: &mut &[u8],
    ) -> Result<(), DecodeError> {
        const IMPOSSIBLE: DecodeError = DecodeError::Invalid("a member has impossible values");
        let kind = *KINDS.get((shape % CHANGED) as usize).ok_or(IMPOSSIBLE)?;
        let (size, same_as) = match kind {
            Kind::File => (take_varint(sizes)?, None),
            Kind::HardLink => {
                let distance =
                    take_len(sizes, self.entries.len())?.checked_sub(1).ok_or(IMPOSSIBLE)?;
                (0, Some(self.entries.len() - 1 - distance))
            }
            _ => (0, None),
        };
        let blocks = u128::from(shape >> OVERHEAD_SHIFT) + u128::from(size.div_ceil(BLOCK as u64));
        let end = u64::try_from(u128::from(self.next_start) + blocks * BLOCK as u128)
            .map_err(|_| IMPOSSIBLE)?;
        let span = std::mem::replace(&mut self.next_start, end)..end;
        self.entries.push(Entry {
            path,
            kind,
            size,
            was_changing: shape & CHANGED != 0,
            span,
            same_as,
        });
        Ok(())
    }
}

/// A scan gives the same entries, but for their places.
impl Visitor for Catalog {
    fn begin(&mut self, Member { path, kind, size, .. }: Member) -> io::Result<()> {
        self.entries.push(Entry {
            path,
            kind,
            size,
            was_changing: false,
            span: 0..0,
            same_as: None,
        });
        Ok(())
    }

    fn hole(&mut self, _: u64) -> io::Result<()> {
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        if let Some(entry) = self.entries.last_mut() {
            entry.was_changing = true;
        }
        Ok(())
    }
}
