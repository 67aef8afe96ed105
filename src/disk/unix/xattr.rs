//! Extended attributes. ACLs are among them, in Linux's binary form.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::PathBuf;

use rustix::fs::{self, XattrFlags};
use rustix::io::Errno;

use super::access::{self, ACCESS_ACL};

/// The label that SELinux puts on every file.
pub const SELINUX_LABEL: &[u8] = b"security.selinux";
/// The most bytes in a value, and in the list of a file's names.
const MAX_LEN: usize = 64 << 10;

/// Values by their names.
pub type Xattrs = BTreeMap<Vec<u8>, Vec<u8>>;

/// Whether the attribute can give a program rights, or instructs the system.
pub fn is_privileged(name: &[u8]) -> bool {
    name.starts_with(b"security.") || name.starts_with(b"trusted.")
}

/// The mode for a copy that lacks the ACL among `xattrs`, if there is one.
pub fn mode_without(xattrs: &Xattrs, mode: u32) -> u32 {
    xattrs.get(ACCESS_ACL).map_or(mode, |acl| access::narrowed(acl, mode))
}

/// What has the attributes.
pub enum Holder<'a> {
    Open(&'a File),
    /// A link or a FIFO, which is not opened. The last component is not followed.
    Named(PathBuf),
}

impl Holder<'_> {
    /// All that this process may see. A file system without attributes gives none.
    pub fn read(&self) -> io::Result<Xattrs> {
        let list = |names: &mut [u8]| match self {
            Self::Open(file) => fs::flistxattr(file, names),
            Self::Named(path) => fs::llistxattr(path, names),
        };
        let names = match fetch(list) {
            Err(Errno::NOTSUP | Errno::NOSYS | Errno::NOENT) => Vec::new(),
            names => names?,
        };
        let mut xattrs = Xattrs::new();
        for name in names.split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
            let get = |value: &mut [u8]| match self {
                Self::Open(file) => fs::fgetxattr(file, name, value),
                Self::Named(path) => fs::lgetxattr(path, name, value),
            };
            match fetch(get) {
                // It was removed meanwhile, or the file system lists names that it cannot give.
                Err(Errno::NODATA | Errno::NOTSUP) => {}
                value => _ = xattrs.insert(name.to_vec(), value?),
            }
        }
        Ok(xattrs)
    }

    pub fn set(&self, name: &[u8], value: &[u8]) -> io::Result<()> {
        Ok(match self {
            Self::Open(file) => fs::fsetxattr(file, name, value, XattrFlags::empty()),
            Self::Named(path) => fs::lsetxattr(path, name, value, XattrFlags::empty()),
        }?)
    }
}

/// Tries a small buffer first, which nearly always does.
fn fetch(call: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
    let into = |buffer: &mut [u8]| call(buffer).map(|len| buffer[..len].to_vec());
    match into(&mut [0; 256]) {
        Err(Errno::RANGE) => into(&mut vec![0; MAX_LEN]),
        outcome => outcome,
    }
}
