//! `--rm` for a tree: deletes what the archive holds whole.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::num::NonZero;

use super::tree::{Finder, Tree};
use crate::archive::{Problem, Report};
use crate::container::Totals;
use crate::disk::{NodeKind, Status};
use crate::error::describe;

/// A digest of what changes when a file is written or replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Version(NonZero<u64>);

impl Version {
    pub fn of(status: &Status) -> Self {
        let mut hasher = DefaultHasher::new();
        // A folder changes as it is emptied, and is only removed once it is.
        if status.kind == NodeKind::Folder {
            status.id.hash(&mut hasher)
        } else {
            status.version().hash(&mut hasher)
        }
        Self(NonZero::<u64>::MIN | hasher.finish())
    }
}

impl Packed {
    /// Removes nothing if anything has changed since it was read. The archive must be on the disk.
    pub fn remove_sources(&self, tree: &Tree, report: Report) {
        let mut finder = Finder::default();
        let stored = || {
            tree.nodes
                .iter()
                .zip(&self.versions)
                .filter_map(|(node, version)| Some((node, (*version)?)))
        };
        if let Some((node, _)) = stored().find(|(node, _)| tree.root(node).is_behind_link) {
            return report(Problem::warning(
                &tree.root(node).name,
                "nothing was removed despite --rm, since this is a symbolic link",
            ));
        }
        let mut find_unchanged = |node, version| {
            let (folder, name) = finder.find(tree, node).ok()?;
            (Version::of(&folder.status(&name).ok()?) == version).then_some((folder, name))
        };
        if let Some((node, _)) =
            stored().find(|&(node, version)| find_unchanged(node, version).is_none())
        {
            return report(Problem::failure(
                tree.path(node),
                "it changed after it was read, so nothing was removed",
            ));
        }
        let mut has_left_some = false;
        let those = |are_folders| {
            stored().filter(move |(node, _)| (node.kind == NodeKind::Folder) == are_folders)
        };
        for (node, version) in those(false).chain(those(true)) {
            let removed = match find_unchanged(node, version) {
                None => Err(io::Error::other("it changed after it was read")),
                Some((folder, name)) if node.kind == NodeKind::Folder => {
                    folder.remove_empty_folder(&name)
                }
                Some((folder, name)) => folder.remove(&name),
            };
            match removed {
                Ok(()) => {}
                Err(error) if error.kind() == io::ErrorKind::DirectoryNotEmpty => {
                    if !std::mem::replace(&mut has_left_some, true) {
                        report(Problem::warning(
                            tree.path(node),
                            "kept, with what the archive does not hold whole",
                        ));
                    }
                }
                Err(error) => report(Problem::failure(
                    tree.path(node),
                    format!("not removed: {}", describe(&error)),
                )),
            }
        }
    }
}

/// What is known of a tree once it is archived.
pub struct Packed {
    pub totals: Totals,
    pub members: usize,
    /// The sizes of the regular files, added up.
    pub files_size: u64,
    /// The permissions that leave the archive no more readable than its most private member.
    pub mode: u32,
    /// For each node of the tree, the version that the archive holds whole, if it does.
    pub(super) versions: Vec<Option<Version>>,
}
