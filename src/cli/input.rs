//! A file or standard input, open for reading.

use std::fs::{File, Metadata};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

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
        Ok(Self {
            source: Source::of_file(Arc::clone(&file))?,
            origin: Origin { path, metadata, file },
        })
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

    /// Whether a regular file was written to since it was opened.
    pub fn has_changed(&self) -> bool {
        self.metadata.is_file()
            && !self.file.metadata().is_ok_and(|now| disk::is_unchanged(&self.metadata, &now))
    }
}
