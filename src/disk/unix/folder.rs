//! An open folder, and what can be done to the names in it.
//!
//! Names are single components, and symbolic links are never followed, so nothing here can be led out
//! of the folder, and paths may be longer than the system's limit.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, AtFlags, FileType, Gid, Mode, OFlags, RenameFlags, Stat, Uid};
use rustix::io::Errno;

use super::FileId;
use super::time::Time;
use super::xattr::Holder;

/// Opens a folder that may be entered but not listed, where the system can.
#[cfg(target_os = "linux")]
const ENTER_ONLY: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const ENTER_ONLY: OFlags = OFlags::RDONLY;

const FOLDER: OFlags = ENTER_ONLY.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
const OPEN_FILES: &str = "/proc/self/fd";
const NO_FOLLOW: AtFlags = AtFlags::SYMLINK_NOFOLLOW;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    File,
    Folder,
    Symlink,
    Fifo,
    /// A device or a socket.
    Special,
}

impl From<FileType> for NodeKind {
    fn from(file_type: FileType) -> Self {
        match file_type {
            FileType::RegularFile => Self::File,
            FileType::Directory => Self::Folder,
            FileType::Symlink => Self::Symlink,
            FileType::Fifo => Self::Fifo,
            _ => Self::Special,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Status {
    pub id: FileId,
    pub kind: NodeKind,
    pub mode: u32,
    pub user: u32,
    pub group: u32,
    pub len: u64,
    pub modified: Time,
    /// When the file or its attributes last changed. No program can set this.
    pub changed: Time,
    pub has_other_names: bool,
}

impl Status {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(fs::fstat(file)?.into())
    }

    /// What a write to the file, or its replacement, changes.
    pub fn version(&self) -> (FileId, u64, Time) {
        (self.id, self.len, self.modified)
    }
}

impl From<Stat> for Status {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
    fn from(stat: Stat) -> Self {
        Self {
            id: FileId(stat.st_dev as u64, stat.st_ino as u64),
            kind: FileType::from_raw_mode(stat.st_mode).into(),
            mode: stat.st_mode as u32 & 0o7777,
            user: stat.st_uid,
            group: stat.st_gid,
            len: stat.st_size as u64,
            modified: Time {
                seconds: stat.st_mtime as i64,
                nanoseconds: stat.st_mtime_nsec as u32,
            },
            changed: Time { seconds: stat.st_ctime as i64, nanoseconds: stat.st_ctime_nsec as u32 },
            has_other_names: stat.st_nlink > 1,
        }
    }
}

pub struct Folder(OwnedFd);

impl Folder {
    /// Opens a path that the user gave, through any links.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, FOLDER, Mode::empty())?))
    }

    pub fn enter(&self, name: &[u8]) -> io::Result<Self> {
        Ok(Self(fs::openat(&self.0, name, FOLDER | OFlags::NOFOLLOW, Mode::empty())?))
    }

    /// Enters several components at once. Not every system can do that without following links.
    #[cfg(target_os = "linux")]
    pub fn enter_path(&self, path: &[u8]) -> io::Result<Self> {
        let resolve = fs::ResolveFlags::NO_SYMLINKS | fs::ResolveFlags::BENEATH;
        Ok(Self(fs::openat2(&self.0, path, FOLDER, Mode::empty(), resolve)?))
    }

    #[cfg(not(target_os = "linux"))]
    pub fn enter_path(&self, _path: &[u8]) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn id(&self) -> io::Result<FileId> {
        Ok(Status::from(fs::fstat(&self.0)?).id)
    }

    /// How many files and folders `ulimit -n` lets this process have open.
    pub fn open_files_limit() -> usize {
        let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
        limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// The way to the extended attributes of `name`, without opening it.
    pub fn xattrs_of(&self, name: &[u8]) -> Holder<'static> {
        let folder = Path::new(OPEN_FILES).join(self.0.as_raw_fd().to_string());
        Holder::Named(folder.join(OsStr::from_bytes(name)))
    }

    /// Opens a file or a folder for reading. A FIFO in its place does not make this wait.
    pub fn open_file(&self, name: &[u8]) -> io::Result<File> {
        let flags =
            OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    /// Shows `visit` each name in the folder, with its kind.
    pub fn list(&self, mut visit: impl FnMut(&[u8], NodeKind)) -> io::Result<()> {
        for entry in fs::Dir::new(self.open_file(b".")?)? {
            let entry = entry?;
            match (entry.file_name().to_bytes(), entry.file_type()) {
                (b"." | b"..", _) => {}
                (name, FileType::Unknown) => {
                    visit(name, self.status(name).map_or(NodeKind::File, |status| status.kind))
                }
                (name, file_type) => visit(name, file_type.into()),
            }
        }
        Ok(())
    }

    pub fn status(&self, name: &[u8]) -> io::Result<Status> {
        Ok(fs::statat(&self.0, name, NO_FOLLOW)?.into())
    }

    pub fn read_link(&self, name: &[u8]) -> io::Result<Vec<u8>> {
        Ok(fs::readlinkat(&self.0, name, Vec::new())?.into_bytes())
    }

    /// Creates a new file that only its owner can open.
    pub fn create_file(&self, name: &[u8]) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, Mode::RUSR | Mode::WUSR)?.into())
    }

    /// The same with no name, until it is [given one](Self::give_name). Not every system can.
    pub fn create_nameless_file(&self) -> Option<File> {
        #[cfg(target_os = "linux")]
        {
            static CAN_BE_NAMED: std::sync::LazyLock<bool> =
                std::sync::LazyLock::new(|| Path::new(OPEN_FILES).is_dir());
            let flags = OFlags::RDWR | OFlags::TMPFILE | OFlags::CLOEXEC;
            if *CAN_BE_NAMED {
                return fs::openat(&self.0, ".", flags, Mode::RUSR | Mode::WUSR)
                    .ok()
                    .map(File::from);
            }
        }
        None
    }

    /// Fails where `name` exists.
    pub fn give_name(&self, file: &File, name: &[u8]) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        match fs::linkat(file, "", &self.0, name, AtFlags::EMPTY_PATH) {
            // Older kernels keep this quicker way for root.
            Err(Errno::NOENT) => {}
            outcome => return Ok(outcome?),
        }
        let path = format!("{OPEN_FILES}/{}", file.as_raw_fd());
        Ok(fs::linkat(fs::CWD, path, &self.0, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    /// Creates a folder that only its owner can enter.
    pub fn create_folder(&self, name: &[u8]) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, name, Mode::RWXU)?)
    }

    pub fn create_symlink(&self, name: &[u8], target: &[u8]) -> io::Result<()> {
        Ok(fs::symlinkat(target, &self.0, name)?)
    }

    pub fn create_hard_link(
        &self,
        name: &[u8],
        target_folder: &Self,
        target: &[u8],
    ) -> io::Result<()> {
        Ok(fs::linkat(&target_folder.0, target, &self.0, name, AtFlags::empty())?)
    }

    #[cfg(target_os = "linux")]
    pub fn create_fifo(&self, name: &[u8]) -> io::Result<()> {
        Ok(fs::mkfifoat(&self.0, name, Mode::RUSR | Mode::WUSR)?)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn create_fifo(&self, _name: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Sets the time, and the owner if one is given, of a symbolic link itself.
    pub fn set_link_attributes(
        &self,
        name: &[u8],
        modified: Time,
        owner: Option<(u32, u32)>,
    ) -> io::Result<()> {
        if let Some((user, group)) = owner {
            let (user, group) = (Uid::from_raw_unchecked(user), Gid::from_raw_unchecked(group));
            // An owner that this system cannot name is no reason to lose the link.
            let _ = fs::chownat(&self.0, name, Some(user), Some(group), NO_FOLLOW);
        }
        Ok(fs::utimensat(&self.0, name, &modified.as_modification(), NO_FOLLOW)?)
    }

    /// Unless `replace`, fails where `to` exists.
    pub fn rename(&self, from: &[u8], to: &[u8], replace: bool) -> io::Result<()> {
        let folder = self.0.as_fd();
        if !replace {
            match fs::renameat_with(folder, from, folder, to, RenameFlags::NOREPLACE) {
                // The file system cannot check and rename in one step.
                Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) if self.status(to).is_err() => {}
                Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => return Err(Errno::EXIST.into()),
                outcome => return Ok(outcome?),
            }
        }
        Ok(fs::renameat(folder, from, folder, to)?)
    }

    pub fn remove(&self, name: &[u8]) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    pub fn remove_empty_folder(&self, name: &[u8]) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::REMOVEDIR)?)
    }

    /// Waits until the folder's names are on the disk.
    pub fn sync(&self) -> io::Result<()> {
        match self.open_file(b".") {
            Ok(folder) => match fs::fsync(folder) {
                // Some network and FUSE file systems cannot sync a folder.
                Err(Errno::INVAL | Errno::NOTSUP | Errno::NOSYS) => Ok(()),
                outcome => Ok(outcome?),
            },
            // A folder that may be written but not read cannot be synced alone.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                fs::sync();
                Ok(())
            }
            Err(error) => Err(error),
        }
    }
}
