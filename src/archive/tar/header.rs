//! Makes a member of a header block and the extended headers before it.

use super::extended::{Records, until_zero};
use crate::archive::code_page::CodePage;
use crate::archive::member::{Kind, Member};
use crate::disk::Time;
use crate::disk::access::{self, ACCESS_ACL};
use crate::disk::xattr::Xattrs;
use crate::formats::tar_header::number;

/// GNU's types: a sparse file, and a folder whose data lists its names.
pub const SPARSE: u8 = b'S';
pub const LISTED_FOLDER: u8 = b'D';

/// The extended headers since the last member. Of two of a kind, the later counts.
#[derive(Default)]
pub struct Extensions {
    pub records: Option<Records>,
    pub long_path: Option<Vec<u8>>,
    pub long_target: Option<Vec<u8>>,
    pub solaris_acls: Option<Xattrs>,
}

impl Extensions {
    pub fn is_empty(&self) -> bool {
        self.records.is_none()
            && self.long_path.is_none()
            && self.long_target.is_none()
            && self.solaris_acls.is_none()
    }
}

pub fn type_of(block: &[u8]) -> u8 {
    block[156]
}

pub fn size_of(block: &[u8]) -> Option<u64> {
    number(&block[124..136])?.try_into().ok()
}

/// Only the POSIX format splits a path in two. GNU's has times in that place.
fn path_of(block: &[u8]) -> Vec<u8> {
    match (until_zero(&block[345..500]), until_zero(&block[..100])) {
        (prefix @ [_, ..], name) if block[257..].starts_with(b"ustar\0") => {
            [prefix, name].join(&b'/')
        }
        (_, name) => name.to_vec(),
    }
}

/// The member, without its size. `code_page` is that of names which are not PAX's UTF-8.
pub fn member(block: &[u8], records: Records, more: Extensions, code_page: CodePage) -> Member {
    let Records { fields, sparse_path, mut xattrs, .. } = records;
    let decode = |from_pax: Option<Vec<u8>>, otherwise| match from_pax {
        Some(name) if str::from_utf8(&name).is_ok() => name,
        name => code_page.decode(name.unwrap_or(otherwise)),
    };
    let plain_path = more.long_path.unwrap_or_else(|| path_of(block));
    let mut path = decode(sparse_path.or(fields.path), plain_path);
    let kind = match type_of(block) {
        b'1' => Kind::HardLink,
        b'2' => Kind::Symlink,
        b'3' | b'4' => Kind::Device,
        b'5' | LISTED_FOLDER => Kind::Folder,
        b'6' => Kind::Fifo,
        // The rest of another volume's file; GNU's old list of renamings; Solaris's and star's metadata.
        b'M' | b'N' | b'E' | b'I' => Kind::Unreadable,
        // Before there was a type for folders, a slash at the end told them.
        _ if path.ends_with(b"/") => Kind::Folder,
        // POSIX asks that an unknown type be read as a regular file.
        _ => Kind::File,
    };
    while path.len() > 1 && path.ends_with(b"/") {
        path.pop();
    }
    let target = match kind {
        Kind::Symlink | Kind::HardLink => {
            let plain = more.long_target.unwrap_or_else(|| until_zero(&block[157..257]).to_vec());
            decode(fields.target, plain)
        }
        _ => Vec::new(),
    };
    xattrs.extend(more.solaris_acls.unwrap_or_default());
    let mut mode = number(&block[100..108]).map_or(0o600, |mode| mode as u32 & 0o7777);
    if let Some(acl) = xattrs.get(ACCESS_ACL) {
        mode = access::mode_with_acl(acl, mode);
        if access::is_plain_mode(acl) {
            xattrs.remove(ACCESS_ACL);
        }
    }
    let id = |field| u32::try_from(number(field)?).ok();
    let user = fields.user.or_else(|| id(&block[108..116]));
    let owner = user.zip(fields.group.or_else(|| id(&block[116..124])));
    let seconds = number(&block[136..148]).unwrap_or(0);
    let modified = fields.modified.unwrap_or(Time { seconds, nanoseconds: 0 });
    Member { path, kind, target, size: 0, mode, owner, modified, xattrs }
}
