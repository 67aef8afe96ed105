//! What an archive says of one of its members.

use std::io;
use std::sync::OnceLock;

use crate::disk::Time;
use crate::disk::xattr::Xattrs;
use crate::error::Error;
use crate::escape;

/// The longest path that is archived or extracted. Each folder on the way costs its own path's memory.
pub const MAX_PATH: usize = 64 << 10;

/// The numbers are the catalog's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File = 0,
    Folder = 1,
    Symlink = 2,
    HardLink = 3,
    Fifo = 4,
    /// In other programs' archives: a device, which is never created.
    Device = 5,
    /// In other programs' archives: a type that we do not read, such as part of another volume's file.
    Unreadable = 6,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Folder => "folder",
            Self::Symlink => "symlink",
            Self::HardLink => "hardlink",
            Self::Fifo => "fifo",
            Self::Device => "device",
            Self::Unreadable => "other",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// As the archive has it, but for a slash at the end. It may point anywhere.
    pub path: Vec<u8>,
    pub kind: Kind,
    /// What a link points to.
    pub target: Vec<u8>,
    /// The bytes of data that follow.
    pub size: u64,
    pub mode: u32,
    /// User and group, where the archive has them.
    pub owner: Option<(u32, u32)>,
    pub modified: Time,
    pub xattrs: Xattrs,
}

impl Member {
    /// With nothing else known of it.
    pub fn new(path: Vec<u8>, kind: Kind) -> Self {
        let (target, size, mode, owner, modified, xattrs) = Default::default();
        Self { path, kind, target, size, mode, owner, modified, xattrs }
    }
}

/// Is shown `begin`, any `data` and `end` for each member. An error stops the whole archive.
pub trait Visitor: Send {
    fn begin(&mut self, member: Member) -> io::Result<()>;

    fn data(&mut self, _bytes: &[u8]) -> io::Result<()> {
        Ok(())
    }

    /// This many zeros of the data, which a sparse member leaves out.
    fn hole(&mut self, len: u64) -> io::Result<()> {
        zeros(len).try_for_each(|zeros| self.data(zeros))
    }

    /// All the data has been shown, and passed its checks. Without this, the member is void.
    fn end(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// The member that just ended was changing while it was archived.
    fn mark_changed(&mut self) -> io::Result<()>;
}

/// This many zeros, a slice at a time.
pub fn zeros(len: u64) -> impl Iterator<Item = &'static [u8]> {
    static ZEROS: [u8; 16 << 10] = [0; _];
    (0..len)
        .step_by(ZEROS.len())
        .map(move |at| &ZEROS[..(len - at).min(ZEROS.len() as u64) as usize])
}

/// Something wrong with one member, which does not stop the others.
pub struct Problem<'a> {
    /// Empty for what concerns the whole archive.
    pub path: &'a [u8],
    pub cause: String,
    /// If not, it is only a warning.
    pub is_failure: bool,
}

impl<'a> Problem<'a> {
    pub fn failure(path: &'a [u8], cause: impl Into<String>) -> Self {
        Self { path, cause: cause.into(), is_failure: true }
    }

    pub fn warning(path: &'a [u8], cause: impl Into<String>) -> Self {
        Self { path, cause: cause.into(), is_failure: false }
    }
}

pub type Report<'a> = &'a (dyn Fn(Problem) + Sync);

/// Keeps the first failure that is reported, for a caller that wants one result.
#[derive(Default)]
pub struct FirstFailure(OnceLock<String>);

impl FirstFailure {
    pub fn report(&self, problem: Problem) {
        if problem.is_failure {
            self.0
                .get_or_init(|| format!("{}: {}", escape::printable(problem.path), problem.cause));
        }
    }

    pub fn or<T>(self, value: T) -> Result<T, Error> {
        self.0.into_inner().map_or(Ok(value), |cause| Err(Error::Refused(cause)))
    }
}

/// The path without empty and `.` components, or why it may lead out of the folder it is used in.
pub fn safe_path(path: &[u8]) -> Result<Vec<u8>, &'static str> {
    if path.starts_with(b"/") {
        return Err("is absolute");
    } else if path.len() > MAX_PATH {
        return Err("is longer than 64 KiB");
    }
    let mut safe = Vec::with_capacity(path.len());
    for name in path.split(|&byte| byte == b'/') {
        match name {
            b"" | b"." => {}
            b".." => return Err("contains '..'"),
            _ if safe.is_empty() => safe.extend(name),
            _ => safe.extend([b'/'].iter().chain(name)),
        }
    }
    Ok(safe)
}
