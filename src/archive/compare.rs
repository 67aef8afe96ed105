//! `test --against`: how an archive's members differ from a tree on the disk.

use std::collections::{BTreeSet, HashSet};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::member::{safe_path, zeros};
use super::{Kind, Member, Patterns, Tree, Visitor};
use crate::disk::access::{ACCESS_ACL, DEFAULT_ACL};
use crate::disk::xattr::{Holder, SELINUX_LABEL, Xattrs};
use crate::disk::{self, Cursor, Folder, NodeKind, Status, Time, split_name};
use crate::error::{Result, describe};

pub struct Difference {
    /// As the archive has it, or would.
    pub path: Vec<u8>,
    pub what: String,
}

pub struct Comparison {
    folder: PathBuf,
    cursor: Cursor,
    /// Whether a member without extended attributes stands for a file that had none.
    stores_xattrs: bool,
    /// Set by the first member: the archive's top folder, if `folder` stands for it and not for the
    /// folder that holds it.
    top: Option<Option<Vec<u8>>>,
    /// The members' paths within `folder`.
    seen: HashSet<Vec<u8>>,
    path: Vec<u8>,
    /// The file on the disk, while its bytes agree with the member's.
    file: Option<File>,
    differences: Vec<Difference>,
}

impl Comparison {
    pub fn new(folder: &Path, stores_xattrs: bool) -> io::Result<Self> {
        let cursor = Cursor::new(Arc::new(Folder::open(folder)?));
        let (top, seen, path, file, differences) = Default::default();
        let folder = folder.canonicalize()?;
        Ok(Self { folder, cursor, stores_xattrs, top, seen, path, file, differences })
    }

    /// The differences by path, with what only the disk has.
    pub fn finish(mut self) -> Result<Vec<Difference>> {
        let top = self.top.take().flatten();
        let names: HashSet<&[u8]> = self.seen.iter().map(|path| first_component(path)).collect();
        let roots: Vec<PathBuf> = match top {
            Some(_) => vec![self.folder.clone()],
            None => names
                .into_iter()
                .map(|name| self.folder.join(disk::path_from_bytes(name)))
                .collect(),
        };
        // What cannot be listed is a member, and has been named as one, or lies in an extra folder.
        let tree = Tree::walk(&roots, &Patterns::default(), &|_| {})?;
        for node in &tree.nodes {
            let path = tree.path(node);
            let within = if top.is_some() { beneath_first_component(path) } else { path };
            if !within.is_empty() && !self.seen.contains(within) {
                let path =
                    top.as_ref().map_or(path.to_vec(), |top| [top, &b"/"[..], within].concat());
                self.differences.push(Difference { path, what: "only on the disk".to_owned() });
            }
        }
        self.differences.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(self.differences)
    }

    fn differs(&mut self, what: impl Into<String>) {
        self.differences.push(Difference { path: self.path.clone(), what: what.into() });
    }

    /// Where the archive's `path` lies in `folder`.
    fn within(&mut self, path: &[u8]) -> io::Result<Vec<u8>> {
        let path = safe_path(path).map_err(|why| io::Error::other(format!("its name {why}")))?;
        let first = first_component(&path);
        let top = self.top.get_or_insert_with(|| {
            let on_disk = |path| self.folder.join(disk::path_from_bytes(path));
            let exists = |path| on_disk(path).symlink_metadata().is_ok();
            let beneath = beneath_first_component(&path);
            // The member's own place tells best, as where a project has a folder of its own name.
            let holds_it = if !beneath.is_empty() && exists(&path) != exists(beneath) {
                exists(&path)
            } else {
                first.is_empty()
                    || (!self.folder.ends_with(disk::path_from_bytes(first)) && exists(first))
            };
            (!holds_it).then(|| first.to_vec())
        });
        Ok(if top.as_deref() == Some(first) {
            beneath_first_component(&path).to_vec()
        } else {
            path
        })
    }

    fn look(&mut self, within: &[u8]) -> io::Result<(Arc<Folder>, Vec<u8>, Status)> {
        let (folder, name) = split_name(if within.is_empty() { b"." } else { within });
        let folder = self.cursor.folder(folder)?;
        let status = folder.status(name)?;
        Ok((folder, name.to_vec(), status))
    }

    fn compare(&mut self, member: &Member) -> io::Result<()> {
        let within = self.within(&member.path)?;
        // The folders above it too, up to the first that is known.
        let mut unseen = &within[..];
        while self.seen.insert(unseen.to_vec()) && unseen.contains(&b'/') {
            unseen = split_name(unseen).0;
        }
        let (folder, name, status) = self.look(&within)?;
        match (member.kind, status.kind) {
            (Kind::HardLink, _) => {
                let first = self.within(&member.target)?;
                if !self.look(&first).is_ok_and(|(_, _, first)| first.id == status.id) {
                    self.differs(format!(
                        "not a hard link to {} on the disk",
                        crate::escape::printable(&member.target)
                    ));
                }
                return Ok(());
            }
            (Kind::File, NodeKind::File) if status.len != member.size => {
                self.differs(format!(
                    "contents differ: {} bytes in the archive, {} on the disk",
                    member.size, status.len
                ));
            }
            (Kind::File, NodeKind::File) => self.file = Some(folder.open_file(&name)?),
            (Kind::Symlink, NodeKind::Symlink) if folder.read_link(&name)? != member.target => {
                self.differs("the link points elsewhere")
            }
            (Kind::Symlink, NodeKind::Symlink)
            | (Kind::Folder, NodeKind::Folder)
            | (Kind::Fifo, NodeKind::Fifo)
            | (Kind::Device, NodeKind::Special) => {}
            (kind, _) => {
                self.differs(format!("a {} in the archive, but not on the disk", kind.name()));
                return Ok(());
            }
        }
        if member.kind != Kind::Symlink && status.mode != member.mode {
            self.differs(format!(
                "mode differs: {:04o} in the archive, {:04o} on the disk",
                member.mode, status.mode
            ));
        }
        // Other programs' archives keep whole seconds, or Windows's units of 100 ns.
        let (stored, Time { seconds, nanoseconds }) = (member.modified, status.modified);
        let roundings = [0, nanoseconds / 100 * 100, nanoseconds];
        if stored.seconds != seconds || !roundings.contains(&stored.nanoseconds) {
            self.differs("modification time differs");
        }
        if self.stores_xattrs || !member.xattrs.is_empty() {
            let found = match &self.file {
                Some(file) => Holder::Open(file).read()?,
                None => folder.xattrs_of(&name).read()?,
            };
            self.compare_xattrs(&member.xattrs, &found);
        }
        Ok(())
    }

    fn compare_xattrs(&mut self, stored: &Xattrs, found: &Xattrs) {
        for name in stored.keys().chain(found.keys()).collect::<BTreeSet<_>>() {
            let what = match &name[..] {
                // It depends on where the file is.
                SELINUX_LABEL => continue,
                ACCESS_ACL => "ACL".to_owned(),
                DEFAULT_ACL => "default ACL".to_owned(),
                name => format!("extended attribute {}", crate::escape::printable(name)),
            };
            match (stored.get(name), found.get(name)) {
                (None, _) => self.differs(format!("{what} only on the disk")),
                (_, None) => self.differs(format!("{what} missing from the disk")),
                (stored, found) if stored != found => self.differs(format!("{what} differs")),
                _ => {}
            }
        }
    }
}

fn first_component(path: &[u8]) -> &[u8] {
    path.split(|&byte| byte == b'/').next().unwrap_or_default()
}

fn beneath_first_component(path: &[u8]) -> &[u8] {
    path.get(first_component(path).len() + 1..).unwrap_or_default()
}

/// Whether `bytes` come next in `file`.
pub fn comes_next(file: &mut impl Read, bytes: &[u8]) -> io::Result<bool> {
    let mut found = [0; 16 << 10];
    for expected in bytes.chunks(found.len()) {
        match file.read_exact(&mut found[..expected.len()]) {
            Ok(()) if found[..expected.len()] == *expected => {}
            Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => return Err(error),
            _ => return Ok(false),
        }
    }
    Ok(true)
}

impl Visitor for Comparison {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        (self.path, self.file) = (member.path.clone(), None);
        match self.compare(&member) {
            Ok(()) => {}
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                self.differs("missing from the disk")
            }
            Err(error) => self.differs(format!("cannot be compared: {}", describe(&error))),
        }
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(mut file) = self.file.take() else { return Ok(()) };
        match comes_next(&mut file, bytes) {
            Ok(true) => self.file = Some(file),
            Ok(false) => self.differs("contents differ"),
            Err(error) => self.differs(format!("cannot be compared: {}", describe(&error))),
        }
        Ok(())
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        for zeros in zeros(len) {
            if self.file.is_none() {
                break;
            }
            self.data(zeros)?;
        }
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        self.differs("it changed while it was being archived");
        Ok(())
    }
}
