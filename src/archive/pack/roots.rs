//! The paths that the user gave, and the names that they get in the archive.

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

use crate::disk::folder_of;
use crate::error::{Error, Result};
use crate::escape;

#[derive(Clone)]
pub struct Root {
    /// The folder that holds it, and its name there.
    pub parent: PathBuf,
    pub disk_name: Vec<u8>,
    /// Its path in the archive.
    pub name: Vec<u8>,
    /// Whether the user's path is a symbolic link to it.
    pub is_behind_link: bool,
}

impl Root {
    /// A root is stored under its last component. Among several, a plain relative path is kept whole.
    pub fn new(path: &Path, is_alone: bool) -> io::Result<Self> {
        let is_link = path.components().as_path().is_symlink();
        let is_folder =
            if is_alone { fs::metadata(path) } else { fs::symlink_metadata(path) }?.is_dir();
        let real = if is_folder { path.canonicalize()? } else { path.to_owned() };
        let last = |path: &Path| Some(path.file_name()?.as_encoded_bytes().to_vec());
        let plain = path.components().filter(|&component| component != Component::CurDir).map(
            |component| match component {
                Component::Normal(name) => Some(name.as_encoded_bytes()),
                _ => None,
            },
        );
        let whole =
            plain.collect::<Option<Vec<_>>>().filter(|names| !is_alone && !names.is_empty());
        let name =
            whole.map(|names| names.join(&b'/')).or_else(|| last(path)).or_else(|| last(&real));
        Ok(Self {
            parent: real.parent().map_or(real.clone(), |_| folder_of(&real).to_owned()),
            disk_name: last(&real).unwrap_or(b".".to_vec()),
            name: name.unwrap_or(b"root".to_vec()),
            is_behind_link: is_link && is_folder,
        })
    }

    /// Where the archive's `path`, which is this root or beneath it, lies in `parent`.
    pub fn on_disk(&self, path: &[u8]) -> Vec<u8> {
        [&self.disk_name[..], &path[self.name.len()..]].concat()
    }

    pub fn real_path(&self, path: &[u8]) -> Option<PathBuf> {
        Some(
            self.parent
                .canonicalize()
                .ok()?
                .join(crate::disk::path_from_bytes(&self.on_disk(path))),
        )
    }
}

/// Sorts the roots and drops those that lie in another. Two different ones may not share a name.
pub fn without_overlaps(mut roots: Vec<Root>) -> Result<Vec<Root>> {
    let components =
        |root: &Root| root.name.split(|&byte| byte == b'/').map(<[u8]>::to_vec).collect::<Vec<_>>();
    roots.sort_by_cached_key(components);
    let mut kept: Vec<Root> = Vec::new();
    for root in roots {
        match kept.last().filter(|outer| components(&root).starts_with(&components(outer))) {
            None => kept.push(root),
            Some(outer) if outer.real_path(&root.name) == root.real_path(&root.name) => {}
            Some(outer) => {
                let name = escape::printable(&outer.name);
                return Err(Error::Refused(format!(
                    "two different paths would be stored as {name}; give them as relative paths from a common folder"
                )));
            }
        }
    }
    Ok(kept)
}
