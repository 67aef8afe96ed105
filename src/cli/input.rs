//! A file or standard input, open for reading.

use std::fs::{File, Metadata};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use crate::disk::{Access, Blocking, Time};
use crate::open::Source;
use crate::{disk, escape};

pub struct Input {
    pub origin: Origin,
    pub source: Source,
}

/// Where an input comes from.
pub struct Origin {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    /// As it was when opened.
    pub metadata: Metadata,
    file: Arc<File>,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let path = (path != Path::new("-")).then(|| path.to_owned());
        let file = Arc::new(path.as_ref().map_or_else(disk::stdin, File::open)?);
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            bail!("this is a folder, not a file");
        }
        let source = match metadata.is_file() {
            true => Source::of_file(Arc::clone(&file))?,
            false => Source::new(Box::new(Blocking(Arc::clone(&file))), None),
        };
        Ok(Self { source, origin: Origin { path, metadata, file } })
    }

    /// The same input, unless it is a terminal.
    pub fn compressed(self) -> Result<Self> {
        if self.origin.is_terminal() {
            bail!("compressed data is not read from a terminal; name a file, or pipe it in");
        }
        Ok(self)
    }

    /// How messages call the input at `path`.
    pub fn name_of(path: &Path) -> String {
        if path == Path::new("-") { "stdin".to_owned() } else { escape::path(path) }
    }
}

impl Origin {
    pub fn name(&self) -> String {
        Input::name_of(self.path_or_dash())
    }

    pub fn path_or_dash(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("-"))
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Who may read it, unless it is a pipe or a terminal, whose mode says nothing about the data.
    pub fn access(&self) -> Option<Access> {
        disk::holds_data(&self.metadata).then(|| Access::of(&self.file, &self.metadata))
    }

    /// When it was last written, if it is a regular file.
    pub fn modified(&self) -> Option<Time> {
        self.metadata.is_file().then(|| disk::modified(&self.metadata))
    }

    pub fn has_extended_attributes(&self) -> bool {
        disk::has_extended_attributes(&self.file)
    }

    /// Whether it is a device or another name in /dev, beside which no output belongs.
    pub fn is_device(&self) -> bool {
        let is_in_dev = |path: &Path| {
            ["/dev", "/dev/fd", "/proc/self/fd"].map(Path::new).contains(&disk::folder_of(path))
        };
        self.path.as_deref().is_some_and(|path| disk::is_device(&self.metadata) || is_in_dev(path))
    }

    /// Whether a regular file was written to since it was opened.
    pub fn has_changed(&self) -> bool {
        self.metadata.is_file()
            && !self.file.metadata().is_ok_and(|now| disk::is_unchanged(&self.metadata, &now))
    }
}
