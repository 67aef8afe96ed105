//! Reads a tree as a tar stream, and builds its catalog on the way.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};

use super::removal::Version;
use super::tree::{Finder, Tree};
use crate::archive::catalog::{self, Entry};
use crate::archive::{Kind, Member, Problem, Report, tar};
use crate::disk::xattr::{self, Holder, SELINUX_LABEL, Xattrs};
use crate::disk::{self, Access, FileId, NodeKind, Status};
use crate::error::describe;

/// A file whose header is out, and whose data is being read.
struct Reading {
    file: File,
    status: Status,
    node: usize,
    entry: Entry,
    left: u64,
    /// Why the rest is zeros.
    fault: Option<String>,
}

pub struct TreeReader<'a> {
    tree: &'a Tree,
    outputs: &'a [FileId],
    report: Report<'a>,
    finder: Finder,
    /// The nodes in the order of writing.
    order: Vec<u32>,
    /// The place in `order` of the next node, counting the end mark as the last.
    next: usize,
    /// Headers or padding to hand out, and how much of them has been.
    pending: Vec<u8>,
    pending_read: usize,
    reading: Option<Reading>,
    /// Where the next member's span starts.
    position: u64,
    /// For a file with several names, the node and the entry of the first.
    first_names: HashMap<FileId, (usize, usize)>,
    own_group: u32,
    has_warned_of_attributes: bool,
    pub catalog: catalog::Builder,
    pub files_size: u64,
    pub mode: u32,
    pub versions: Vec<Option<Version>>,
}

impl<'a> TreeReader<'a> {
    pub fn new(tree: &'a Tree, outputs: &'a [FileId], report: Report<'a>) -> Self {
        let mut order = Vec::from_iter(0..tree.nodes.len() as u32);
        if !tree.stores_attributes {
            // unzip sets a folder's mode only if its entry comes before its contents.
            order.sort_by_key(|&node| tree.path(&tree.nodes[node as usize]));
        }
        Self {
            tree,
            outputs,
            report,
            finder: Finder::default(),
            order,
            next: 0,
            pending: Vec::new(),
            pending_read: 0,
            reading: None,
            position: 0,
            first_names: HashMap::new(),
            own_group: disk::own_ids().1,
            has_warned_of_attributes: false,
            catalog: catalog::Builder::default(),
            files_size: 0,
            mode: 0o666,
            versions: vec![None; tree.nodes.len()],
        }
    }

    fn path(&self, node: usize) -> &'a [u8] {
        self.tree.path(&self.tree.nodes[node])
    }

    /// Puts the node's headers in `pending`, unless it is left out.
    fn begin(&mut self, node: usize) -> io::Result<()> {
        let (path, listed) = (self.path(node), &self.tree.nodes[node]);
        let (folder, name) = self.finder.find(self.tree, listed)?;
        let file = matches!(listed.kind, NodeKind::File | NodeKind::Folder)
            .then(|| folder.open_file(&name))
            .transpose()?;
        let status = file.as_ref().map_or_else(|| folder.status(&name), Status::of)?;
        let first = self.first_names.get(&status.id).copied();
        let (kind, target) = match (status.kind, first) {
            _ if status.kind != listed.kind => {
                return Err(io::Error::other("it was replaced while the folder was being read"));
            }
            _ if self.outputs.contains(&status.id) => {
                return self.skip(path, "it is the archive itself");
            }
            (NodeKind::Special, _) => return self.skip(path, "devices and sockets are not stored"),
            (NodeKind::Fifo, _) if !self.tree.stores_attributes => {
                return self.skip(path, "this format cannot hold a FIFO");
            }
            (_, Some((first, _))) => (Kind::HardLink, self.path(first).to_vec()),
            (NodeKind::File, _) => (Kind::File, Vec::new()),
            (NodeKind::Folder, _) => (Kind::Folder, Vec::new()),
            (NodeKind::Fifo, _) => (Kind::Fifo, Vec::new()),
            (NodeKind::Symlink, _) => (Kind::Symlink, folder.read_link(&name)?),
        };
        let mut xattrs = match &file {
            _ if first.is_some() => Xattrs::new(),
            Some(file) => Holder::Open(file).read()?,
            None => folder.xattrs_of(&name).read()?,
        };
        let narrowed = xattr::mode_without(&xattrs, status.mode);
        self.narrow_mode(path, &Status { mode: narrowed, ..status })?;
        let may_be_linked = self.tree.stores_attributes && kind != Kind::Folder;
        if status.has_other_names && may_be_linked && first.is_none() {
            self.first_names.insert(status.id, (node, self.catalog.count()));
        }
        let is_whole = self.can_store(path, &xattrs);
        let mode = if is_whole { status.mode } else { narrowed };
        xattrs.retain(|_, _| is_whole);
        self.versions[node] = match first {
            Some((first, _)) => self.versions[first],
            None => is_whole.then(|| Version::of(&status)),
        };

        let size = if kind == Kind::File { status.len } else { 0 };
        let Status { user, group, modified, .. } = status;
        let member = Member {
            path: path.to_vec(),
            kind,
            target,
            size,
            mode,
            owner: Some((user, group)),
            modified,
            xattrs,
        };
        tar::write_headers(&member, &mut self.pending);
        let span = self.position..self.position + self.pending.len() as u64 + size;
        let entry = Entry {
            path: member.path,
            kind,
            size,
            was_changing: false,
            span,
            same_as: first.map(|(_, entry)| entry),
        };
        match file {
            Some(file) if kind == Kind::File => {
                self.reading = Some(Reading { file, status, node, entry, left: size, fault: None })
            }
            _ => self.add(entry),
        }
        Ok(())
    }

    fn skip(&self, path: &[u8], reason: &str) -> io::Result<()> {
        (self.report)(Problem::warning(path, format!("skipped: {reason}")));
        Ok(())
    }

    /// Whether the output can hold these attributes. If not, it warns once.
    fn can_store(&mut self, path: &[u8], xattrs: &Xattrs) -> bool {
        /// Escaped or spelled out they take up to three times as much, and must fit an extended header.
        const MAX_XATTRS: usize = 256 << 10;
        let weight = |(name, value): (&Vec<u8>, &Vec<u8>)| name.len() + value.len() + 8;
        let cause =
            if !self.tree.stores_attributes && xattrs.keys().any(|name| name != SELINUX_LABEL) {
                "this format cannot hold them"
            } else if xattrs.iter().map(weight).sum::<usize>() > MAX_XATTRS {
                "they take more than 256 KiB"
            } else {
                return true;
            };
        if !std::mem::replace(&mut self.has_warned_of_attributes, true) {
            let cause = format!("its extended attributes and ACL are not stored, since {cause}");
            (self.report)(Problem::warning(path, cause + "; other such files are not named"));
        }
        false
    }

    /// The archive belongs to our group, which is "others" to a member of another.
    fn narrow_mode(&mut self, path: &[u8], status: &Status) -> io::Result<()> {
        let needed = match status.kind {
            NodeKind::Symlink => 0,
            NodeKind::Folder => 0o5,
            _ => 0o4,
        };
        let (group, others) = (status.mode >> 3 & needed == needed, status.mode & needed == needed);
        let (group, others) = if status.group == self.own_group {
            (group, others)
        } else {
            (group && others, group && others)
        };
        let mode =
            self.mode & (0o600 | if group { 0o060 } else { 0 } | if others { 0o006 } else { 0 });
        if let Some(archive) = self.tree.growing_archive.as_ref().filter(|_| mode != self.mode) {
            self.restrict(archive, mode, path)?;
        }
        self.mode = mode;
        Ok(())
    }

    /// Takes away what `archive` grants beyond `mode`, so that nobody reads `path` through it.
    fn restrict(&self, archive: &File, mode: u32, path: &[u8]) -> io::Result<()> {
        let now = Status::of(archive)?;
        let withheld = 0o066 & !Access { mode, group: self.own_group }.mode_for(now.group);
        if now.mode & withheld == 0 {
            return Ok(());
        }
        let outcome = disk::set_mode(archive, now.mode & !withheld);
        if outcome.is_err() && now.user != disk::own_ids().0 {
            let cause = "others can read it in the archive, whose mode only its owner can change";
            (self.report)(Problem::warning(path, cause));
        }
        disk::unless_unsupported(outcome)
    }

    fn add(&mut self, entry: Entry) {
        self.position = entry.span.end;
        self.files_size += entry.size;
        self.catalog.add(entry);
    }

    /// Puts the padding in `pending`, and the mark if the file did not hold still.
    fn end(&mut self, Reading { mut file, status, node, mut entry, fault, .. }: Reading) {
        // A file that the kernel makes up claims to be empty, and is not.
        let is_still = Status::of(&file).is_ok_and(|now| now.version() == status.version())
            && (status.len > 0 || matches!(file.read(&mut [0]), Ok(0)));
        self.pending.resize(tar::padding(entry.size), 0);
        if let Some(fault) =
            fault.or_else(|| (!is_still).then(|| "it changed while it was being read".to_owned()))
        {
            (self.report)(Problem::failure(
                &entry.path,
                format!("{fault}; it is marked in the archive"),
            ));
            tar::write_changed_mark(&mut self.pending);
            (entry.was_changing, self.versions[node]) = (true, None);
        }
        entry.span.end += self.pending.len() as u64;
        self.add(entry);
    }
}

impl Reading {
    /// Gives exactly the bytes that the header promised, with zeros for those that are not to be had.
    fn read(&mut self, out: &mut [u8]) -> usize {
        let len = self.left.min(out.len() as u64) as usize;
        let count = loop {
            if self.fault.is_some() {
                out[..len].fill(0);
                break len;
            }
            match self.file.read(&mut out[..len]) {
                Ok(0) => self.fault = Some("it shrank while it was being read".to_owned()),
                Ok(count) => break count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => self.fault = Some(format!("cannot read: {}", describe(&error))),
            }
        };
        self.left -= count as u64;
        count
    }
}

impl Read for TreeReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            if self.pending_read < self.pending.len() {
                let count = (&self.pending[self.pending_read..]).read(out)?;
                self.pending_read += count;
                return Ok(count);
            }
            self.pending.clear();
            self.pending_read = 0;
            if let Some(reading) = self.reading.as_mut().filter(|reading| reading.left > 0) {
                return Ok(reading.read(out));
            }
            if let Some(reading) = self.reading.take() {
                self.end(reading);
                continue;
            }
            match self.next.cmp(&self.tree.nodes.len()) {
                std::cmp::Ordering::Less => {
                    let node = self.order[self.next] as usize;
                    if let Err(error) = self.begin(node) {
                        (self.report)(Problem::failure(
                            self.path(node),
                            format!("left out: {}", describe(&error)),
                        ));
                    }
                }
                std::cmp::Ordering::Equal => self.pending.extend(tar::END),
                std::cmp::Ordering::Greater => break,
            }
            self.next += 1;
        }
        Ok(0)
    }
}
