//! The names in a tree, in the order in which they are archived.

use std::collections::HashSet;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::roots::{Root, without_overlaps};
use crate::archive::member::MAX_PATH;
use crate::archive::{Patterns, Problem, Report, tar};
use crate::disk::{Cursor, Folder, NodeKind, Status, split_name};
use crate::error::{Result, describe};

#[derive(Clone, Copy)]
pub struct Node {
    /// The path's place in `Tree::paths`, and the length of its extension.
    start: usize,
    len: u32,
    extension_len: u8,
    pub kind: NodeKind,
    root: u32,
}

pub struct Tree {
    roots: Vec<Root>,
    paths: Arc<Vec<u8>>,
    pub(in crate::archive) nodes: Vec<Node>,
    /// Cleared for an output format that holds no extended attributes, ACLs, hard links or FIFOs.
    /// Each name of a file then gets its data. The rest get a warning, and `--rm` leaves them.
    pub stores_attributes: bool,
    /// An output that others can read while it is written. It is made as private as each member
    /// before that goes into it.
    pub growing_archive: Option<Arc<File>>,
    /// The sizes of all files, and of the largest row of files that seem to be copies.
    pub(super) files_size: u64,
    pub(super) copies_size: u64,
}

impl Tree {
    /// Lists all that is at and beneath `paths`. What cannot be listed is reported and left out.
    pub(super) fn list_all(
        paths: &[impl AsRef<Path>],
        exclude: &Patterns,
        report: Report,
    ) -> Result<Self> {
        let cannot_list =
            |path: &[u8], error: io::Error| report(Problem::failure(path, describe(&error)));
        let roots = paths.iter().map(AsRef::as_ref).filter_map(|path| {
            Root::new(path, paths.len() == 1)
                .map_err(|error| cannot_list(path.as_os_str().as_encoded_bytes(), error))
                .ok()
        });
        let mut tree = Self {
            roots: without_overlaps(roots.collect())?,
            paths: Arc::default(),
            nodes: Vec::new(),
            stores_attributes: true,
            growing_archive: None,
            files_size: 0,
            copies_size: 0,
        };
        let mut finder = Finder::default();
        for number in 0..tree.roots.len() as u32 {
            let root = &tree.roots[number as usize];
            let name = root.name.clone();
            match finder.locate(root, &name).and_then(|(folder, name)| folder.status(&name)) {
                // The user named this one, so only what lies beneath a folder can be excluded.
                Ok(status)
                    if status.kind == NodeKind::Folder || exclude.matching(&name).is_empty() =>
                {
                    tree.push(&name, status.kind, number)
                }
                Ok(_) => {}
                Err(error) => cannot_list(&name, error),
            }
        }
        let mut unlisted: Vec<usize> = (0..tree.nodes.len()).collect();
        while let Some(at) = unlisted.pop() {
            let (node, known) = (tree.nodes[at], tree.nodes.len());
            if node.kind == NodeKind::Folder {
                tree.list(node, &mut finder, exclude)
                    .unwrap_or_else(|error| cannot_list(tree.path(&node), error));
                unlisted.extend(
                    (known..tree.nodes.len()).filter(|&at| tree.nodes[at].kind == NodeKind::Folder),
                );
            }
        }
        Ok(tree)
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// About how long the tar stream will be. This looks at every file.
    pub fn estimate_len(&self) -> u64 {
        let (mut linked, statuses) =
            (HashSet::new(), self.statuses().filter_map(|(_, status)| status.ok()));
        statuses.fold(0, |sum: u64, status| {
            let has_data = status.kind == NodeKind::File
                && (!status.has_other_names || linked.insert(status.id));
            let headers = if status.modified.nanoseconds == 0 { 1 } else { 3 } * tar::BLOCK as u64;
            sum.saturating_add(headers + if has_data { tar::padded(status.len) } else { 0 })
        })
    }

    /// Whether the file at `path` is among the nodes.
    pub fn holds(&self, path: &Path) -> bool {
        let Ok(real) = path.canonicalize() else { return false };
        let Some(name) = real.file_name().map(|name| name.as_encoded_bytes()) else { return false };
        let mut namesakes = self
            .nodes
            .iter()
            .filter(|node| split_name(&self.root(node).on_disk(self.path(node))).1 == name);
        namesakes.any(|node| self.root(node).real_path(self.path(node)).as_ref() == Some(&real))
    }

    fn list(&mut self, node: Node, finder: &mut Finder, exclude: &Patterns) -> io::Result<()> {
        const MAX_NAME: usize = 255;
        if node.len as usize + 1 + MAX_NAME > MAX_PATH {
            return Err(io::Error::other(
                "its contents were left out, since paths are limited to 64 KiB",
            ));
        }
        let (parent, name) = finder.find(self, &node)?;
        let mut path = [self.path(&node), b"/"].concat();
        let folder_len = path.len();
        // A pattern that matches the root's own name would otherwise leave out everything.
        let root_matches = exclude.matching(&self.root(&node).name);
        let beneath_root = self.root(&node).name.len() + 1;
        parent.enter(&name)?.list(|name, kind| {
            path.truncate(folder_len);
            path.extend(name);
            let is_excluded =
                exclude.matching(&path).iter().any(|pattern| !root_matches.contains(pattern))
                    || !exclude.matching(&path[beneath_root..]).is_empty();
            if !is_excluded {
                self.push(&path, kind, node.root);
            }
        })
    }

    fn push(&mut self, path: &[u8], kind: NodeKind, root: u32) {
        /// A longer ending is part of the name, and says nothing of the contents.
        const MAX_EXTENSION: usize = 8;
        let name = split_name(path).1;
        let extension_len = memchr::memrchr(b'.', name)
            .filter(|&dot| dot > 0)
            .map_or(0, |dot| name.len() - dot - 1);
        let extension = &name[name.len() - extension_len..];
        let is_telling =
            extension_len <= MAX_EXTENSION && !extension.iter().all(u8::is_ascii_digit);
        let extension_len = if is_telling { extension_len as u8 } else { 0 };
        self.nodes.push(Node {
            start: self.paths.len(),
            len: path.len() as u32,
            extension_len,
            kind,
            root,
        });
        Arc::make_mut(&mut self.paths).extend(path);
    }

    /// The node's extension, or nothing if it says nothing of the contents.
    pub(super) fn extension(&self, node: &Node) -> &[u8] {
        &self.path(node)[node.len as usize - usize::from(node.extension_len)..]
    }

    /// The tree of the nodes whose paths are `wanted`, in the same order.
    pub fn only(&self, wanted: impl Fn(&[u8]) -> bool) -> Self {
        let nodes = self.nodes.iter().filter(|node| wanted(self.path(node))).copied().collect();
        let (roots, paths) = (self.roots.clone(), Arc::clone(&self.paths));
        Self { roots, paths, nodes, growing_archive: self.growing_archive.clone(), ..*self }
    }

    /// Each node's path, and its status now.
    pub fn statuses(&self) -> impl Iterator<Item = (&[u8], io::Result<Status>)> {
        let mut finder = Finder::default();
        self.nodes.iter().map(move |node| {
            (
                self.path(node),
                finder.find(self, node).and_then(|(folder, name)| folder.status(&name)),
            )
        })
    }

    /// The node's path in the archive.
    pub(in crate::archive) fn path(&self, node: &Node) -> &[u8] {
        &self.paths[node.start..][..node.len as usize]
    }

    pub(super) fn root(&self, node: &Node) -> &Root {
        &self.roots[node.root as usize]
    }
}

/// Finds nodes on the disk again.
#[derive(Default)]
pub struct Finder(Option<(std::path::PathBuf, Cursor)>);

impl Finder {
    /// The folder that holds the node, and its name there.
    pub fn find(&mut self, tree: &Tree, node: &Node) -> io::Result<(Arc<Folder>, Vec<u8>)> {
        self.locate(tree.root(node), tree.path(node))
    }

    fn locate(&mut self, root: &Root, path: &[u8]) -> io::Result<(Arc<Folder>, Vec<u8>)> {
        let (_, cursor) =
            match self.0.take().filter(|(parent, _)| parent.as_os_str() == root.parent.as_os_str())
            {
                Some(open) => self.0.insert(open),
                None => self.0.insert((
                    root.parent.clone(),
                    Cursor::new(Arc::new(Folder::open(&root.parent)?)),
                )),
            };
        let on_disk = root.on_disk(path);
        let (folder, name) = split_name(&on_disk);
        Ok((cursor.folder(folder)?, name.to_vec()))
    }
}
