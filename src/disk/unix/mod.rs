//! What squeeze asks of a Unix system.

pub mod access;
mod blocking;
mod cgroup;
mod folder;
mod permissions;
mod signals;
mod time;
pub mod xattr;

pub use blocking::Blocking;
pub use cgroup::cgroup_memory_limit;
pub use folder::{Folder, NodeKind, Status};
pub use permissions::{Access, copy_attributes};
pub use signals::{die_of_closed_pipe, on_termination, survive_file_size_limit};
pub use time::{Time, modified, thread_time};

use std::ffi::OsStr;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::LazyLock;

/// The bytes that `ulimit -v` leaves to the whole process.
pub fn address_space() -> u64 {
    rustix::process::getrlimit(rustix::process::Resource::As).current.unwrap_or(u64::MAX)
}

/// What makes two names the same file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn inode(self) -> u64 {
        self.1
    }

    pub fn of(metadata: &Metadata) -> Self {
        Self(metadata.dev(), metadata.ino())
    }
}

/// Whether two looks at a file show the same file with the same contents.
pub fn is_unchanged(before: &Metadata, after: &Metadata) -> bool {
    let state = |m: &Metadata| (FileId::of(m), m.len(), m.mtime(), m.mtime_nsec());
    state(before) == state(after)
}

/// Whether writing to this would destroy what it holds, as it does not with a pipe or a terminal.
pub fn holds_data(metadata: &Metadata) -> bool {
    metadata.is_file() || metadata.file_type().is_block_device()
}

/// Leaves the file's own position as it is.
pub fn write_at(file: &File, bytes: &[u8], position: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, position)
}

pub fn is_device(metadata: &Metadata) -> bool {
    metadata.file_type().is_block_device() || metadata.file_type().is_char_device()
}

pub fn mode(metadata: &Metadata) -> u32 {
    metadata.mode() & 0o7777
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}

/// The permissions that new files and folders do not get. The first call must come before any other
/// thread creates files.
pub fn umask() -> u32 {
    // It can only be read by setting it.
    static UMASK: LazyLock<u32> = LazyLock::new(|| {
        let mask = rustix::process::umask(rustix::fs::Mode::from_raw_mode(0o077));
        rustix::process::umask(mask);
        mask.as_raw_mode() as _
    });
    *UMASK
}

/// The mode that a new file gets.
pub fn default_mode() -> u32 {
    0o666 & !umask()
}

/// The user and the group that this process acts as.
pub fn own_ids() -> (u32, u32) {
    (rustix::process::geteuid().as_raw(), rustix::process::getegid().as_raw())
}

pub fn path_from_bytes(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn set_owner(file: &File, user: u32, group: u32) -> io::Result<()> {
    fchown(file, Some(user), Some(group))
}

/// Whether the file has extended attributes or an ACL. The label that SELinux puts on all is none.
pub fn has_extended_attributes(file: &File) -> bool {
    let mut names = [0; 256];
    match rustix::fs::flistxattr(file, &mut names[..]) {
        Ok(len) => names[..len]
            .split(|&byte| byte == 0)
            .any(|name| !name.is_empty() && name != xattr::SELINUX_LABEL),
        Err(error) => error == rustix::io::Errno::RANGE,
    }
}

/// Waits until all that was written is on the disks.
pub fn sync_all_files() {
    rustix::fs::sync();
}

/// FAT and some network file systems have no owners and modes to set, which is no failure.
pub fn unless_unsupported(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| match error.kind() {
        io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}

/// Standard input without the library's buffer.
pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Standard output without the library's line buffer.
pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// The width of the terminal on standard error, if there is one.
pub fn terminal_columns() -> Option<usize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the request writes a `winsize` and nothing else.
    unsafe { libc::ioctl(libc::STDERR_FILENO, libc::TIOCGWINSZ, &mut size) };
    (size.ws_col > 0).then_some(size.ws_col.into())
}
