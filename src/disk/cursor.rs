//! Reaches the folders beneath a root one component at a time, never through a link.

use std::io;
use std::sync::Arc;

use super::Folder;

/// Only this many of the folders on the way stay open, since open files are limited.
const MOST_OPEN: usize = 24;

/// A relative path's folder, which may be empty, and its last component.
pub fn split_name(path: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', path).map_or((&[], path), |at| (&path[..at], &path[at + 1..]))
}

/// Remembers the way to the last folder, as the next one is usually near.
pub struct Cursor {
    root: Arc<Folder>,
    path: Vec<u8>,
    /// Open folders on the way, each with the length of its part of `path`.
    open: Vec<(usize, Arc<Folder>)>,
}

impl Cursor {
    pub fn new(root: Arc<Folder>) -> Self {
        Self { root, path: Vec::new(), open: Vec::new() }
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
        let is_on_the_way = |len: usize| {
            path.starts_with(&self.path[..len]) && matches!(path.get(len), None | Some(b'/'))
        };
        let kept =
            self.open.iter().rposition(|&(len, _)| is_on_the_way(len)).map_or(0, |at| at + 1);
        self.open.truncate(kept);
        path.clone_into(&mut self.path);
        loop {
            let (len, folder) =
                self.open.last().map_or((0, &self.root), |(len, folder)| (*len, folder));
            if len == path.len() {
                return Ok(Arc::clone(folder));
            }
            let start = if len == 0 { 0 } else { len + 1 };
            let end = memchr::memchr(b'/', &path[start..]).map_or(path.len(), |at| start + at);
            let name = &path[start..end];
            let next = folder.enter(name).or_else(|error| {
                remedy(folder, &path[..end], error).and_then(|()| folder.enter(name))
            })?;
            self.open.truncate(MOST_OPEN - 1);
            self.open.push((end, Arc::new(next)));
        }
    }
}
