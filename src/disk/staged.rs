//! A file that appears under its name whole, or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{SparseWriter, cleanup};

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Written under a private temporary name beside its target. Dropped uncommitted, it is removed.
pub struct StagedFile {
    writer: SparseWriter,
    temporary: TempPath,
    target: PathBuf,
    /// Declared last, so that the path is forgotten only after the file is gone.
    _tracked: Tracked,
}

struct Tracked(PathBuf);

impl Drop for Tracked {
    fn drop(&mut self) {
        cleanup::forget(&self.0);
    }
}

impl StagedFile {
    pub fn create(target: &Path) -> io::Result<Self> {
        let (file, temporary) = cleanup::track(|| {
            let open = |path: &Path| super::create_private(path);
            let (file, temporary) = tempfile::Builder::new()
                .prefix(".squeeze-")
                .make_in(folder_of(target), open)?
                .into_parts();
            let path = temporary.to_path_buf();
            Ok(((file, temporary), path))
        })?;
        let tracked = Tracked(temporary.to_path_buf());
        Ok(Self {
            writer: SparseWriter::new(file),
            temporary,
            target: target.to_owned(),
            _tracked: tracked,
        })
    }

    /// Sets the attributes with `dress`, then renames. If `durable`, the data is on the disk before
    /// the rename, and the rename is before this returns.
    pub fn commit(
        mut self,
        dress: impl FnOnce(&File) -> io::Result<()>,
        replace: bool,
        durable: bool,
    ) -> io::Result<()> {
        self.writer.flush()?;
        dress(self.writer.file())?;
        if durable {
            self.writer.file().sync_all()?;
        }
        if replace {
            self.temporary.persist(&self.target)
        } else {
            self.temporary.persist_noclobber(&self.target)
        }
        .map_err(|failure| failure.error)?;
        if durable {
            File::open(folder_of(&self.target))?.sync_all()?;
        }
        Ok(())
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
