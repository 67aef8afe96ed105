//! Finds a changed file's predecessor: the file of the last version against which it is coded.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use super::history::History;
use crate::archive::Kind;
use crate::disk::split_name;

/// A smaller file has too little to gain.
const MIN_SIZE: u64 = 128;
/// From this size on, a file with a new name is tried against the one nearest to it in size.
const MIN_RENAMED: u64 = 16 << 10;

pub struct Predecessors<'a> {
    /// The contents of the last version's files, by path, by name and by size.
    by_path: HashMap<&'a [u8], Range<u64>>,
    by_name: HashMap<&'a [u8], Range<u64>>,
    by_size: BTreeMap<u64, u64>,
    /// The offsets of those that were given out, and so are in the window already.
    given: HashSet<u64>,
}

impl<'a> Predecessors<'a> {
    pub fn new(history: &'a History) -> Self {
        let mut predecessors = Self {
            by_path: HashMap::new(),
            by_name: HashMap::new(),
            by_size: BTreeMap::new(),
            given: HashSet::new(),
        };
        for file in history
            .last_members()
            .map(|(_, member)| &member.stored)
            .filter(|file| file.kind == Kind::File && file.size >= MIN_SIZE)
        {
            let contents = file.contents..file.contents + file.size;
            predecessors.by_path.insert(&file.path, contents.clone());
            predecessors.by_name.insert(split_name(&file.path).1, contents);
            predecessors
                .by_size
                .extend((file.size >= MIN_RENAMED).then_some((file.size, file.contents)));
        }
        predecessors
    }

    /// The range of the file's data to look at for new contents of `size` bytes at `path`.
    pub fn take(&mut self, path: &[u8], size: u64) -> Range<u64> {
        let is_close = |len: u64| len.abs_diff(size) <= size / 4;
        let namesake = || {
            self.by_name
                .get(split_name(path).1)
                .filter(|contents| is_close(contents.end - contents.start))
                .cloned()
        };
        let nearest = || {
            let around = self
                .by_size
                .range(..size)
                .next_back()
                .into_iter()
                .chain(self.by_size.range(size..).next());
            around
                .min_by_key(|(len, _)| len.abs_diff(size))
                .filter(|(len, _)| is_close(**len))
                .map(|(len, &start)| start..start + len)
        };
        match self.by_path.get(path).cloned().or_else(namesake).or_else(nearest) {
            // What has shrunk much is not worth reading whole.
            Some(Range { start, end }) if size >= MIN_SIZE && self.given.insert(start) => {
                start..end.min(start + 8 * size.min(1 << 58) + (4 << 10))
            }
            _ => 0..0,
        }
    }
}
