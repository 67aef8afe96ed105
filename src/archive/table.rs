//! Other programs' archives whose members are found by a table, as those of ZIP and 7z files are.

use std::io::{self, Write};

use super::member::{Kind, MAX_PATH, Member, Report, Visitor};
use crate::disk;
use crate::error::{Error, Result};

pub trait MemberTable {
    /// Begins each member, and shows no data. Only `with_targets` is anything unpacked: the targets
    /// of symbolic links, as far as that needs no passphrase.
    fn list(&mut self, visitor: &mut dyn Visitor, with_targets: bool, report: Report)
    -> Result<()>;

    /// Shows the members that `wants`. One that is damaged or cannot be decoded is reported, and is
    /// never ended.
    fn visit(
        &mut self,
        visitor: &mut dyn Visitor,
        wants: &dyn Fn(&[u8]) -> bool,
        report: Report,
    ) -> Result<()>;
}

pub const WRONG_PASSPHRASE: &str = "the passphrase is wrong";
pub const WRONG_PASSPHRASE_OR_DAMAGE: &str = "the passphrase is wrong, or the data is damaged";

/// For a member that uses `what`.
pub fn unsupported(what: &str) -> Error {
    Error::Refused(format!("it uses {what}, which squeeze does not read; try `7z x`"))
}

/// The kind and the permissions of a member with these attributes: those of DOS in the low byte,
/// and a Unix mode in the high half if `has_mode`.
pub fn kind_and_mode(attributes: u32, has_mode: bool, is_folder: bool) -> (Kind, u32) {
    const READ_ONLY: u32 = 1;
    const SYMLINK: u32 = 0o12;
    let mode = if has_mode { attributes >> 16 } else { 0 };
    let (kind, usual) = match mode >> 12 {
        _ if is_folder => (Kind::Folder, 0o777),
        SYMLINK => (Kind::Symlink, 0o777),
        _ if attributes & READ_ONLY != 0 => (Kind::File, 0o444),
        _ => (Kind::File, 0o666),
    };
    (kind, if mode & 0o777 == 0 { usual & !disk::umask() } else { mode & 0o777 })
}

/// Shows `visitor` a member whose data, of `len` bytes, `decode` writes. A link's data is its target.
///
/// The outer error stops the archive, and the inner one only this member.
pub fn show(
    mut member: Member,
    len: u64,
    visitor: &mut dyn Visitor,
    decode: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<Result<()>> {
    let is_link = member.kind == Kind::Symlink;
    if is_link && len > MAX_PATH as u64 {
        return Ok(Err(Error::Refused("the link's target is longer than 64 KiB".into())));
    }
    if !is_link {
        visitor.begin(member.clone()).map_err(Error::from_write)?;
    }
    let mut take = |bytes: &[u8]| match is_link {
        true => member.target.write_all(bytes),
        false => visitor.data(bytes),
    };
    let mut sink = Sink { take: &mut take, left: len, failure: None };
    let decoded = decode(&mut sink);
    match (sink.failure, decoded) {
        (Some(error), _) => return Err(Error::from_write(error)),
        (None, Err(error @ Error::MemoryLimit { .. })) => return Err(error),
        (None, Err(error)) => return Ok(Err(error)),
        (None, Ok(())) if sink.left > 0 => {
            return Ok(Err(Error::damaged(0, "the data is shorter than its header says")));
        }
        (None, Ok(())) => {}
    }
    if is_link {
        visitor.begin(member).map_err(Error::from_write)?;
    }
    visitor.end().map(Ok).map_err(Error::from_write)
}

/// Holds a decoder to the stated length, and keeps the visitor's failure apart from the decoder's.
struct Sink<'a> {
    take: &'a mut dyn FnMut(&[u8]) -> io::Result<()>,
    left: u64,
    failure: Option<io::Error>,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let too_long = || Error::damaged(0, "the data is longer than its header says");
        self.left = self.left.checked_sub(bytes.len() as u64).ok_or_else(too_long)?;
        (self.take)(bytes).map(|()| bytes.len()).map_err(|error| {
            self.failure = Some(error);
            io::ErrorKind::Other.into()
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What is said of a member that failed with `error`. In encrypted data, a wrong key looks like damage.
pub fn cause_of(error: &Error, is_encrypted: bool) -> String {
    match error {
        Error::Damaged { .. } if is_encrypted => WRONG_PASSPHRASE_OR_DAMAGE.to_owned(),
        Error::Damaged { cause, .. } => format!("damaged: {cause}"),
        other => other.to_string(),
    }
}
