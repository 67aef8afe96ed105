//! A member's headers: the one in the central directory, and the local one before its data.

use std::io::{self, BufReader, Read, Seek};

use crate::archive::member::{Kind, Member};
use crate::archive::table::kind_and_mode;
use crate::bits::little_endian;
use crate::disk::Time;
use crate::error::{Error, Result};

pub const LOCAL_MAGIC: &[u8] = b"PK\x03\x04";
pub const CENTRAL_MAGIC: &[u8] = b"PK\x01\x02";

pub const ENCRYPTED: u16 = 1;
const UTF8: u16 = 1 << 11;

/// The ids of extra fields.
pub const ZIP64: u16 = 0x0001;
const NTFS_TIMES: u16 = 0x000a;
const PKWARE_UNIX: u16 = 0x000d;
const EXTENDED_TIME: u16 = 0x5455;
const OLD_UNIX: u16 = 0x5855;
const UNICODE_PATH: u16 = 0x7075;
pub const WINZIP_AES: u16 = 0x9901;

pub struct Entry {
    pub name: Vec<u8>,
    /// Whether the archive says that the name is UTF-8.
    pub is_unicode: bool,
    system: u8,
    attributes: u32,
    pub flags: u16,
    pub method: u16,
    pub dos_time: u16,
    dos_date: u16,
    pub utc_time: Option<Time>,
    pub crc: u32,
    pub len: u64,
    pub stored_len: u64,
    /// Where the local header is.
    pub position: u64,
    /// WinZip's AES field: a version, "AE", the key's strength and the real method.
    pub aes: Option<[u8; 7]>,
}

fn read_bytes(input: &mut impl Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; len as usize];
    input.read_exact(&mut bytes).map(|()| bytes)
}

/// The data of the field with this id. Padding or a broken field ends the search.
fn extra_field(mut extra: &[u8], id: u16) -> Option<&[u8]> {
    loop {
        let head = extra.split_off(..4)?;
        let data = extra.split_off(..little_endian(&head[2..]) as usize)?;
        if little_endian(&head[..2]) == u64::from(id) {
            return Some(data);
        }
    }
}

impl Entry {
    /// Reads a header of the central directory, whose magic number has been read.
    pub fn read(input: &mut impl Read) -> io::Result<Self> {
        let mut head = [0; 46];
        input.read_exact(&mut head[CENTRAL_MAGIC.len()..])?;
        let field = |at: usize, len: usize| little_endian(&head[at..at + len]);
        let (name, extra) = (read_bytes(input, field(28, 2))?, read_bytes(input, field(30, 2))?);
        read_bytes(input, field(32, 2))?;
        // The ZIP64 field has, in this order, those numbers that did not fit.
        let mut wide = extra_field(&extra, ZIP64).unwrap_or_default();
        let [len, stored_len, position] = [24, 20, 42].map(|at| match field(at, 4) {
            narrow @ 0xffff_ffff => wide.split_off(..8).map_or(narrow, little_endian),
            narrow => narrow,
        });
        let flags = field(8, 2) as u16;
        let unicode = extra_field(&extra, UNICODE_PATH).and_then(|data| unicode_path(data, &name));
        let mut entry = Self {
            is_unicode: unicode.is_some() || flags & UTF8 != 0 && str::from_utf8(&name).is_ok(),
            name: unicode.unwrap_or(name),
            system: head[5],
            attributes: field(38, 4) as u32,
            flags,
            method: field(10, 2) as u16,
            dos_time: field(12, 2) as u16,
            dos_date: field(14, 2) as u16,
            utc_time: None,
            crc: field(16, 4) as u32,
            len,
            stored_len,
            position,
            aes: extra_field(&extra, WINZIP_AES).and_then(|data| data.first_chunk().copied()),
        };
        entry.name.truncate(memchr::memchr(0, &entry.name).unwrap_or(usize::MAX));
        entry.utc_time = entry.time_in(&extra);
        Ok(entry)
    }

    /// Reads the local header, which leaves `input` at the data.
    pub fn enter(&mut self, input: &mut BufReader<impl Read + Seek>) -> Result<()> {
        let missing = || Error::damaged(self.position, "its local header is missing");
        let mut read = || {
            let distance = i128::from(self.position) - i128::from(input.stream_position()?);
            input.seek_relative(distance.try_into().map_err(|_| io::ErrorKind::UnexpectedEof)?)?;
            let head = read_bytes(input, 30)?;
            read_bytes(input, little_endian(&head[26..28]))?;
            let extra = read_bytes(input, little_endian(&head[28..]))?;
            Ok(head.starts_with(LOCAL_MAGIC).then_some(extra))
        };
        let extra = read().map_err(|error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput => missing(),
            _ => Error::Read(error),
        })?;
        let extra = extra.ok_or_else(missing)?;
        self.utc_time = self.utc_time.or_else(|| self.time_in(&extra));
        Ok(())
    }

    pub fn is_encrypted(&self) -> bool {
        self.flags & ENCRYPTED != 0
    }

    /// Unix, BeOS or macOS.
    pub fn is_from_unix(&self) -> bool {
        matches!(self.system, 3 | 16 | 19)
    }

    pub fn path(&self) -> &[u8] {
        self.name.strip_suffix(b"/").unwrap_or(&self.name)
    }

    pub fn member(&self) -> Member {
        const DOS_FOLDER: u32 = 0x10;
        const UNIX_FOLDER: u32 = 0o04;
        let has_folder_type = match self.attributes >> 28 {
            kind @ 1.. if self.is_from_unix() => kind == UNIX_FOLDER,
            _ => self.attributes & DOS_FOLDER != 0,
        };
        let is_folder = self.name.ends_with(b"/") || has_folder_type && self.len == 0;
        let (kind, mode) = kind_and_mode(self.attributes, self.is_from_unix(), is_folder);
        let size = if kind == Kind::File { self.len } else { 0 };
        let modified = self.utc_time.unwrap_or_else(|| self.local_time());
        Member { size, mode, modified, ..Member::new(self.path().to_vec(), kind) }
    }

    fn year(&self) -> u16 {
        1980 + (self.dos_date >> 9)
    }

    /// The DOS time does not say its zone, so it is taken to be ours.
    fn local_time(&self) -> Time {
        let (date, time) = (self.dos_date, self.dos_time);
        let (month, day) = ((date >> 5 & 15).max(1), (date & 31).max(1));
        let rest = [month, day, time >> 11, time >> 5 & 63, (time & 31) * 2];
        Time::from_local(self.year(), rest.map(|part| part as u8))
    }

    /// The modification time from the most exact field that has one in UTC.
    fn time_in(&self, extra: &[u8]) -> Option<Time> {
        let field = |id| extra_field(extra, id);
        let ntfs = field(NTFS_TIMES).and_then(|data| extra_field(data.get(4..)?, 1)?.get(..8));
        if let Some(ticks @ 1..) = ntfs.map(little_endian) {
            return Some(Time::from_windows_ticks(ticks));
        }
        let extended = field(EXTENDED_TIME).and_then(|data| match data {
            [flags, times @ ..] if flags & 1 != 0 => times.get(..4),
            _ => None,
        });
        let bytes = extended.or_else(|| field(OLD_UNIX).or(field(PKWARE_UNIX))?.get(4..8))?;
        // The same 32 bits stand for a time before 1970 and one after 2037.
        let seconds = little_endian(bytes) as i64;
        let seconds = if self.year() >= 2038 { seconds } else { (seconds as i32).into() };
        Some(Time { seconds, nanoseconds: 0 })
    }
}

/// Info-ZIP's UTF-8 name. It has the CRC of the plain name, to show that none has changed that since.
fn unicode_path(data: &[u8], name: &[u8]) -> Option<Vec<u8>> {
    let (crc, path) = data.strip_prefix(&[1])?.split_first_chunk()?;
    let is_current = u32::from_le_bytes(*crc) == crc32fast::hash(name);
    let path = if path.is_empty() { name } else { path };
    (is_current && str::from_utf8(path).is_ok()).then(|| path.to_vec())
}
