//! Gives an extracted member its owner, extended attributes, ACL, mode and time, in that order: a
//! new owner clears capabilities, and a read-only file takes no attributes.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use super::options::ExtractOptions;
use crate::archive::{Member, Problem, Report};
use crate::disk::access::{self, ACCESS_ACL, DEFAULT_ACL};
use crate::disk::xattr::{self, Holder, SELINUX_LABEL, Xattrs};
use crate::disk::{self, Folder, Status, Time};
use crate::error::describe;
use crate::escape;

const SET_GROUP_ID: u32 = 0o2000;
const SET_IDS: u32 = 0o4000 | SET_GROUP_ID;

pub struct Attributes {
    mode: u32,
    owner: Option<(u32, u32)>,
    modified: Time,
    xattrs: Xattrs,
}

impl From<&Member> for Attributes {
    fn from(member: &Member) -> Self {
        let &Member { mode, owner, modified, .. } = member;
        Self { mode, owner, modified, xattrs: member.xattrs.clone() }
    }
}

pub struct Restorer<'a> {
    report: Report<'a>,
    is_root: bool,
    umask: u32,
    /// The bits that no member's mode keeps.
    withheld: u32,
    all_xattrs: bool,
    has_warned_of_failure: AtomicBool,
    has_warned_of_privilege: AtomicBool,
}

impl<'a> Restorer<'a> {
    pub fn new(options: &ExtractOptions, report: Report<'a>) -> Self {
        let (is_root, umask) = (disk::own_ids().0 == 0, disk::umask());
        Self {
            report,
            is_root,
            umask,
            withheld: if options.same_permissions || is_root { 0 } else { umask | SET_IDS },
            all_xattrs: options.all_xattrs,
            has_warned_of_failure: AtomicBool::new(false),
            has_warned_of_privilege: AtomicBool::new(false),
        }
    }

    /// For a new file or FIFO.
    pub fn file(&self, file: &File, path: &[u8], attributes: &Attributes) -> io::Result<()> {
        access::drop_inherited_acl(file)?;
        self.restore(file, path, attributes, 0)
    }

    /// A folder that no member describes gets the mode of any new folder. Each keeps a
    /// set-group-ID bit that it has inherited.
    pub fn folder(
        &self,
        folder: &File,
        path: &[u8],
        attributes: Option<&Attributes>,
        is_new: bool,
    ) -> io::Result<()> {
        let inherited = Status::of(folder)?.mode & SET_GROUP_ID;
        let Some(attributes) = attributes else {
            let mode = 0o777 & !self.umask | inherited;
            return disk::unless_unsupported(disk::set_mode(folder, mode));
        };
        if is_new {
            access::drop_inherited_acl(folder)?;
            access::drop_inherited_default_acl(folder)?;
        }
        self.restore(folder, path, attributes, inherited)
    }

    pub fn link(&self, folder: &Folder, name: &[u8], member: &Member) -> io::Result<()> {
        folder.set_link_attributes(name, member.modified, member.owner.filter(|_| self.is_root))?;
        self.set_xattrs(&folder.xattrs_of(name), &member.path, &member.xattrs);
        Ok(())
    }

    fn restore(
        &self,
        file: &File,
        path: &[u8],
        Attributes { mode, owner, modified, xattrs }: &Attributes,
        inherited: u32,
    ) -> io::Result<()> {
        let mut mode = *mode;
        if let Some((user, group)) = owner.filter(|_| self.is_root) {
            // An owner that this system cannot name is no reason to lose the file.
            _ = disk::set_owner(file, user, group);
        }
        // A program runs as its owner only if that is the owner which the archive names.
        if mode & SET_IDS != 0 && Status::of(file).map(|now| Some((now.user, now.group)))? != *owner
        {
            mode &= !SET_IDS;
        }
        let holder = Holder::Open(file);
        self.set_xattrs(&holder, path, xattrs);
        for name in [DEFAULT_ACL, ACCESS_ACL] {
            let is_lost = xattrs.get(name).is_some_and(|acl| !self.set(&holder, path, name, acl));
            if is_lost && name == ACCESS_ACL {
                mode = xattr::mode_without(xattrs, mode);
            }
        }
        disk::unless_unsupported(disk::set_mode(file, mode & !self.withheld | inherited))?;
        disk::unless_unsupported(modified.stamp(file))
    }

    /// Sets all but the ACLs.
    fn set_xattrs(&self, holder: &Holder, path: &[u8], xattrs: &Xattrs) {
        for (name, value) in xattrs {
            match &name[..] {
                ACCESS_ACL | DEFAULT_ACL => {}
                name if self.all_xattrs || !xattr::is_privileged(name) => {
                    self.set(holder, path, name, value);
                }
                SELINUX_LABEL => {}
                name => self.warn_once(&self.has_warned_of_privilege, path, || {
                    let name = escape::printable(name);
                    format!("{name} was not restored; use --all-xattrs for security.* and trusted.* attributes")
                }),
            }
        }
    }

    /// Says whether it was set.
    fn set(&self, holder: &Holder, path: &[u8], name: &[u8], value: &[u8]) -> bool {
        let Err(error) = holder.set(name, value) else { return true };
        self.warn_once(&self.has_warned_of_failure, path, || {
            let is_acl = matches!(name, ACCESS_ACL | DEFAULT_ACL);
            let cause = match error.kind() {
                io::ErrorKind::InvalidInput if is_acl => {
                    "it is malformed, or names an unknown user or group".to_owned()
                }
                _ => describe(&error),
            };
            let what = if is_acl { "its ACL".to_owned() } else { escape::printable(name) };
            format!("{what} was not restored ({cause}); other lost extended attributes and ACLs are not named")
        });
        false
    }

    fn warn_once(&self, has_warned: &AtomicBool, path: &[u8], cause: impl FnOnce() -> String) {
        if !has_warned.swap(true, Ordering::Relaxed) {
            (self.report)(Problem::warning(path, cause()));
        }
    }
}
