//! `squeeze prune`.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::console::Console;
use super::progress::Progress;
use super::update::{Common, Locked, explain, warn_of_unfinished};
use crate::disk::{self, Access, StagedFile};
use crate::open::Update;
use crate::{escape, units};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze prune backup.sqz --keep-last 30  Drop all but the last 30 versions")]
pub struct Args {
    /// The archive, which is replaced once the new one is whole and checked
    #[arg(value_name = "ARCHIVE")]
    archive: PathBuf,
    /// How many versions stay; they keep their numbers
    #[arg(long, value_name = "N", required = true, value_parser = parse_count)]
    keep_last: NonZero<usize>,
    #[command(flatten)]
    common: Common,
}

fn parse_count(text: &str) -> Result<NonZero<usize>, &'static str> {
    text.parse().map_err(|_| "give a whole number from 1 up; the last version always stays")
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    drop_versions(&args, console).map_err(explain).with_context(|| escape::path(&args.archive))
}

fn drop_versions(Args { archive, keep_last, common }: &Args, console: &Console) -> Result<()> {
    let (name, locked) = (escape::path(archive), Locked::open(archive)?.context("no such file")?);
    let reading = common.reading();
    let mut old = Update::open(Arc::clone(&locked.file), &reading)?;
    if old.audience.is_none() {
        common.keys.warn_if_unused(&name, true, console);
    }
    let (count, kept) = (old.version_count(), keep_last.get());
    if count <= kept {
        let versions = units::count(count as u64, "version");
        console.note(format_args!("{name}: it has {versions}, so nothing is dropped"));
        return Ok(());
    }
    warn_of_unfinished(&name, &old, console);
    let staged =
        StagedFile::create(&archive.canonicalize()?).context("cannot create the new file")?;
    let file = Arc::new(staged.file().try_clone()?);
    let mut new = Update::create(file, old.recovery, old.audience.clone(), &reading);
    let progress = Progress::start(console, &name, None);
    new.copy_last(&mut old, kept, locked.modified(), &common.writing(&progress))?;
    drop(progress);

    let Locked { file, metadata } = &locked;
    let [before, after] = [metadata.len(), staged.file().metadata()?.len()].map(units::size);
    let access = Access::of(file, metadata);
    staged
        .commit(
            |new| disk::unless_unsupported(disk::copy_attributes(new, metadata, access)),
            true,
            true,
        )
        .context("cannot put the new file in place")?;
    let dropped = units::count((count - kept) as u64, "version");
    console.note(format_args!("{name}: {dropped} dropped, {before} -> {after}"));
    Ok(())
}
