//! POSIX access control lists, as far as they bear on a file's mode.

use std::fs::File;

/// `mode` without the access that the file's ACL withholds, so that a copy with that mode and no
/// ACL gives nobody more than the file does.
///
/// With an ACL the group bits of a mode are its mask, and a named user or group may have less than
/// everybody else.
pub fn mode_without_acl(file: &File, mode: u32) -> u32 {
    let mut acl = vec![0; 64 << 10];
    match rustix::fs::fgetxattr(file, "system.posix_acl_access", &mut acl[..]) {
        Ok(len) => narrowed(&acl[..len], mode),
        Err(_) => mode,
    }
}

/// The same for an ACL in Linux's binary form: a version, then a tag, permissions and an id for
/// each entry.
pub fn narrowed(acl: &[u8], mode: u32) -> u32 {
    const NAMED_USER: u8 = 0x02;
    const OWNING_GROUP: u8 = 0x04;
    const NAMED_GROUP: u8 = 0x08;
    let mask = mode >> 3 & 7;
    let (mut group, mut others) = (mask, mode & 7);
    for &[tag, _, permissions, ..] in acl.get(4..).unwrap_or_default().as_chunks::<8>().0 {
        let granted = u32::from(permissions) & mask;
        if matches!(tag, NAMED_USER | OWNING_GROUP) {
            group &= granted;
        }
        if matches!(tag, NAMED_USER | NAMED_GROUP) {
            others &= granted;
        }
    }
    mode & !0o77 | group << 3 | others
}
