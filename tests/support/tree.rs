//! Describes a tree on the disk, so that two can be compared.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::Sandbox;

impl Sandbox {
    /// For each path at and beneath `root`: its type, mode, time, links and contents.
    pub fn tree(&self, root: &str) -> BTreeMap<PathBuf, String> {
        let root = self.path(root);
        let (mut found, mut unvisited) = (BTreeMap::new(), vec![root.clone()]);
        while let Some(path) = unvisited.pop() {
            if !path.is_symlink() && path.is_dir() {
                unvisited.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
            }
            found.insert(path.strip_prefix(&root).unwrap().to_owned(), describe(&path));
        }
        found
    }

    /// The paths of the regular files beneath `root`, sorted.
    pub fn files(&self, root: &str) -> Vec<String> {
        let is_file =
            |path: &PathBuf| self.path(root).join(path).symlink_metadata().unwrap().is_file();
        let paths = self.tree(root).into_keys().filter(is_file);
        paths.map(|path| path.to_string_lossy().into()).collect()
    }

    #[track_caller]
    pub fn metadata(&self, name: &str) -> fs::Metadata {
        self.path(name).symlink_metadata().unwrap()
    }

    #[track_caller]
    pub fn mode(&self, name: &str) -> u32 {
        self.metadata(name).mode() & 0o7777
    }
}

fn describe(path: &Path) -> String {
    let metadata = path.symlink_metadata().unwrap();
    let contents = if metadata.is_file() {
        let crc = crc32fast::hash(&fs::read(path).unwrap());
        format!("{} bytes, CRC {crc:08x}, {} names", metadata.len(), metadata.nlink())
    } else {
        format!("{:?}", path.read_link().ok())
    };
    format!("{:o} {}.{:09} {contents}", metadata.mode(), metadata.mtime(), metadata.mtime_nsec())
}
