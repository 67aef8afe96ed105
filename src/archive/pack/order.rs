//! The order of a tree's members: like beside like, so that one block or one window holds them.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use twox_hash::XxHash3_64;

use super::tree::{Finder, Node, Tree};
use crate::archive::{Patterns, Report, tar};
use crate::disk::{NodeKind, split_name};
use crate::error::Result;
use crate::stream::{CompressOptions, DEFAULT_WINDOW, WHOLE_WINDOW};

/// A smaller file is not worth opening to look for its copies.
const MIN_COPY: u64 = 1 << 10;
/// Files of one size seem to be copies if this many of their first bytes agree.
const SAMPLE_LEN: u64 = 4 << 10;
/// Copies that are together no larger than this nearly always share a block, where any codec finds them.
const FEW_COPIES: u64 = 32 << 10;
/// Room in a window for the headers around the files.
const WINDOW_SLACK: u64 = 1 << 20;

impl Tree {
    /// Lists all that is at and beneath `paths`, in the order of an archive. What cannot be listed is
    /// reported and left out.
    pub fn walk(paths: &[impl AsRef<Path>], exclude: &Patterns, report: Report) -> Result<Self> {
        let mut tree = Self::walk_unopened(paths, exclude, report)?;
        tree.gather_copies();
        Ok(tree)
    }

    /// The same, but no file is opened, so copies under other names stay apart.
    pub fn walk_unopened(
        paths: &[impl AsRef<Path>],
        exclude: &Patterns,
        report: Report,
    ) -> Result<Self> {
        let mut tree = Self::list_all(paths, exclude, report)?;
        tree.sort(true);
        let mut namesakes = tree.namesakes();
        // Versions of a tree fill many blocks, and then a folder's files have more in common than
        // those with one extension.
        let files = tree.nodes.iter().filter(|node| node.kind == NodeKind::File).count();
        if 4 * namesakes.len() > 3 * files {
            tree.sort(false);
            namesakes = tree.namesakes();
        }
        tree.gather(namesakes.into_iter());
        Ok(tree)
    }

    /// The window for this tree: wide enough for its copies at any level, and no wider than its files.
    pub(super) fn window(&self, options: &CompressOptions) -> u64 {
        let for_copies = match self.copies_size {
            _ if options.window.is_some() || options.chain.is_some() || options.rsyncable => {
                return options.window_len();
            }
            ..=FEW_COPIES => 0,
            size if size <= DEFAULT_WINDOW => size + WINDOW_SLACK,
            _ => WHOLE_WINDOW,
        };
        options.window_len().min(2 * self.files_size + WINDOW_SLACK).max(for_copies)
    }

    /// Files by path, or first by extension. Folders come last and deepest first: any tar then sets
    /// a folder's time and mode after all that is in it. Symbolic links follow their folder, since
    /// GNU tar makes some at the very end, and holds back the time only of a folder that it has just met.
    fn sort(&mut self, by_extension: bool) {
        let mut nodes = std::mem::take(&mut self.nodes);
        let key = |node: &Node| {
            let (path, is_file) =
                (self.path(node), matches!(node.kind, NodeKind::File | NodeKind::Folder));
            (
                folder_rank(path, node.kind == NodeKind::Folder, node.kind == NodeKind::Symlink),
                !is_file,
                by_extension.then(|| self.extension(node)),
                path,
            )
        };
        nodes.sort_unstable_by(|a, b| key(a).cmp(&key(b)));
        self.nodes = nodes;
    }

    /// Moves each node up behind the first one that has its `key`. Those with one key keep their order.
    fn gather<K: Ord>(&mut self, keys: impl Iterator<Item = (K, usize)>) {
        let mut keyed: Vec<_> = keys.collect();
        keyed.sort_unstable();
        let mut leaders: Vec<usize> = (0..self.nodes.len()).collect();
        for group in keyed.chunk_by(|a, b| a.0 == b.0) {
            group.iter().for_each(|&(_, at)| leaders[at] = group[0].1);
        }
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        order.sort_by_key(|&at| leaders[at]);
        self.nodes = order.into_iter().map(|at| self.nodes[at]).collect();
    }

    /// The keys that put `1.1/src/x.py` behind `1.0/src/x.py`, with their nodes.
    ///
    /// Two folders side by side count as versions of each other if many files have the same path
    /// beneath both. Only such files move, so that a tree without versions keeps its order.
    fn namesakes(&self) -> Vec<(u64, usize)> {
        /// Versions are looked for this many folders deep.
        const DEPTHS: usize = 6;
        let files = || self.nodes.iter().zip(0..).filter(|(node, _)| node.kind == NodeKind::File);
        // The path without its component at `depth`, and the folder that this component names.
        let without = |node: &Node, depth: usize| {
            let path = self.path(node);
            let mut slashes = memchr::memchr_iter(b'/', path).map(|at| at + 1);
            let start = depth.checked_sub(1).map_or(Some(0), |before| slashes.nth(before))?;
            let end = slashes.next()?;
            Some((
                XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(&path[..start]), &path[end..]),
                &path[..end],
            ))
        };
        let mut keys: Vec<Option<u64>> = vec![None; self.nodes.len()];
        for depth in 0..DEPTHS {
            let free = || files().filter(|&(_, at): &(_, usize)| keys[at].is_none());
            let mut found: Vec<_> = free()
                .filter_map(|(node, at)| {
                    without(node, depth).map(|(key, folder)| (key, at, folder))
                })
                .collect();
            found.sort_unstable_by_key(|&(key, ..)| key);
            let mut shares: HashMap<&[u8], [usize; 2]> = HashMap::new();
            for group in found.chunk_by(|a, b| a.0 == b.0) {
                for (_, _, folder) in group {
                    let [all, shared] = shares.entry(folder).or_default();
                    (*all, *shared) = (*all + 1, *shared + usize::from(group.len() > 1));
                }
            }
            for (key, at, folder) in found {
                let [all, shared] = shares[folder];
                keys[at] = Some(key).filter(|_| 2 * shared > all);
            }
        }
        keys.into_iter().zip(0..).filter_map(|(key, at)| Some((key?, at))).collect()
    }

    /// Puts files that seem to be copies in a row. Far repeats then make sure, byte for byte.
    fn gather_copies(&mut self) {
        let lens = self.statuses().map(|(_, status)| {
            status
                .ok()
                .filter(|status| status.kind == NodeKind::File)
                .map_or(0, |status| status.len)
        });
        let mut sizes: Vec<(u64, usize)> = lens.zip(0..).collect();
        self.files_size =
            sizes.iter().fold(0, |sum: u64, &(len, _)| sum.saturating_add(len)).min(1 << 60);
        sizes.retain(|&(len, _)| len >= MIN_COPY);
        sizes.sort_unstable();
        let mut alike: Vec<_> =
            sizes.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1).flatten().collect();
        alike.sort_unstable_by_key(|&&(_, at)| self.path(&self.nodes[at]));
        let (mut finder, mut sample) = (Finder::default(), Vec::new());
        let fingerprint = |&(len, at): &(u64, usize)| {
            let (folder, name) = finder.find(self, &self.nodes[at]).ok()?;
            sample.clear();
            folder
                .open_file(&name)
                .and_then(|file| file.take(SAMPLE_LEN).read_to_end(&mut sample))
                .ok()?;
            Some(((len, XxHash3_64::oneshot(&sample)), at))
        };
        let mut keys: Vec<_> = alike.into_iter().filter_map(fingerprint).collect();
        keys.sort_unstable();
        let rows = keys.chunk_by(|a, b| a.0 == b.0).filter(|row| row.len() > 1);
        let row_size = |row: &[((u64, u64), usize)]| {
            (tar::padded(row[0].0.0) + 3 * tar::BLOCK as u64).saturating_mul(row.len() as u64 - 1)
        };
        self.copies_size = rows.map(row_size).max().unwrap_or(0);
        self.gather(keys.into_iter());
    }
}

/// Sorts folders last and deepest first, each with its symbolic links.
pub fn folder_rank(path: &[u8], is_folder: bool, is_symlink: bool) -> Option<Reverse<&[u8]>> {
    (is_folder || is_symlink).then(|| Reverse(if is_folder { path } else { split_name(path).0 }))
}
