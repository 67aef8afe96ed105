//! POSIX access control lists (ACLs): Linux's binary form, the text form, and what they mean for a
//! file's mode.
//!
//! The binary form is a version, and then a tag, permissions and an id for each entry. The text form
//! is that of acl(5), as in `user:1000:rw-`.

use std::ffi::CString;
use std::fs::File;

use rustix::fs;

/// The extended attributes that hold a file's ACL, and the one that a folder passes on.
pub const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
pub const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";

const VERSION: [u8; 4] = 2u32.to_le_bytes();
const OWNER: u8 = 0x01;
const NAMED_USER: u8 = 0x02;
const OWNING_GROUP: u8 = 0x04;
const NAMED_GROUP: u8 = 0x08;
const MASK: u8 = 0x10;
const OTHERS: u8 = 0x20;
/// The id of an entry that names nobody. The system refuses it in one that should.
const NO_ID: u32 = u32::MAX;

/// In the order that the system asks for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    tag: u8,
    id: u32,
    permissions: u32,
}

fn entries(acl: &[u8]) -> impl Iterator<Item = Entry> {
    let entry = |&[tag, _, permissions, _, id @ ..]: &[u8; 8]| Entry {
        tag,
        id: u32::from_le_bytes(id),
        permissions: u32::from(permissions & 7),
    };
    acl.get(VERSION.len()..).unwrap_or_default().as_chunks().0.iter().map(entry)
}

/// `mode` without the access that the file's ACL withholds, so that a copy with that mode and no
/// ACL gives nobody more than the file does.
///
/// With an ACL the group bits of a mode are its mask, and a named user or group may have less than
/// everybody else.
pub fn mode_without_acl(file: &File, mode: u32) -> u32 {
    let mut acl = vec![0; 64 << 10];
    match fs::fgetxattr(file, ACCESS_ACL, &mut acl[..]) {
        Ok(len) => narrowed(&acl[..len], mode),
        Err(_) => mode,
    }
}

/// The same for an ACL in the binary form.
pub fn narrowed(acl: &[u8], mode: u32) -> u32 {
    let mask = mode >> 3 & 7;
    let (mut group, mut others) = (mask, mode & 7);
    for Entry { tag, permissions, .. } in entries(acl) {
        if matches!(tag, NAMED_USER | OWNING_GROUP) {
            group &= permissions & mask;
        }
        if matches!(tag, NAMED_USER | NAMED_GROUP) {
            others &= permissions & mask;
        }
    }
    mode & !0o77 | group << 3 | others
}

/// The mode that a file shows once it has this ACL.
pub fn mode_with_acl(acl: &[u8], mode: u32) -> u32 {
    // The mask comes after the owning group, and takes its place.
    entries(acl).fold(mode, |mode, Entry { tag, permissions, .. }| {
        let shift = match tag {
            OWNER => 6,
            OWNING_GROUP | MASK => 3,
            OTHERS => 0,
            _ => return mode,
        };
        mode & !(7 << shift) | permissions << shift
    })
}

/// Whether the ACL says no more than a mode does.
pub fn is_plain_mode(acl: &[u8]) -> bool {
    entries(acl).all(|entry| matches!(entry.tag, OWNER | OWNING_GROUP | OTHERS))
}

/// Removes what a new file or folder inherited from the default ACL of the folder that holds it.
/// Setting its mode would otherwise open it to the users whom that ACL names.
pub fn drop_inherited_acl(file: &File) -> std::io::Result<()> {
    remove(file, ACCESS_ACL)
}

/// The same for the default ACL that a new folder inherited.
pub fn drop_inherited_default_acl(folder: &File) -> std::io::Result<()> {
    remove(folder, DEFAULT_ACL)
}

fn remove(file: &File, name: &[u8]) -> std::io::Result<()> {
    // Looking is cheaper than removing, and there is rarely one.
    match fs::fgetxattr(file, name, &mut [0u8; 0][..]) {
        Ok(_) => Ok(fs::fremovexattr(file, name)?),
        Err(_) => Ok(()),
    }
}

/// One line for each entry, with users and groups as numbers.
pub fn to_text(acl: &[u8]) -> String {
    let line = |Entry { tag, id, permissions }| {
        let class = match tag {
            OWNER | NAMED_USER => "user",
            OWNING_GROUP | NAMED_GROUP => "group",
            MASK => "mask",
            _ => "other",
        };
        let id = if matches!(tag, NAMED_USER | NAMED_GROUP) { id.to_string() } else { "".into() };
        let letter = |bit, letter| if permissions & bit == 0 { '-' } else { letter };
        format!("{class}:{id}:{}{}{}\n", letter(4, 'r'), letter(2, 'w'), letter(1, 'x'))
    };
    entries(acl).map(line).collect()
}

/// Reads entries that commas or line ends separate.
///
/// A name that this system does not know, and an entry that is not understood, give an ACL that
/// cannot be set, but that [`narrowed`] still heeds.
pub fn from_text(text: &str) -> Vec<u8> {
    const DENY_ALL: Entry = Entry { tag: NAMED_USER, id: NO_ID, permissions: 0 };
    let lines = text.lines().map(|line| line.split_once('#').map_or(line, |(entries, _)| entries));
    let texts = lines.flat_map(|line| line.split(',')).map(str::trim);
    let mut entries: Vec<Entry> = texts
        .filter(|text| !text.is_empty())
        .map(|text| parse_entry(text).unwrap_or(DENY_ALL))
        .collect();
    // The system asks for a mask beside named entries. As setfacl does, add one that hides nothing.
    let has = |tags: &[u8]| entries.iter().any(|entry| tags.contains(&entry.tag));
    if has(&[NAMED_USER, NAMED_GROUP]) && !has(&[MASK]) {
        let masked = entries.iter().filter(|entry| !matches!(entry.tag, OWNER | OTHERS));
        let permissions = masked.fold(0, |all, entry| all | entry.permissions);
        entries.push(Entry { tag: MASK, id: NO_ID, permissions });
    }
    entries.sort();
    let bytes = entries.into_iter().flat_map(|Entry { tag, id, permissions }| {
        (u64::from(tag) | u64::from(permissions) << 16 | u64::from(id) << 32).to_le_bytes()
    });
    VERSION.into_iter().chain(bytes).collect()
}

/// Solaris leaves out the empty field of `mask` and `other`. It and star add the number after a name.
fn parse_entry(text: &str) -> Option<Entry> {
    let (class, name, letters, number) = match text.split(':').collect::<Vec<_>>()[..] {
        [class, letters] => (class, "", letters, ""),
        [class, name, letters] => (class, name, letters, name),
        [class, name, letters, number] => (class, name, letters, number),
        _ => return None,
    };
    let id = |find: fn(&str) -> Option<u32>| number.parse().ok().or_else(|| find(name));
    let (tag, id) = match (class, name) {
        ("user" | "u", "") => (OWNER, None),
        ("user" | "u", _) => (NAMED_USER, id(user_id)),
        ("group" | "g", "") => (OWNING_GROUP, None),
        ("group" | "g", _) => (NAMED_GROUP, id(group_id)),
        ("mask" | "m", "") => (MASK, None),
        ("other" | "o", "") => (OTHERS, None),
        _ => return None,
    };
    let permissions = letters.chars().try_fold(0, |all, letter| match letter {
        '-' => Some(all),
        _ => Some(all | 1 << "xwr".find(letter)?),
    })?;
    Some(Entry { tag, id: id.unwrap_or(NO_ID), permissions })
}

fn user_id(name: &str) -> Option<u32> {
    look_up(name, libc::getpwnam_r, |user| user.pw_uid)
}

fn group_id(name: &str) -> Option<u32> {
    look_up(name, libc::getgrnam_r, |group| group.gr_gid)
}

type Getter<T> =
    unsafe extern "C" fn(*const libc::c_char, *mut T, *mut libc::c_char, usize, *mut *mut T) -> i32;

fn look_up<T>(name: &str, get: Getter<T>, id: fn(&T) -> u32) -> Option<u32> {
    /// Enough for a group with some thousands of members.
    const ROOM: usize = 256 << 10;
    let (name, mut strings) = (CString::new(name).ok()?, Vec::with_capacity(ROOM));
    let (mut record, mut found) = (std::mem::MaybeUninit::uninit(), std::ptr::null_mut());
    // SAFETY: the call writes only to `record`, `found` and `ROOM` bytes of `strings`. It leaves
    // `found` null, or points it to `record` once that is filled in.
    unsafe {
        get(name.as_ptr(), record.as_mut_ptr(), strings.as_mut_ptr(), ROOM, &mut found);
        found.as_ref().map(id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_programs_spelling_gives_the_same_acl() {
        let text = "user::rw-\nuser:0:r--\ngroup::---\nmask::rw-\nother::r--\n";
        for spelling in [
            text,
            "u::rw,g::-,o::r,m::rw,u:root:r  #effective:r--, and more",
            "user::rw-,user:elsewhere:r--:0,group::---,mask:rw-,other:r--",
        ] {
            assert_eq!(to_text(&from_text(spelling)), text);
        }
        assert_eq!(mode_with_acl(&from_text(text), 0o4000), 0o4664);
    }

    #[test]
    fn a_mode_alone_gives_nobody_more_than_the_acl_did() {
        for (text, mode) in [
            ("u::rw,u:7:rw,g::-,m::rw,o::-", 0o600),
            ("u::rw,u:7:-,g::r,m::r,o::r", 0o600),
            ("u::rw,g:7:-,g::r,m::rw,o::r", 0o640),
            ("u::rw,u:7:rw,g::r,m::rw,o::r", 0o644),
            ("u::rw,u:7:rw,g::r,o::-", 0o640),
            ("u::rw,nonsense,g::r,o::r", 0o600),
        ] {
            let acl = from_text(text);
            assert_eq!(narrowed(&acl, mode_with_acl(&acl, 0)), mode, "{text}");
        }
    }
}
