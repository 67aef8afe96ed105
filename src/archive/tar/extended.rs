//! What extended headers say of a member: PAX records, GNU's long names, and Solaris's ACLs.

use super::sparse::SparseMap;
use super::{MAX_SIZE, pax};
use crate::disk::Time;
use crate::disk::access::{self, ACCESS_ACL, DEFAULT_ACL};
use crate::disk::xattr::Xattrs;

pub const XATTR_PREFIX: &[u8] = b"SCHILY.xattr.";
/// The key of each ACL's text, and the attribute that holds its binary form.
pub const ACLS: [(&[u8], &[u8]); 2] =
    [(b"SCHILY.acl.access", ACCESS_ACL), (b"SCHILY.acl.default", DEFAULT_ACL)];

/// The PAX records that a global header can set for all members after it.
#[derive(Clone, Default)]
pub struct Fields {
    pub path: Option<Vec<u8>>,
    pub target: Option<Vec<u8>>,
    pub user: Option<u32>,
    pub group: Option<u32>,
    pub modified: Option<Time>,
}

impl Fields {
    /// An empty or unreadable value gives the field back to the plain header.
    pub fn set(&mut self, key: &[u8], value: &[u8]) {
        let name = || Some(until_zero(value).to_vec()).filter(|name| !name.is_empty());
        match key {
            b"path" => self.path = name(),
            b"linkpath" => self.target = name(),
            b"uid" => self.user = pax::number(value),
            b"gid" => self.group = pax::number(value),
            b"mtime" => self.modified = pax::parse_time(value),
            _ => {}
        }
    }
}

/// The records of a member's own PAX header, over the global ones.
pub struct Records {
    pub fields: Fields,
    pub size: Option<u64>,
    pub sparse: Option<SparseMap>,
    /// A sparse member's real name. Its others are made up.
    pub sparse_path: Option<Vec<u8>>,
    pub xattrs: Xattrs,
}

impl Records {
    pub fn over(global: &Fields) -> Self {
        let (size, sparse, sparse_path, xattrs) = Default::default();
        Self { fields: global.clone(), size, sparse, sparse_path, xattrs }
    }

    /// `None` if the value does not suit the key.
    pub fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        if key == b"GNU.sparse.name" {
            self.sparse_path = Some(until_zero(value).to_vec());
        } else if let Some(key) = key.strip_prefix(b"GNU.sparse.") {
            self.sparse.get_or_insert_default().take_record(key, value)?;
        } else if let Some(name) = key.strip_prefix(XATTR_PREFIX) {
            self.xattrs.insert(unescape(name), value.to_vec());
        } else if let Some((_, name)) = ACLS.iter().find(|(acl_key, _)| *acl_key == key) {
            // GNU tar may store the binary form too, which needs no names looked up.
            if !value.is_empty() && !self.xattrs.contains_key(*name) {
                let acl = access::from_text(&String::from_utf8_lossy(value));
                self.xattrs.insert(name.to_vec(), acl);
            }
        } else if key == b"size" && !value.is_empty() {
            self.size = Some(pax::number(value).filter(|&size: &u64| size <= MAX_SIZE)?);
        }
        self.fields.set(key, value);
        Some(())
    }
}

pub fn until_zero(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// An attribute's name as part of a key, which `=` would end. The escapes are GNU tar's.
pub fn escape(name: &[u8]) -> Vec<u8> {
    let escaped = name.iter().flat_map(|byte| match byte {
        b'=' => &b"%3D"[..],
        b'%' => b"%25",
        _ => std::slice::from_ref(byte),
    });
    escaped.copied().collect()
}

fn unescape(mut key: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    loop {
        let (byte, rest) = match key {
            [b'%', b'3', b'D', rest @ ..] => (b'=', rest),
            [b'%', b'2', b'5', rest @ ..] => (b'%', rest),
            [byte, rest @ ..] => (*byte, rest),
            [] => return name,
        };
        name.push(byte);
        key = rest;
    }
}

/// The POSIX ACLs in a Solaris header: an octal type and count, a zero, and both ACLs as one text.
pub fn solaris_acls(data: &[u8]) -> Xattrs {
    const POSIX_TYPE: &[u8] = b"1";
    let number = until_zero(data);
    let text = data.get(number.len() + 1..).map(until_zero).unwrap_or_default();
    if !number.strip_prefix(b"0").unwrap_or(number).starts_with(POSIX_TYPE) {
        return Xattrs::new();
    }
    let text = String::from_utf8_lossy(text);
    let access: Vec<_> = text.split(',').filter(|entry| !entry.starts_with("default")).collect();
    let default = text.split(',').filter_map(|entry| entry.strip_prefix("default"));
    let default: Vec<_> = default.map(|entry| entry.trim_start_matches(':')).collect();
    let acls = [(ACCESS_ACL, access), (DEFAULT_ACL, default)].into_iter();
    acls.filter(|(_, entries)| !entries.is_empty())
        .map(|(name, entries)| (name.to_vec(), access::from_text(&entries.join(","))))
        .collect()
}
