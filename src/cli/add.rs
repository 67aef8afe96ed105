//! `squeeze add` and `squeeze prune`.

use std::ffi::OsString;
use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result, bail};

use super::args::{self, LevelFlags, Resources};
use super::console::{Console, usage};
use super::keys::{Encryption, Keys};
use super::problems::Problems;
use super::progress::Progress;
use crate::archive::{Patterns, Problem, Tree, versions};
use crate::disk::{self, Access, FileId, StagedFile};
use crate::open::Update;
use crate::stream::{CompressOptions, DecompressOptions};
use crate::{escape, units};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze add b.sqz work                  Add the folder as it is now
  squeeze add --encrypt b.sqz work        Begin an encrypted archive
  squeeze list --versions b.sqz           See what it holds
  squeeze decompress b.sqz --at 3 -C old  Restore the third version")]
pub struct AddArgs {
    /// The archive, which is made if there is none
    #[arg(value_name = "ARCHIVE")]
    archive: PathBuf,
    /// The files and folders that the new version holds
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Leave out the files that match, at any depth (repeatable)
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Give a new archive 1 to 100% of recovery data; an old one keeps what it has
    #[arg(long, value_name = "PERCENT", value_parser = args::parse_percent)]
    recovery: Option<u8>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    encryption: Encryption,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze prune backup.sqz --keep-last 30  Drop all but the last 30 versions")]
pub struct PruneArgs {
    /// The archive, which is replaced once the new one is whole and checked
    #[arg(value_name = "ARCHIVE")]
    archive: PathBuf,
    /// How many versions stay; they keep their numbers
    #[arg(long, value_name = "N", required = true)]
    keep_last: NonZero<usize>,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    level: LevelFlags,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    keys: Keys,
}

impl Common {
    fn reading(&self) -> DecompressOptions {
        DecompressOptions {
            passphrase: self.keys.passphrase(),
            identities: self.keys.identity.clone(),
            ..self.resources.decompress_options(None)
        }
    }

    fn writing(&self, progress: &Progress) -> CompressOptions {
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

/// When a regular file was last written, in seconds since 1970.
pub fn modified(metadata: &Metadata) -> Option<u64> {
    Some(
        metadata
            .modified()
            .ok()
            .filter(|_| metadata.is_file())?
            .duration_since(UNIX_EPOCH)
            .ok()?
            .as_secs(),
    )
}

/// Opens the archive for this process alone. `None` if there is none.
fn lock(path: &Path) -> Result<Option<(Arc<File>, Metadata)>> {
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
    Ok(Some((Arc::new(file), metadata)))
}

pub fn add(args: AddArgs, console: &Console) -> Result<()> {
    let exclude = Patterns::new(&args.exclude).or_else(usage)?;
    add_version(&args, &exclude, console).with_context(|| escape::path(&args.archive))
}

fn add_version(
    AddArgs { archive, paths, recovery, common, encryption, .. }: &AddArgs,
    exclude: &Patterns,
    console: &Console,
) -> Result<()> {
    let (name, existing, problems) =
        (escape::path(archive), lock(archive)?, Problems::new(console));
    let report = &|problem: Problem| problems.report(problem);
    // The tree is listed first, so that a new archive's temporary file is no part of it.
    let tree = Tree::walk_unopened(paths, exclude, report)?;
    if tree.is_empty() {
        bail!("there is nothing to add");
    }
    let (mut update, staged) = match &existing {
        Some((file, metadata)) if metadata.len() > 0 => {
            let update = Update::open(Arc::clone(file), &common.reading())?;
            encryption.check_against(&common.keys, update.audience.as_ref())?;
            (update, None)
        }
        _ => {
            let audience = encryption.audience(&common.keys)?;
            let staged = StagedFile::create(archive).context("cannot create it")?;
            (
                Update::create(
                    Arc::new(staged.file().try_clone()?),
                    *recovery,
                    audience,
                    &common.reading(),
                ),
                Some(staged),
            )
        }
    };
    match update.flaws() {
        (_, 1..) => bail!("it is damaged; mend it with `squeeze repair` before adding to it"),
        (unfinished @ 1.., _) => console.warn(format_args!(
            "{name}: an unfinished version ({}) is dropped",
            units::size(unfinished)
        )),
        _ => {}
    }
    if recovery.is_some() && update.recovery.is_none() {
        console.warn(format_args!(
            "{name}: it has no recovery data, and keeps that; `squeeze repair --recovery` adds some"
        ));
    }
    let outputs = Vec::from_iter(existing.as_ref().map(|(_, metadata)| FileId::of(metadata)));
    let base_time = existing.as_ref().and_then(|(_, metadata)| modified(metadata)).unwrap_or(0);
    let progress = Progress::start(console, &name, None);
    let (added, mode) = update.append(&common.writing(&progress), |target| {
        versions::add(target, &tree, &outputs, base_time, report)
    })?;
    drop(progress);
    match (staged, &existing) {
        (Some(staged), _) => {
            let dress = |file: &File| {
                disk::unless_unsupported(disk::set_mode(file, disk::default_mode() & mode))
            };
            staged.commit(dress, existing.is_some(), true).context("cannot put it in place")?;
        }
        // Nobody gains access to a private file through the archive.
        (None, Some((file, metadata)))
            if update.audience.is_none() && disk::mode(metadata) & 0o066 & !mode != 0 =>
        {
            disk::unless_unsupported(disk::set_mode(file, disk::mode(metadata) & (mode | !0o066)))
                .context("cannot make it as private as what was added")?;
        }
        _ => {}
    }
    let (number, changed, size) =
        (added.number, units::count(added.added as u64, "member"), units::size(added.size));
    console.note(format_args!("{name}: version {number}, {changed} new or changed, {size} added"));
    Ok(())
}

pub fn prune(args: PruneArgs, console: &Console) -> Result<()> {
    drop_versions(&args, console).with_context(|| escape::path(&args.archive))
}

fn drop_versions(
    PruneArgs { archive, keep_last, common }: &PruneArgs,
    console: &Console,
) -> Result<()> {
    let (name, (file, metadata)) = (escape::path(archive), lock(archive)?.context("no such file")?);
    let reading = common.reading();
    let mut old = Update::open(Arc::clone(&file), &reading)?;
    let count = old.version_count();
    if count <= keep_last.get() {
        console.note(format_args!(
            "{name}: it has {}, so nothing is dropped",
            units::count(count as u64, "version")
        ));
        return Ok(());
    }
    let staged =
        StagedFile::create(&archive.canonicalize()?).context("cannot create the new file")?;
    let mut new = Update::create(
        Arc::new(staged.file().try_clone()?),
        old.recovery,
        old.audience.clone(),
        &reading,
    );
    let progress = Progress::start(console, &name, None);
    new.copy_last(
        &mut old,
        keep_last.get(),
        modified(&metadata).unwrap_or(0),
        &common.writing(&progress),
    )?;
    drop(progress);
    let (before, after) =
        (units::size(metadata.len()), units::size(staged.file().metadata()?.len()));
    staged
        .commit(
            |new| {
                disk::unless_unsupported(disk::copy_attributes(
                    new,
                    &metadata,
                    Access::of(&file, &metadata),
                ))
            },
            true,
            true,
        )
        .context("cannot put the new file in place")?;
    console.note(format_args!(
        "{name}: {} dropped, {before} -> {after}",
        units::count((count - keep_last.get()) as u64, "version")
    ));
    Ok(())
}
