//! What `add` and `prune` share: their flags, and the lock on the archive.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};

use super::args::{LevelFlags, Resources};
use super::console::{Console, usage};
use super::keys::Keys;
use super::progress::Progress;
use crate::disk::{self, FileId};
use crate::error::Error;
use crate::open::Update;
use crate::stream::{CompressOptions, DecompressOptions};
use crate::units;

#[derive(clap::Args)]
pub struct Common {
    #[command(flatten)]
    level: LevelFlags,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    pub keys: Keys,
}

impl Common {
    pub fn reading(&self) -> DecompressOptions {
        self.keys.added_to(self.resources.decompress_options(None))
    }

    pub fn writing(&self, progress: &Progress) -> CompressOptions {
        let DecompressOptions { threads, memory_limit, .. } =
            self.resources.decompress_options(None);
        CompressOptions {
            level: self.level.level(),
            threads,
            memory_limit,
            progress: Some(progress.counter.clone()),
            ..CompressOptions::default()
        }
    }
}

/// An archive that no other `add` or `prune` can open meanwhile.
pub struct Locked {
    pub file: Arc<File>,
    /// As it was when opened.
    pub metadata: Metadata,
}

impl Locked {
    /// `None` if there is no such file.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let file = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) if error.kind() == io::ErrorKind::IsADirectory => {
                return usage(
                    "this is a folder; the archive comes first, as in `squeeze add backup.sqz DIR`",
                );
            }
            file => file?,
        };
        let is_taken = match file.try_lock() {
            Err(TryLockError::Error(error)) => return Err(error).context("cannot lock it"),
            outcome => outcome.is_err(),
        };
        let metadata = file.metadata()?;
        // A prune that has just ended has put another file under this name.
        if is_taken || FileId::of(&fs::metadata(path)?) != FileId::of(&metadata) {
            bail!("another add or prune is at work on it");
        }
        anyhow::ensure!(metadata.is_file(), "an archive with versions must be a regular file");
        Ok(Some(Self { file: Arc::new(file), metadata }))
    }

    /// When it was last written, in seconds since 1970.
    pub fn modified(&self) -> u64 {
        disk::modified(&self.metadata).seconds.try_into().unwrap_or(0)
    }
}

pub fn warn_of_unfinished(name: &str, update: &Update, console: &Console) {
    if let len @ 1.. = update.unfinished_len() {
        console
            .warn(format_args!("{name}: an unfinished version ({}) is dropped", units::size(len)));
    }
}

/// Adds to an error that is damage what can be done about it.
pub fn explain(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(Error::Damaged { .. }) => anyhow!("{error}; try `squeeze repair`"),
        _ => error,
    }
}
