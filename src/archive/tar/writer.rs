//! Writes members' headers. What the fixed header cannot hold goes in a PAX header before it.

use std::io::{self, Write};

use ::tar::{EntryType, Header};

use super::extended::{ACLS, XATTR_PREFIX, escape};
use super::{BLOCK, CHANGED_COMMENT, padding, pax};
use crate::archive::{Kind, Member, Visitor};
use crate::codec::transform::tar::toggle_checksum;
use crate::disk::{access, xattr};

/// The two empty blocks that end an archive.
pub const END: [u8; 2 * BLOCK] = [0; 2 * BLOCK];

/// The largest numbers that fit the fixed header's long and short octal fields.
const MAX_LONG: u64 = (1 << 33) - 1;
const MAX_SHORT: u64 = (1 << 21) - 1;

const NAME_LEN: usize = 100;
const PREFIX_LEN: usize = 155;

/// Appends the blocks that come before the member's data.
pub fn write_headers(member: &Member, out: &mut Vec<u8>) {
    let mut records = Vec::new();
    let mut header = Header::new_ustar();
    let fields = header.as_ustar_mut().expect("a ustar header");

    let path = [&member.path[..], if member.kind == Kind::Folder { b"/" } else { b"" }].concat();
    let (prefix, name) = split_path(&path).unwrap_or_else(|| {
        pax::write_record(&mut records, "path", &path);
        (&[], &path[..NAME_LEN])
    });
    fields.prefix[..prefix.len()].copy_from_slice(prefix);
    fields.name[..name.len()].copy_from_slice(name);
    if member.target.len() > NAME_LEN {
        pax::write_record(&mut records, "linkpath", &member.target);
    }
    let target = &member.target[..member.target.len().min(NAME_LEN)];
    fields.linkname[..target.len()].copy_from_slice(target);

    let (user, group) = member.owner.unwrap_or_default();
    let numbers = [
        ("size", member.size, MAX_LONG, &mut fields.size[..]),
        ("uid", user.into(), MAX_SHORT, &mut fields.uid),
        ("gid", group.into(), MAX_SHORT, &mut fields.gid),
    ];
    for (key, value, max, field) in numbers {
        if value > max {
            pax::write_record(&mut records, key, value.to_string().as_bytes());
        }
        write_octal(field, if value > max { 0 } else { value });
    }
    // Whole seconds stay in the fixed header too, for programs that know no other.
    let seconds = member.modified.seconds.clamp(0, MAX_LONG as i64);
    if seconds != member.modified.seconds || member.modified.nanoseconds != 0 {
        pax::write_record(&mut records, "mtime", pax::spell_time(member.modified).as_bytes());
    }
    write_octal(&mut fields.mtime, seconds as u64);
    // A program that ignores the ACL must not give wider access. One that sets it restores the mode.
    write_octal(&mut fields.mode, xattr::mode_without(&member.xattrs, member.mode).into());
    for (name, value) in &member.xattrs {
        match ACLS.iter().find(|(_, acl_name)| acl_name == name) {
            Some((key, _)) => {
                pax::write_record(&mut records, key, access::to_text(value).as_bytes())
            }
            None => pax::write_record(&mut records, [XATTR_PREFIX, &escape(name)].concat(), value),
        }
    }

    if !records.is_empty() {
        write_extended(EntryType::XHeader, &records, out);
    }
    let entry_type = match member.kind {
        Kind::Folder => EntryType::Directory,
        Kind::Symlink => EntryType::Symlink,
        Kind::HardLink => EntryType::Link,
        Kind::Fifo => EntryType::Fifo,
        Kind::File | Kind::Device | Kind::Unreadable => EntryType::Regular,
    };
    seal(header, entry_type, out);
}

/// Appends the mark that follows a member which changed while it was read.
pub fn write_changed_mark(out: &mut Vec<u8>) {
    let mut records = Vec::new();
    pax::write_record(&mut records, "comment", CHANGED_COMMENT);
    write_extended(EntryType::XGlobalHeader, &records, out);
}

/// The path as the fixed header's prefix and name, if it fits them.
fn split_path(path: &[u8]) -> Option<(&[u8], &[u8])> {
    if path.len() <= NAME_LEN {
        return Some((&[], path));
    }
    let slash = memchr::memrchr(b'/', &path[..(path.len() - 1).min(PREFIX_LEN + 1)])
        .filter(|&at| at > 0)?;
    Some((&path[..slash], &path[slash + 1..])).filter(|(_, name)| name.len() <= NAME_LEN)
}

/// Every extended header is as like the others as can be, so that it compresses to nearly nothing.
fn write_extended(entry_type: EntryType, records: &[u8], out: &mut Vec<u8>) {
    const NAME: &[u8] = b"PaxHeader";
    let mut header = Header::new_ustar();
    let fields = header.as_ustar_mut().expect("a ustar header");
    fields.name[..NAME.len()].copy_from_slice(NAME);
    for (field, value) in [
        (&mut fields.size[..], records.len() as u64),
        (&mut fields.mode, 0o644),
        (&mut fields.uid, 0),
        (&mut fields.gid, 0),
    ] {
        write_octal(field, value);
    }
    seal(header, entry_type, out);
    out.extend(records);
    out.resize(out.len() + padding(records.len() as u64), 0);
}

fn write_octal(field: &mut [u8], mut value: u64) {
    for digit in field.iter_mut().rev().skip(1) {
        *digit = b'0' + (value % 8) as u8;
        value /= 8;
    }
}

/// The checksum's field must still be zeros.
fn seal(mut header: Header, entry_type: EntryType, out: &mut Vec<u8>) {
    header.set_entry_type(entry_type);
    toggle_checksum(header.as_mut_bytes());
    out.extend(header.as_bytes());
}

/// Writes the members that it is shown as a tar stream.
pub struct Writer<W> {
    output: W,
    /// The zeros owed after the present member's data, while there is such a member.
    padding: Option<usize>,
}

impl<W: Write> Writer<W> {
    pub fn new(output: W) -> Self {
        Self { output, padding: None }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.output.write_all(&END)?;
        self.output.flush()
    }

    fn put(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        let mut blocks = Vec::new();
        write(&mut blocks);
        self.output.write_all(&blocks)
    }
}

impl<W: Write + Send> Visitor for Writer<W> {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        if matches!(member.kind, Kind::Device | Kind::Unreadable) {
            let path = crate::escape::printable(&member.path);
            return Err(crate::Error::Refused(format!(
                "{path} is a device or of an unknown type, so squeeze cannot write it to a tar stream"
            ))
            .into());
        }
        if self.padding.replace(padding(member.size)).is_some() {
            return Err(crate::Error::Refused(
                "a tar stream cannot continue after a damaged member; extract with -C".to_owned(),
            )
            .into());
        }
        self.put(|blocks| write_headers(&member, blocks))
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.output.write_all(bytes)
    }

    fn end(&mut self) -> io::Result<()> {
        self.output.write_all(&END[..self.padding.take().unwrap_or(0)])
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        self.put(write_changed_mark)
    }
}
