//! Takes a tar stream as it is written to it, and shows the members to a visitor.

use std::io::{self, Write};

use ::tar::{EntryType, Header};

use super::{BLOCK, CHANGED_COMMENT, checksum, padding, pax};
use crate::archive::{Kind, Member, Visitor};
use crate::disk::Time;
use crate::error::{Error, Result};

/// The longest extended header or long name.
const MAX_EXTENSION: u64 = 1 << 20;
/// Where GNU's old sparse header, and each block of its map, says that another such block follows.
const SPARSE_GOES_ON: [usize; 2] = [482, 504];

#[derive(Clone, Copy)]
enum State {
    Header,
    /// The data of a header that describes the next member.
    Extension(EntryType, usize),
    /// A block of a sparse map, before so many bytes of data.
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
    is_sparse: bool,
}

pub struct Parser<'a> {
    visitor: &'a mut dyn Visitor,
    state: State,
    /// The part of a header or an extension that has come so far.
    gathered: Vec<u8>,
    /// Bytes to pass over once the present data is through.
    padding: usize,
    overrides: Overrides,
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
        let size = header.entry_size().ok().filter(|&size| size < 1 << 62);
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
                (State::Extension(entry_type, size as usize), padding(size));
            return Ok(());
        }
        let member = member(header, size, std::mem::take(&mut self.overrides));
        let size = member.size;
        self.padding = padding(size);
        self.visitor.begin(member)?;
        self.after_sparse_map(entry_type.is_gnu_sparse() && block[SPARSE_GOES_ON[0]] != 0, size)
    }

    fn after_sparse_map(&mut self, goes_on: bool, size: u64) -> io::Result<()> {
        self.state = State::SparseMap(size);
        if goes_on { Ok(()) } else { self.expect_data(size) }
    }

    fn expect_data(&mut self, left: u64) -> io::Result<()> {
        self.state = if left > 0 { State::Data(left) } else { State::Header };
        if left > 0 { Ok(()) } else { self.visitor.end() }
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
                let count = self.padding.min(bytes.len());
                self.padding -= count;
                return Ok(count);
            }
            State::Header | State::SparseMap(_) => BLOCK,
            State::Extension(_, len) => len,
        };
        let (count, whole) = self.gather(bytes, len);
        match (self.state, whole) {
            (_, None) => {}
            (State::Extension(entry_type, _), Some(data)) => self.extension(entry_type, &data)?,
            (State::SparseMap(size), Some(block)) => {
                self.after_sparse_map(block[SPARSE_GOES_ON[1]] != 0, size)?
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
        self.is_sparse |= key.starts_with(b"GNU.sparse.");
        match key {
            _ if value.is_empty() => {}
            b"path" | b"GNU.sparse.name" => self.path = Some(value.to_vec()),
            b"linkpath" => self.target = Some(value.to_vec()),
            b"size" => self.size = Some(pax::number(value).filter(|&size: &u64| size < 1 << 62)?),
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
    let size = overrides.size.unwrap_or(size);
    let kind = match header.entry_type() {
        _ if overrides.is_sparse => Kind::Unreadable,
        // Before there was a type for folders, a slash at the end told them.
        EntryType::Regular if size == 0 && path.ends_with(b"/") => Kind::Folder,
        EntryType::Regular | EntryType::Continuous => Kind::File,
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
