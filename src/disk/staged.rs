//! Files and links that appear under their names whole, or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::Folder;
use super::cleanup::Temporary;
use super::sparse::SparseWriter;

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Has `create` make a link or a FIFO and `set_attributes` finish it under a temporary name, then renames it.
pub fn place(
    folder: Arc<Folder>,
    name: &[u8],
    replace: bool,
    create: impl FnOnce(&Folder, &[u8]) -> io::Result<()>,
    set_attributes: impl FnOnce(&Folder, &[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let (temporary, ()) = Temporary::create(folder, create)?;
    set_attributes(&temporary.folder, temporary.name())?;
    temporary.rename(name, replace)
}

/// Written beside its target, under a private temporary name or none. Dropped uncommitted, it is gone.
pub struct StagedFile {
    writer: SparseWriter,
    folder: Arc<Folder>,
    temporary: Option<Temporary>,
    name: Vec<u8>,
}

impl StagedFile {
    pub fn create(target: &Path) -> io::Result<Self> {
        let name = target.file_name().map(|name| name.as_encoded_bytes());
        let name = name.filter(|name| target.as_os_str().as_encoded_bytes().ends_with(name));
        Self::create_in(
            Arc::new(Folder::open(folder_of(target))?),
            name.ok_or(io::ErrorKind::InvalidFilename)?,
        )
    }

    fn create_in(folder: Arc<Folder>, name: &[u8]) -> io::Result<Self> {
        let (temporary, file) = Temporary::create(Arc::clone(&folder), Folder::create_file)?;
        Ok(Self::new(file, folder, Some(temporary), name))
    }

    /// With no temporary name, where the system can: that spares each of many small files a rename.
    pub fn create_nameless(folder: Arc<Folder>, name: &[u8]) -> io::Result<Self> {
        match folder.create_nameless_file() {
            Some(file) => Ok(Self::new(file, folder, None, name)),
            None => Self::create_in(folder, name),
        }
    }

    fn new(file: File, folder: Arc<Folder>, temporary: Option<Temporary>, name: &[u8]) -> Self {
        Self { writer: SparseWriter::new(file), folder, temporary, name: name.to_owned() }
    }

    /// For a caller that reads and writes the file itself.
    pub fn file(&self) -> &File {
        self.writer.file()
    }

    /// Leaves a hole of this many bytes.
    pub fn skip(&mut self, len: u64) {
        self.writer.skip(len);
    }

    /// Calls `set_attributes`, then renames. If `durable`, the data is on the disk before
    /// the rename, and the rename is before this returns.
    pub fn commit(
        mut self,
        set_attributes: impl FnOnce(&File) -> io::Result<()>,
        replace: bool,
        durable: bool,
    ) -> io::Result<()> {
        self.writer.flush()?;
        set_attributes(self.writer.file())?;
        if durable {
            self.writer.file().sync_all()?;
        }
        let link = |folder: &Folder, name: &[u8]| folder.give_name(self.writer.file(), name);
        match self.temporary {
            Some(temporary) => temporary.rename(&self.name, replace)?,
            None => match link(&self.folder, &self.name) {
                Err(error) if replace && error.kind() == io::ErrorKind::AlreadyExists => {
                    place(Arc::clone(&self.folder), &self.name, true, link, |_, _| Ok(()))?
                }
                outcome => outcome?,
            },
        }
        if durable { self.folder.sync() } else { Ok(()) }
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
