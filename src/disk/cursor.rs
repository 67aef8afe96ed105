//! Reaches the folders beneath a root, never through a link, with few files open at any depth.
//!
//! Only the last few folders on the way stay open. The way back up to a closed one is by `..`, and
//! its device and inode numbers show that it is still the same folder, as in `fts(3)`.

use std::io;
use std::sync::Arc;

use super::{FileId, Folder};

/// A longer way is quicker by one call with a whole path than by one call for each component.
const MOST_STEPS: usize = 8;
/// A leap stops this many components short. Those may have yet to be created, and going back up
/// needs to have seen them.
const LAST_STEPS: usize = 32;
/// The longest path that the system takes.
const MAX_LEAP: usize = 4095;

/// A relative path's folder, which may be empty, and its last component.
pub fn split_name(path: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', path).map_or((&[], path), |at| (&path[..at], &path[at + 1..]))
}

/// Remembers the way to the last folder, as the next one is usually near.
pub struct Cursor {
    root: Arc<Folder>,
    path: Vec<u8>,
    /// Folders on the way, each with the length of its part of `path`. The open ones lie deeper.
    closed: Vec<(usize, FileId)>,
    open: Vec<(usize, Arc<Folder>)>,
    most_open: usize,
}

impl Cursor {
    pub fn new(root: Arc<Folder>) -> Self {
        let (path, closed, open) = Default::default();
        Self { root, path, closed, open, most_open: most_open() }
    }

    /// How many cursors, each with a file open, `ulimit -n` has room for.
    pub fn most_at_once() -> usize {
        /// For the standard streams, the input, the root and whatever the parent left open.
        const RESERVED: usize = 12;
        Folder::open_files_limit().saturating_sub(RESERVED) / (most_open() + 3)
    }

    /// The folder at `path`, which has no empty, `.` or `..` component.
    pub fn folder(&mut self, path: &[u8]) -> io::Result<Arc<Folder>> {
        self.folder_or(path, |_, _, error| Err(error))
    }

    /// The same. Where a component cannot be entered, `remedy` gets its parent, the path up to and
    /// with it, and the error; if that succeeds, it is tried once more.
    pub fn folder_or(
        &mut self,
        path: &[u8],
        remedy: impl Fn(&Folder, &[u8], io::Error) -> io::Result<()>,
    ) -> io::Result<Arc<Folder>> {
        self.leave_for(path);
        let mut may_leap = true;
        loop {
            let (len, folder) =
                self.open.last().map_or((0, &self.root), |(len, folder)| (*len, folder));
            if len == path.len() {
                return Ok(Arc::clone(folder));
            }
            let start = if len == 0 { 0 } else { len + 1 };
            let ahead = &path[start..path.len().min(start + MAX_LEAP)];
            let slashes = || memchr::memchr_iter(b'/', ahead).map(|at| start + at);
            if may_leap
                && slashes().nth(MOST_STEPS + LAST_STEPS).is_some()
                && let Some(end) = slashes().nth_back(LAST_STEPS)
            {
                match folder.enter_path(&path[start..end]) {
                    Ok(next) => self.push(end, next)?,
                    Err(_) => may_leap = false,
                }
                continue;
            }
            let end = slashes().next().unwrap_or(path.len());
            let name = &path[start..end];
            let next = folder.enter(name).or_else(|error| {
                remedy(folder, &path[..end], error).and_then(|()| folder.enter(name))
            })?;
            self.push(end, next)?;
        }
    }

    fn push(&mut self, len: usize, folder: Folder) -> io::Result<()> {
        if self.open.len() == self.most_open {
            self.closed.push((self.open[0].0, self.open[0].1.id()?));
            self.open.remove(0);
        }
        self.open.push((len, Arc::new(folder)));
        Ok(())
    }

    /// Goes up to the last known folder on the way to `path`, or else back to the root.
    fn leave_for(&mut self, path: &[u8]) {
        let is_on_the_way = |len: usize| {
            matches!(path.get(len), None | Some(b'/')) && path.starts_with(&self.path[..len])
        };
        let kept = self.open.partition_point(|&(len, _)| is_on_the_way(len));
        if kept > 0 {
            self.open.truncate(kept);
        } else {
            self.closed.truncate(self.closed.partition_point(|&(len, _)| is_on_the_way(len)));
            self.open.truncate(1);
            match self.climb() {
                Some(reopened) => self.open.push(reopened),
                None => self.closed.clear(),
            }
        }
        path.clone_into(&mut self.path);
    }

    /// Leaves the one open folder for the last closed one, if that is near and has not been moved.
    fn climb(&mut self) -> Option<(usize, Arc<Folder>)> {
        let (from, mut folder) = self.open.pop()?;
        let (len, id) = self.closed.pop()?;
        let steps = memchr::memchr_iter(b'/', &self.path[len..from]).count();
        for _ in 0..(steps <= MOST_STEPS).then_some(steps)? {
            folder = Arc::new(folder.enter(b"..").ok()?);
        }
        (folder.id().ok()? == id).then_some((len, folder))
    }
}

fn most_open() -> usize {
    (Folder::open_files_limit() / 64).clamp(1, 16)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::samples::Rng;

    fn cursor(root: &std::path::Path) -> Cursor {
        Cursor { most_open: 2, ..Cursor::new(Arc::new(Folder::open(root).unwrap())) }
    }

    #[test]
    fn any_walk_reaches_the_folders_that_it_names() {
        let (root, mut rng) = (tempfile::tempdir().unwrap(), Rng(1));
        let (mut cursor, mut names) = (cursor(root.path()), Vec::new());
        for _ in 0..300 {
            names.truncate(names.len() - rng.skewed(names.len() + 1));
            names.extend((0..rng.skewed(120)).map(|_| ["a", "ab"][rng.below(2)]));
            let path = root.path().join(names.join("/"));
            std::fs::create_dir_all(&path).unwrap();
            let found = cursor.folder(names.join("/").as_bytes()).unwrap();
            assert_eq!(found.id().unwrap(), FileId::of(&path.metadata().unwrap()));
        }
    }

    #[test]
    fn neither_a_link_nor_a_moved_folder_leads_elsewhere() {
        let root = tempfile::tempdir().unwrap();
        let (at, deep) = (|path: &str| root.path().join(path), "/d".repeat(60));
        std::fs::create_dir_all(at(&format!("a/b/c{deep}"))).unwrap();
        std::os::unix::fs::symlink("a", at("link")).unwrap();
        let mut cursor = cursor(root.path());
        assert!(cursor.folder(format!("link/b/c{deep}").as_bytes()).is_err());
        cursor.folder(b"a/b/c/d").unwrap();
        std::fs::rename(at("a/b/c"), at("c")).unwrap();
        let found = cursor.folder(b"a/b").unwrap();
        assert_eq!(found.id().unwrap(), FileId::of(&at("a/b").metadata().unwrap()));
    }
}
