//! Gives an output its permissions, so that nobody can read it who cannot read its source.

use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};

use super::access::{ACCESS_ACL, mode_without_acl};
use super::{mode, set_mode, unless_unsupported};

/// Who may use a source: its mode, less what its ACL withholds, and the group that the mode speaks of.
#[derive(Clone, Copy)]
pub struct Access {
    pub mode: u32,
    pub group: u32,
}

impl Access {
    pub fn of(file: &File, metadata: &Metadata) -> Self {
        Self { mode: mode_without_acl(file, mode(metadata)), group: metadata.gid() }
    }

    /// The mode for a file of `group`. In another group, its group and others get only what both have here.
    pub fn mode_for(self, group: u32) -> u32 {
        let both = self.mode >> 3 & self.mode & 0o7;
        if group == self.group { self.mode } else { self.mode & !0o2077 | both << 3 | both }
    }

    /// Sets the mode of `file`, which may have another group.
    pub fn grant(self, file: &File) -> io::Result<()> {
        let mut mode = self.mode_for(file.metadata()?.gid());
        // A file inherits its folder's default ACL, whose named users and groups would get up to
        // the mode's group permissions. That is harmless only if everybody else has those too.
        if mode >> 3 & !mode & 0o7 != 0 && !remove_acl(file) {
            mode &= !0o70 | (mode & 0o7) << 3;
        }
        unless_unsupported(set_mode(file, mode))
    }
}

/// Says whether the file is now without an ACL.
fn remove_acl(file: &File) -> bool {
    rustix::fs::fremovexattr(file, ACCESS_ACL).is_ok()
        || rustix::fs::fgetxattr(file, ACCESS_ACL, &mut [0u8; 0][..]).is_err()
}

/// Gives `file` the owner, permissions and times of a source, as far as that opens it to nobody new.
pub fn copy_attributes(file: &File, source: &Metadata, mut access: Access) -> io::Result<()> {
    if fchown(file, Some(source.uid()), None).is_err() {
        access.mode &= !0o4000;
    }
    // If this fails, `grant` sees another group.
    let _ = fchown(file, None, Some(source.gid()));
    access.grant(file)?;
    file.set_times(
        FileTimes::new().set_accessed(source.accessed()?).set_modified(source.modified()?),
    )
}
