//! Finds the central directory from the record that ends a ZIP file, and reads it.
//!
//! Other bytes may come before the archive, such as a program that extracts it, and after it. Its
//! offsets then count from its own start or from the file's, so both are tried.

use std::io::{self, Read, Seek, SeekFrom};

use super::entry::{CENTRAL_MAGIC, Entry, LOCAL_MAGIC};
use crate::bits::little_endian;
use crate::buffer::Buffer;
use crate::error::{Error, Result};

const END_MAGIC: &[u8] = b"PK\x05\x06";
const END_LEN: u64 = 22;
const LOCATOR_MAGIC: &[u8] = b"PK\x06\x07";
const LOCATOR_LEN: u64 = 20;
const END64_MAGIC: &[u8] = b"PK\x06\x06";
const END64_LEN: u64 = 56;
/// The end record with the longest comment.
const MAX_END: u64 = END_LEN + 0xffff;

pub struct Directory {
    start: u64,
    count: u64,
    /// What is added to the offsets of the local headers.
    shift: u64,
    is_split: bool,
    /// Whether the file starts with members that this directory does not cover.
    pub follows_other_members: bool,
}

/// Whether a ZIP archive ends near the end of `input`.
pub fn ends_with_directory(input: &mut (impl Read + Seek)) -> io::Result<bool> {
    Ok(search(input, MAX_END)?.is_some_and(|directory| directory.count > 0))
}

/// Whether the header of a member seems to start anywhere in `bytes`.
pub fn has_local_header(bytes: &[u8]) -> bool {
    // A version of the format, flags, and a method.
    let is_plausible = |at: usize| matches!(bytes[at + 4..], [..=63, _, _, _, ..=99, 0, ..]);
    memchr::memmem::find_iter(bytes, LOCAL_MAGIC).any(is_plausible)
}

fn damaged(cause: &str) -> Error {
    Error::Refused(format!("the ZIP file is damaged or cut short: {cause}"))
}

/// Up to `len` bytes from `position` on.
fn bytes_at(input: &mut (impl Read + Seek), position: u64, len: u64) -> io::Result<Vec<u8>> {
    Buffer::read_at(input, position, len as usize).map(Buffer::into_vec)
}

/// The last directory whose end record starts within `reach` bytes of the end.
fn search(input: &mut (impl Read + Seek), reach: u64) -> io::Result<Option<Directory>> {
    let len = input.seek(SeekFrom::End(0))?;
    let starts_with_member = bytes_at(input, 0, 4)? == LOCAL_MAGIC;
    let mut end = len;
    while end > len.saturating_sub(reach) {
        let start = end.saturating_sub(MAX_END);
        let bytes = bytes_at(input, start, end - start + END_LEN - 1)?;
        for at in memchr::memmem::rfind_iter(&bytes, END_MAGIC) {
            let Some(record) = bytes[at..].first_chunk() else { continue };
            let position = start + at as u64;
            let Some(mut directory) = Directory::named_by(record, position, input)? else {
                continue;
            };
            directory.follows_other_members = starts_with_member && directory.shift > 0;
            let is_last = position + END_LEN + little_endian(&record[20..]) >= len;
            // Otherwise it ends a ZIP file that is stored in this one, whose own end is lost.
            if is_last || !(directory.follows_other_members || directory.is_split) {
                return Ok(Some(directory));
            }
        }
        end = start;
    }
    Ok(None)
}

impl Directory {
    pub fn find(input: &mut (impl Read + Seek)) -> Result<Self> {
        match search(input, u64::MAX).map_err(Error::Read)? {
            None => Err(damaged("the directory at its end is missing")),
            Some(Self { is_split: true, .. }) => Err(Error::Refused(
                "this is one part of a split ZIP file; join the parts with `zip -s 0`".into(),
            )),
            Some(directory) => Ok(directory),
        }
    }

    /// The directory of the end `record` at `position`, if there is one where it says.
    fn named_by(
        record: &[u8; END_LEN as usize],
        position: u64,
        input: &mut (impl Read + Seek),
    ) -> io::Result<Option<Self>> {
        let (end, [disk, count, len, offset]) = match zip64_record(position, input)? {
            Some((end, wide)) => {
                (end, [16..20, 32..40, 40..48, 48..56].map(|at| little_endian(&wide[at])))
            }
            None => (position, [4..6, 10..12, 12..16, 16..20].map(|at| little_endian(&record[at]))),
        };
        let found = |start: u64, is_split| {
            let shift = start - offset;
            Ok(Some(Self { start, count, shift, is_split, follows_other_members: false }))
        };
        // Some programs number their one disk 1.
        if disk > 1 || disk == 1 && bytes_at(input, 0, 4)? != LOCAL_MAGIC {
            return found(offset, true);
        }
        if (end, count, offset) == (0, 0, 0) {
            return found(0, false);
        }
        for start in [end.saturating_sub(len), offset] {
            if (offset..end).contains(&start) && bytes_at(input, start, 4)? == CENTRAL_MAGIC {
                return found(start, false);
            }
        }
        Ok(None)
    }

    pub fn read(&self, input: &mut (impl Read + Seek)) -> Result<Vec<Entry>> {
        let mut read = || {
            let (mut entries, mut magic) = (Vec::new(), [0; 4]);
            input.seek(SeekFrom::Start(self.start))?;
            while input.read_exact(&mut magic).map(|()| magic == CENTRAL_MAGIC)? {
                let mut entry = Entry::read(input)?;
                entry.position = entry.position.saturating_add(self.shift);
                entries.push(entry);
            }
            Ok(entries)
        };
        let entries = read().map_err(|error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => damaged("its directory runs past the end of the file"),
            _ => Error::Read(error),
        })?;
        // Some programs let the count wrap around, or stay at its most, instead of using ZIP64.
        let (found, count) = (entries.len() as u64, self.count);
        if ![found, found & 0xffff, found.min(0xffff)].contains(&count) {
            return Err(damaged(&format!("its directory has {found} members of {count}")));
        }
        Ok(entries)
    }
}

/// The ZIP64 end record that belongs to the end record at `position`, with its own position.
fn zip64_record(
    position: u64,
    input: &mut (impl Read + Seek),
) -> io::Result<Option<(u64, Vec<u8>)>> {
    let Some(end) = position.checked_sub(LOCATOR_LEN) else { return Ok(None) };
    let locator = bytes_at(input, end, LOCATOR_LEN)?;
    let (Some(last), Some(stated)) = (end.checked_sub(END64_LEN), locator.get(8..16)) else {
        return Ok(None);
    };
    if locator.starts_with(LOCATOR_MAGIC) {
        for start in [last, little_endian(stated).min(last)] {
            let record = bytes_at(input, start, END64_LEN)?;
            if record.starts_with(END64_MAGIC) && record.len() == END64_LEN as usize {
                return Ok(Some((start, record)));
            }
        }
    }
    Ok(None)
}
