//! Takes a tar stream as it is written to it, and shows the members to a visitor.

use std::io::{self, Write};

use super::extended::{Fields, Records, solaris_acls, until_zero};
use super::header::{self, Extensions, LISTED_FOLDER, SPARSE};
use super::sparse::{Run, SparseMap};
use super::{BLOCK, CHANGED_COMMENT, MAX_SIZE, padded, padding, pax};
use crate::archive::code_page::CodePage;
use crate::archive::{Kind, Visitor};
use crate::error::{Error, Result};
use crate::formats::tar_header;

/// The longest extended header or long name.
const MAX_EXTENSION: u64 = 1 << 20;

/// The types of headers that are not members.
const PAX: u8 = b'x';
const PAX_GLOBAL: u8 = b'g';
const SOLARIS_PAX: u8 = b'X';
const SOLARIS_ACL: u8 = b'A';
const LONG_PATH: u8 = b'L';
const LONG_TARGET: u8 = b'K';
const LABEL: u8 = b'V';

const BAD_MAP: &str = "has a sparse member with a malformed map, or one of over two million holes";

#[derive(Clone, Copy)]
enum State {
    Header,
    /// The data of a header of this type, which describes the next member.
    Extension(u8, usize),
    /// A block of the map of a sparse member that has this size in the stream.
    SparseMap(u64),
    Data(u64),
    /// Other bytes follow the end mark, from this offset.
    Trailer(u64),
}

pub struct Parser<'a> {
    visitor: &'a mut dyn Visitor,
    code_page: CodePage,
    has_data: bool,
    state: State,
    /// The part of a header or an extension that has come so far.
    gathered: Vec<u8>,
    /// Bytes to pass over once the present data is through.
    padding: u64,
    /// What is left of the size of a folder or a link. Some programs store that many bytes after
    /// the header and others none, so they are passed over only if no header comes first.
    doubtful: u64,
    global: Fields,
    extensions: Extensions,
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
            code_page: CodePage::Raw,
            has_data: true,
            state: State::Header,
            gathered: Vec::new(),
            padding: 0,
            doubtful: 0,
            global: Fields::default(),
            extensions: Extensions::default(),
            map: SparseMap::default(),
            runs: Default::default(),
            position: 0,
            has_seen_header: false,
            is_after_end_mark: false,
        }
    }

    /// For a stream from which the members' data is left out. No member is ended.
    pub fn of_headers(visitor: &'a mut dyn Visitor) -> Self {
        Self { has_data: false, ..Self::new(visitor) }
    }

    /// Reads the names that are not marked as UTF-8 in the code page of this name.
    pub fn with_encoding(self, name: Option<&str>) -> Self {
        Self { code_page: name.and_then(CodePage::named).unwrap_or(CodePage::Raw), ..self }
    }

    /// Fails if the stream stopped inside a member.
    pub fn finish_part(&self) -> Result<()> {
        let is_between_members = matches!(self.state, State::Header | State::Trailer(_))
            && self.padding == 0
            && self.extensions.is_empty();
        if is_between_members && (self.is_after_archive() || !self.has_stray_bytes()) {
            return Ok(());
        }
        Err(self.fault("is cut short inside a member"))
    }

    /// The same, and fails if it was no tar stream at all.
    pub fn finish(&self) -> Result<()> {
        self.finish_part()?;
        if self.has_seen_header || self.is_after_end_mark { Ok(()) } else { Err(no_archive()) }
    }

    /// What is odd about the end of a stream that [`finish`](Self::finish) accepts, as tar does.
    pub fn warning(&self) -> Option<String> {
        let trailer = match self.state {
            State::Trailer(offset) => Some(offset),
            _ => self.has_stray_bytes().then(|| self.position - self.gathered.len() as u64),
        };
        match trailer {
            Some(offset) => Some(format!(
                "the bytes after the tar archive's end mark, from offset {offset}, were ignored"
            )),
            None if self.is_after_end_mark => None,
            None => Some("the tar archive has no end mark, so members may be missing".to_owned()),
        }
    }

    fn has_stray_bytes(&self) -> bool {
        self.gathered.iter().any(|&byte| byte != 0)
    }

    fn is_after_archive(&self) -> bool {
        self.has_seen_header && self.is_after_end_mark
    }

    fn fault(&self, what: &str) -> Error {
        match self.has_seen_header {
            true => Error::Refused(format!("the tar archive {what}, at offset {}", self.position)),
            false => no_archive(),
        }
    }

    /// Adds from `bytes` until `len` are gathered. Returns the count taken, and all once it is there.
    fn gather(&mut self, bytes: &[u8], len: usize) -> (usize, Option<Vec<u8>>) {
        let count = bytes.len().min(len - self.gathered.len());
        self.gathered.extend(&bytes[..count]);
        (count, (self.gathered.len() == len).then(|| std::mem::take(&mut self.gathered)))
    }

    fn header(&mut self, block: &[u8]) -> io::Result<()> {
        let doubtful = std::mem::take(&mut self.doubtful);
        // Reading on after an end mark joins concatenated archives.
        if block == [0; BLOCK] {
            (self.global, self.extensions) = Default::default();
            (self.is_after_end_mark, self.doubtful) = (true, doubtful.saturating_sub(BLOCK as u64));
            return Ok(());
        }
        if !tar_header::has_checksum(block) {
            if doubtful > 0 {
                (self.is_after_end_mark, self.padding) = (false, doubtful - BLOCK as u64);
            } else if self.is_after_archive() {
                self.state = State::Trailer(self.position - self.position % BLOCK as u64);
            } else {
                return Err(self.fault("has a damaged header").into());
            }
            return Ok(());
        }
        (self.has_seen_header, self.is_after_end_mark) = (true, false);
        let size = header::size_of(block).filter(|&size| size <= MAX_SIZE);
        let size = size.ok_or_else(|| self.fault("has a member of an impossible size"))?;
        match header::type_of(block) {
            LABEL => (self.extensions, self.padding) = (Extensions::default(), padded(size)),
            kind @ (PAX | PAX_GLOBAL | SOLARIS_PAX | SOLARIS_ACL | LONG_PATH | LONG_TARGET) => {
                if size > MAX_EXTENSION {
                    return Err(self.fault("has an extended header of more than 1 MiB").into());
                }
                (self.state, self.padding) =
                    (State::Extension(kind, size as usize), padding(size) as u64);
            }
            _ => self.begin(block, size)?,
        }
        Ok(())
    }

    fn begin(&mut self, block: &[u8], size: u64) -> io::Result<()> {
        let mut extensions = std::mem::take(&mut self.extensions);
        let mut records = extensions.records.take().unwrap_or_else(|| Records::over(&self.global));
        let (size, mut map) = (records.size.unwrap_or(size), records.sparse.take());
        if header::type_of(block) == SPARSE {
            let found =
                ::tar::Header::from_byte_slice(block).as_gnu().and_then(SparseMap::of_header);
            map = Some(found.ok_or_else(|| self.fault(BAD_MAP))?);
        }
        let mut member = header::member(block, records, extensions, self.code_page);
        match member.kind {
            _ if !self.has_data => return self.visitor.begin(member),
            Kind::File | Kind::Unreadable => {
                (member.size, self.padding) = (size, padding(size) as u64)
            }
            _ if header::type_of(block) == LISTED_FOLDER => self.padding = padded(size),
            _ => self.doubtful = padded(size),
        }
        let stored = member.size;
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

    fn extension(&mut self, kind: u8, data: &[u8]) -> io::Result<()> {
        self.state = State::Header;
        let malformed = "has a malformed extended header";
        match kind {
            LONG_PATH => self.extensions.long_path = Some(until_zero(data).to_vec()),
            LONG_TARGET => self.extensions.long_target = Some(until_zero(data).to_vec()),
            SOLARIS_ACL => self.extensions.solaris_acls = Some(solaris_acls(data)),
            PAX_GLOBAL => {
                let mut is_mark = false;
                let read = pax::each_record(data, |key, value| {
                    is_mark |= (key, value) == (b"comment", CHANGED_COMMENT);
                    self.global.set(key, value);
                    Some(())
                });
                read.ok_or_else(|| self.fault(malformed))?;
                if is_mark {
                    self.visitor.mark_changed()?;
                }
            }
            _ => {
                let mut records = Records::over(&self.global);
                pax::each_record(data, |key, value| records.set(key, value))
                    .ok_or_else(|| self.fault(malformed))?;
                self.extensions.records = Some(records);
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
            State::Trailer(_) => return Ok(bytes.len()),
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
            (State::Extension(kind, _), Some(data)) => self.extension(kind, &data)?,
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

fn no_archive() -> Error {
    Error::Refused(
        "it holds no archive, only plain data; decompress it without -C and --only".into(),
    )
}
