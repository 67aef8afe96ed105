//! Shows the members of a ZIP file to a visitor. The `zip` crate reads the format.

use std::io::{self, BufReader, Read, Seek};

use ::zip::extra_fields::ExtraField;
use ::zip::read::ZipFile;
use ::zip::result::ZipError;
use ::zip::{CompressionMethod, ZipArchive};

use super::catalog::Catalog;
use super::{Kind, Member, MemberTable, Problem, Report, Visitor};
use crate::disk::{self, Time};
use crate::error::{Error, Result, describe};

/// The longest target of a symbolic link.
const MAX_TARGET: u64 = 64 << 10;

pub struct Zip<R>(ZipArchive<BufReader<R>>);

fn cause_of(error: ZipError) -> String {
    match error {
        ZipError::Io(error) => describe(&error),
        other => other.to_string(),
    }
}

fn damaged(error: ZipError) -> Error {
    Error::Refused(format!("the ZIP file is damaged or cut short: {}", cause_of(error)))
}

impl<R: Read + Seek> Zip<R> {
    pub fn open(input: R) -> Result<Self> {
        ZipArchive::new(BufReader::new(input)).map(Self).map_err(damaged)
    }
}

impl<R: Read + Seek> MemberTable for Zip<R> {
    fn catalog(&mut self) -> Result<Catalog> {
        let mut catalog = Catalog::default();
        for index in 0..self.0.len() {
            catalog
                .begin(member(&self.0.by_index_raw(index).map_err(damaged)?))
                .map_err(Error::Write)?;
        }
        Ok(catalog)
    }

    fn visit(
        &mut self,
        visitor: &mut dyn Visitor,
        wants: &dyn Fn(&[u8]) -> bool,
        max_output: Option<u64>,
        report: Report,
    ) -> Result<u64> {
        let mut total = 0u64;
        for index in 0..self.0.len() {
            let (member, obstacle) = self
                .0
                .by_index_raw(index)
                .map(|file| (member(&file), obstacle(&file)))
                .map_err(damaged)?;
            if !wants(&member.path) {
                continue;
            }
            total = total.saturating_add(member.size);
            if let Some(limit) = max_output.filter(|&limit| total > limit) {
                return Err(Error::OutputLimit { limit });
            }
            let path = member.path.clone();
            let fault = match obstacle.map_or_else(|| self.0.by_index(index).map_err(cause_of), Err)
            {
                Ok(file) => show(member, file, visitor)
                    .map_err(Error::from_write)?
                    .err()
                    .map(|error| format!("damaged: {}", describe(&error))),
                Err(cause) => Some(cause),
            };
            if let Some(cause) = fault {
                report(Problem::failure(&path, cause));
            }
        }
        Ok(total)
    }
}

fn obstacle<R: Read>(file: &ZipFile<R>) -> Option<String> {
    match file.compression() {
        _ if file.encrypted() => {
            Some("it is encrypted, which squeeze does not read; use unzip".to_owned())
        }
        CompressionMethod::Stored | CompressionMethod::Deflated | CompressionMethod::Bzip2 => None,
        other => Some(format!("its method, {other}, is not store, deflate or bzip2; use 7z")),
    }
}

/// The outer error is the visitor's, and the inner one the member's.
fn show(
    mut member: Member,
    mut data: impl Read,
    visitor: &mut dyn Visitor,
) -> io::Result<io::Result<()>> {
    if member.kind == Kind::Symlink
        && let Err(error) = data.by_ref().take(MAX_TARGET).read_to_end(&mut member.target)
    {
        return Ok(Err(error));
    }
    let mut left = member.size;
    visitor.begin(member)?;
    let mut chunk = vec![0; left.clamp(1, 256 << 10) as usize];
    loop {
        // The crate checks the CRC at the read that finds the end.
        match data.read(&mut chunk) {
            Ok(0) if left == 0 => return visitor.end().map(Ok),
            Ok(count) if count > 0 && count as u64 <= left => {
                left -= count as u64;
                visitor.data(&chunk[..count])?;
            }
            Ok(_) => return Ok(Err(io::Error::other("its length is not the one in its header"))),
            Err(error) => return Ok(Err(error)),
        }
    }
}

fn member<R: Read>(file: &ZipFile<R>) -> Member {
    // The crate reads a name as CP437 unless a flag says otherwise, but Unix tools write any bytes, and
    // others UTF-8, without it.
    let mut path = match str::from_utf8(file.name_raw()) {
        Ok(name) => name.into(),
        Err(_) if file.system() == ::zip::System::Unix => file.name_raw().to_vec(),
        Err(_) => {
            file.name().map_or_else(|_| file.name_raw().to_vec(), |name| name.as_bytes().to_vec())
        }
    };
    if file.system() != ::zip::System::Unix {
        path.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    let kind = match path.pop_if(|last| *last == b'/') {
        Some(_) => Kind::Folder,
        None if file.is_symlink() => Kind::Symlink,
        None => Kind::File,
    };
    let usual_mode = if kind == Kind::Folder { 0o777 } else { 0o666 } & !disk::umask();
    let mode =
        file.unix_mode().filter(|mode| file.system() == ::zip::System::Unix && mode & 0o777 != 0);
    Member {
        path,
        kind,
        target: Vec::new(),
        size: if kind == Kind::File { file.size() } else { 0 },
        mode: mode.map_or(usual_mode, |mode| mode & 0o777),
        owner: None,
        modified: Time { seconds: seconds(file), nanoseconds: 0 },
    }
}

/// The Unix time where the member has one; otherwise its DOS time, which is local.
fn seconds<R: Read>(file: &ZipFile<R>) -> i64 {
    let unix = file.extra_data_fields().find_map(|field| match field {
        ExtraField::ExtendedTimestamp(times) => times.mod_time(),
        _ => None,
    });
    unix.map(i64::from).unwrap_or_else(|| {
        let time = file.last_modified().unwrap_or_default();
        disk::local_time(
            time.year(),
            [time.month(), time.day(), time.hour(), time.minute(), time.second()],
        )
    })
}
