//! Takes a tar stream as it is written to it, and shows the members to a visitor.

use std::io::{self, Write};

use ::tar::{EntryType, Header};

use super::sparse::{Run, SparseMap};
use super::{BLOCK, CHANGED_COMMENT, MAX_SIZE, padded, padding, pax};
use crate::archive::{Kind, Member, Visitor};
use crate::codec::transform::tar::checksum;
use crate::disk::Time;
use crate::error::{Error, Result};

/// The longest extended header or long name.
const MAX_EXTENSION: u64 = 1 << 20;
/// GNU's types for an archive's label, and for a folder whose data lists its names.
const LABEL: u8 = b'V';
const LISTED_FOLDER: u8 = b'D';

const BAD_MAP: &str = "has a sparse member with a malformed map";

#[derive(Clone, Copy)]
enum State {
    Header,
    /// The data of a header that describes the next member.
    Extension(EntryType, usize),
    /// A block of the map of a sparse member that has this size in the stream.
    SparseMap(u64),
    Data(u64),
}

/// What extended headers say about the next member.
#[derive(Default)]
struct Overrides {
    path: Option<Vec<u8>>,
    target: Option<Vec<u8>>,
    size: Option<u64>,
    user: Option<u32>,
    group: Option<u32>,
    modified: Option<Time>,
    sparse: Option<SparseMap>,
}

pub struct Parser<'a> {
    visitor: &'a mut dyn Visitor,
    state: State,
    /// The part of a header or an extension that has come so far.
    gathered: Vec<u8>,
    /// Bytes to pass over once the present data is through.
    padding: u64,
    overrides: Overrides,
    /// Of a sparse member: its map while that is read, and then what is to come of the file.
    map: SparseMap,
    runs: std::vec::IntoIter<Run>,
    position: u64,
    has_seen_header: bool,
    is_after_end_mark: bool,
}

impl<'a> Parser<'a> {
    pub fn new(visitor: &'a mut dyn Visitor) -> Self {
        Self {
            visitor,
            state: State::Header,
            gathered: Vec::new(),
            padding: 0,
            overrides: Overrides::default(),
            map: SparseMap::default(),
            runs: Default::default(),
            position: 0,
            has_seen_header: false,
            is_after_end_mark: false,
        }
    }

    /// Fails if the stream stopped inside a member.
    pub fn finish_part(&self) -> Result<()> {
        if matches!(self.state, State::Header)
            && self.padding == 0
            && self.gathered.iter().all(|&byte| byte == 0)
        {
            return Ok(());
        }
        Err(self.fault("ends inside a member"))
    }

    /// Fails unless the stream had its end mark.
    pub fn finish(&self) -> Result<()> {
        self.finish_part()?;
        if self.is_after_end_mark {
            Ok(())
        } else {
            Err(self.fault("has no end mark, so members may be missing"))
        }
    }

    fn fault(&self, what: &str) -> Error {
        Error::Refused(match self.has_seen_header {
            true => format!("the tar stream inside {what}, at its offset {}", self.position),
            false => "it holds no archive, only plain data; decompress it without -C and --only"
                .to_owned(),
        })
    }

    /// Adds from `bytes` until `len` are gathered. Returns the count taken, and all once it is there.
    fn gather(&mut self, bytes: &[u8], len: usize) -> (usize, Option<Vec<u8>>) {
        let count = bytes.len().min(len - self.gathered.len());
        self.gathered.extend(&bytes[..count]);
        (count, (self.gathered.len() == len).then(|| std::mem::take(&mut self.gathered)))
    }

    fn header(&mut self, block: &[u8]) -> io::Result<()> {
        // Reading on after an end mark joins concatenated archives.
        self.is_after_end_mark = block == [0; BLOCK];
        if self.is_after_end_mark {
            return Ok(());
        }
        let header = Header::from_byte_slice(block);
        if header.cksum().ok() != Some(checksum(header.as_bytes())) {
            return Err(self.fault("has a damaged header").into());
        }
        self.has_seen_header = true;
        if header.entry_type().as_byte() == LABEL {
            return Ok(());
        }
        let size = header.entry_size().ok().filter(|&size| size <= MAX_SIZE);
        let size = size.ok_or_else(|| self.fault("has a member of an impossible size"))?;
        let entry_type = header.entry_type();
        if matches!(
            entry_type,
            EntryType::XHeader
                | EntryType::XGlobalHeader
                | EntryType::GNULongName
                | EntryType::GNULongLink
        ) {
            if size > MAX_EXTENSION {
                return Err(self.fault("has an extended header of more than 1 MiB").into());
            }
            (self.state, self.padding) =
                (State::Extension(entry_type, size as usize), padding(size) as u64);
            return Ok(());
        }
        let overrides = std::mem::take(&mut self.overrides);
        self.begin(header, overrides.size.unwrap_or(size), overrides)
    }

    fn begin(&mut self, header: &Header, size: u64, mut overrides: Overrides) -> io::Result<()> {
        let entry_type = header.entry_type();
        let mut map = overrides.sparse.take();
        if entry_type.is_gnu_sparse() {
            let found = header.as_gnu().and_then(SparseMap::of_header);
            map = Some(found.ok_or_else(|| self.fault(BAD_MAP))?);
        }
        let mut member = member(header, size, overrides);
        let stored = member.size;
        self.padding = match entry_type.as_byte() {
            LISTED_FOLDER => padded(size),
            _ => padding(stored) as u64,
        };
        let Some(map) = map.filter(|_| member.kind == Kind::File) else {
            return self.visitor.begin(member).and_then(|()| self.expect_data(stored));
        };
        (member.size, self.map) = (map.real_size.min(MAX_SIZE), map);
        self.visitor.begin(member).and_then(|()| self.expect_sparse(stored))
    }

    fn expect_sparse(&mut self, size: u64) -> io::Result<()> {
        if self.map.needs_block() {
            self.state = State::SparseMap(size);
            return Ok(());
        }
        self.runs = self.map.runs(size).ok_or_else(|| self.fault(BAD_MAP))?.into_iter();
        self.expect_data(0)
    }

    fn expect_data(&mut self, mut left: u64) -> io::Result<()> {
        while left == 0 {
            let Some(Run { hole, data }) = self.runs.next() else {
                self.state = State::Header;
                return self.visitor.end();
            };
            self.visitor.hole(hole)?;
            left = data;
        }
        self.state = State::Data(left);
        Ok(())
    }

    fn extension(&mut self, entry_type: EntryType, mut data: &[u8]) -> io::Result<()> {
        self.state = State::Header;
        let name = || data.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
        match entry_type {
            EntryType::GNULongName => self.overrides.path = name(),
            EntryType::GNULongLink => self.overrides.target = name(),
            _ => {
                while data.first().is_some_and(|&byte| byte != 0) {
                    let malformed = "has a malformed extended header";
                    let (key, value) =
                        pax::take_record(&mut data).ok_or_else(|| self.fault(malformed))?;
                    if entry_type == EntryType::XHeader {
                        self.overrides.set(key, value).ok_or_else(|| self.fault(malformed))?;
                    } else if (key, value) == (b"comment", CHANGED_COMMENT) {
                        self.visitor.mark_changed()?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns how many of the bytes it used.
    fn step(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = match self.state {
            State::Data(left) => {
                let count = left.min(bytes.len() as u64) as usize;
                self.visitor.data(&bytes[..count])?;
                return self.expect_data(left - count as u64).map(|()| count);
            }
            State::Header if self.padding > 0 => {
                let count = self.padding.min(bytes.len() as u64);
                self.padding -= count;
                return Ok(count as usize);
            }
            State::Header | State::SparseMap(_) => BLOCK,
            State::Extension(_, len) => len,
        };
        let (count, whole) = self.gather(bytes, len);
        match (self.state, whole) {
            (_, None) => {}
            (State::Extension(entry_type, _), Some(data)) => self.extension(entry_type, &data)?,
            (State::SparseMap(size), Some(block)) => {
                self.map.take_block(&block).ok_or_else(|| self.fault(BAD_MAP))?;
                self.expect_sparse(size)?
            }
            (_, Some(block)) => self.header(&block)?,
        }
        Ok(count)
    }
}

impl Write for Parser<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut rest = bytes;
        while !rest.is_empty() {
            let count = self.step(rest)?;
            self.position += count as u64;
            rest = &rest[count..];
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Overrides {
    /// `None` if the value does not suit the key.
    fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        if let Some(key) = key.strip_prefix(b"GNU.sparse.") {
            self.sparse.get_or_insert_default().take_record(key, value)?;
        }
        match key {
            _ if value.is_empty() => {}
            // A sparse member's other names are made up.
            b"path" if self.sparse.is_some() && self.path.is_some() => {}
            b"path" | b"GNU.sparse.name" => self.path = Some(value.to_vec()),
            b"linkpath" => self.target = Some(value.to_vec()),
            b"size" => self.size = Some(pax::number(value).filter(|&size: &u64| size <= MAX_SIZE)?),
            b"uid" => self.user = pax::number(value),
            b"gid" => self.group = pax::number(value),
            b"mtime" => self.modified = Some(pax::parse_time(value)?),
            _ => {}
        }
        Some(())
    }
}

fn member(header: &Header, size: u64, overrides: Overrides) -> Member {
    let mut path = overrides.path.unwrap_or_else(|| header.path_bytes().into_owned());
    let kind = match header.entry_type() {
        other if other.as_byte() == LISTED_FOLDER => Kind::Folder,
        // Before there was a type for folders, a slash at the end told them.
        EntryType::Regular if size == 0 && path.ends_with(b"/") => Kind::Folder,
        EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => Kind::File,
        EntryType::Directory => Kind::Folder,
        EntryType::Symlink => Kind::Symlink,
        EntryType::Link => Kind::HardLink,
        EntryType::Fifo => Kind::Fifo,
        EntryType::Char | EntryType::Block => Kind::Device,
        _ => Kind::Unreadable,
    };
    while path.len() > 1 && path.ends_with(b"/") {
        path.pop();
    }
    let id = |id: io::Result<u64>| u32::try_from(id.ok()?).ok();
    // GNU writes a time before 1970 in two's complement.
    let seconds = header.mtime().unwrap_or(0) as i64;
    Member {
        path,
        kind,
        target: overrides
            .target
            .or_else(|| Some(header.link_name_bytes()?.into_owned()))
            .unwrap_or_default(),
        size: if matches!(kind, Kind::File | Kind::Unreadable) { size } else { 0 },
        mode: header.mode().unwrap_or(0o600) & 0o7777,
        owner: overrides
            .user
            .or_else(|| id(header.uid()))
            .zip(overrides.group.or_else(|| id(header.gid()))),
        modified: overrides.modified.unwrap_or(Time { seconds, nanoseconds: 0 }),
    }
}
