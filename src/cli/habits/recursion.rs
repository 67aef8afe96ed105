//! gzip's `-r`: a folder stands for each of the files beneath it.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::anyhow;

use crate::escape;
use crate::open::names;

/// `paths`, with each folder replaced by the regular files beneath it, sorted. Links in a folder are
/// not followed. For reading, the files with a compressed format's suffix are taken; otherwise, all
/// but the .sqz files.
pub fn files_beneath(
    paths: Vec<PathBuf>,
    is_reading: bool,
    errors: &mut Vec<anyhow::Error>,
) -> Vec<PathBuf> {
    let is_wanted =
        |path: &Path| if is_reading { names::is_compressed(path) } else { !names::is_sqz(path) };
    let mut files = Vec::new();
    for path in paths {
        if path == Path::new("-") || !path.is_dir() {
            files.push(path);
            continue;
        }
        let (start, mut folders) = (files.len(), vec![path]);
        while let Some(folder) = folders.pop() {
            let mut list = || -> io::Result<()> {
                for entry in fs::read_dir(&folder)? {
                    let (path, kind) = entry.and_then(|it| Ok((it.path(), it.file_type()?)))?;
                    if kind.is_dir() {
                        folders.push(path);
                    } else if kind.is_file() && is_wanted(&path) {
                        files.push(path);
                    }
                }
                Ok(())
            };
            errors.extend(list().err().map(|error| anyhow!(error).context(escape::path(&folder))));
        }
        files[start..].sort_unstable();
    }
    files
}
