//! `squeeze add`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::args;
use super::console::{Console, usage};
use super::keys::Encryption;
use super::output::Attributes;
use super::problems::Problems;
use super::progress::Progress;
use super::update::{Common, Locked, explain, warn_of_unfinished};
use crate::archive::{Patterns, Problem, Tree, versions};
use crate::disk::{FileId, StagedFile};
use crate::open::Update;
use crate::{escape, units};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze add b.sqz work                  Add the folder as it is now
  squeeze add --encrypt b.sqz work        Begin an encrypted archive
  squeeze list --versions b.sqz           See what it holds
  squeeze decompress b.sqz --at 3 -C old  Restore the third version")]
pub struct Args {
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

pub fn run(args: Args, console: &Console) -> Result<()> {
    if args.archive == Path::new("-") {
        return usage("an archive with versions must be a file; for one named -, write ./-");
    }
    let exclude = Patterns::new(&args.exclude).or_else(usage)?;
    add_version(&args, &exclude, console)
        .map_err(explain)
        .with_context(|| escape::path(&args.archive))
}

fn add_version(args: &Args, exclude: &Patterns, console: &Console) -> Result<()> {
    let Args { archive, paths, recovery, common, encryption, .. } = args;
    let (name, existing) = (escape::path(archive), Locked::open(archive)?);
    let problems = Problems::new(console);
    let report = &|problem: Problem| problems.report(problem);
    // The tree is listed first, so that a new archive's temporary file is no part of it.
    let mut tree = Tree::walk_unopened(paths, exclude, report)?;
    if tree.is_empty() {
        bail!("there is nothing to add");
    }
    let (mut update, staged) = match &existing {
        Some(Locked { file, metadata }) if metadata.len() > 0 => {
            let update = Update::open(Arc::clone(file), &common.reading())?;
            encryption.check_against(&common.keys, update.audience.as_ref())?;
            tree.growing_archive = update.audience.is_none().then(|| Arc::clone(file));
            (update, None)
        }
        _ => {
            let audience = encryption.audience(&common.keys)?;
            // An empty file may be behind a symbolic link.
            let place = archive.canonicalize().unwrap_or_else(|_| archive.clone());
            let staged = StagedFile::create(&place).context("cannot create it")?;
            let file = Arc::new(staged.file().try_clone()?);
            (Update::create(file, *recovery, audience, &common.reading()), Some(staged))
        }
    };
    if update.is_damaged() {
        bail!("it is damaged; mend it with `squeeze repair` before adding to it");
    }
    warn_of_unfinished(&name, &update, console);
    if recovery.is_some() && update.recovery.is_none() {
        console.warn(format_args!(
            "{name}: it has no recovery data, and keeps that; `squeeze repair --recovery` adds some"
        ));
    }
    let outputs = Vec::from_iter(existing.as_ref().map(|locked| FileId::of(&locked.metadata)));
    let base_time = existing.as_ref().map_or(0, Locked::modified);
    let progress = Progress::start(console, &name, None);
    let (added, mode) = update.append(&common.writing(&progress), |target| {
        versions::add(target, &tree, &outputs, base_time, report)
    })?;
    drop(progress);
    if let Some(staged) = staged {
        staged
            .commit(|file| Attributes::AtMost(mode).apply(file), existing.is_some(), true)
            .context("cannot put it in place")?;
    }
    let (number, changed, size) =
        (added.number, units::count(added.added as u64, "member"), units::size(added.size));
    console.note(format_args!("{name}: version {number}, {changed} new or changed, {size} added"));
    Ok(())
}
