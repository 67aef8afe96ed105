//! Compresses a folder, or several paths, into one archive.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args::Args;
use crate::archive::{self, Patterns, Problem, Tree};
use crate::cli::args::{Destination, Format};
use crate::cli::console::{Console, usage};
use crate::cli::output::{Attributes, Output, Sources, Target};
use crate::cli::problems::Problems;
use crate::cli::progress::Progress;
use crate::container::MAGIC;
use crate::disk::FileId;
use crate::{escape, units};

pub fn compress(
    paths: &[impl AsRef<Path>],
    exclude: &Patterns,
    args: &Args,
    sources: &Sources,
    console: &Console,
) -> Result<()> {
    if args.format != Format::Sqz || args.range.is_some() {
        return usage(
            "an archive needs the sqz format, and has no --range; pack the files with tar first",
        );
    }
    if paths.iter().any(|path| path.as_ref() == Path::new("-")) {
        return usage("standard input cannot be a member of an archive");
    }
    let Destination { force, rm, .. } = args.destination;
    let target = args
        .destination
        .explicit()
        .map_or_else(|| named_folder(paths[0].as_ref()).map(|path| args.target(Some(&path))), Ok)?;
    let problems = Problems::new(console);
    let report = &|problem: Problem| problems.report(problem);

    // The tree is listed first, so that the output's temporary file is no part of it.
    let tree = Tree::walk(paths, exclude, report)?;
    if tree.is_empty() {
        bail!("there is nothing to archive");
    }
    let earlier = earlier_archive(&target, &tree)?;
    let mut output = Output::create(&target, force, sources)?.refuse_terminal(force)?;
    let outputs = Vec::from_iter(earlier.or(output.id()));
    let expected = console.is_watched().then(|| tree.estimate_len());
    let progress = Progress::start(console, &output.name, expected);
    let packed =
        archive::pack_tree(&tree, &mut output, &outputs, &args.options(&progress), report)?;
    let members = units::count(packed.members as u64, "member");
    let summary =
        format!("{members} -> {}: {}", output.name, progress.summary(packed.totals, true));
    let synced = output.finish(Attributes::AtMost(packed.mode), rm)?;
    console.note(summary);

    match synced {
        _ if !rm => {}
        None => console.warn(
            "nothing was removed despite --rm, since no regular file is known to hold the archive",
        ),
        Some(_) if problems.has_failure() => {
            console.warn("nothing was removed despite --rm, since not all went well")
        }
        Some(_) => packed.remove_sources(&tree, report),
    }
    Ok(())
}

/// The folder's path in a form that ends with its name, as `.` and `src/` do not.
fn named_folder(path: &Path) -> Result<PathBuf> {
    let path =
        if path.file_name().is_some() { path.components().collect() } else { path.canonicalize()? };
    if path.file_name().is_none() {
        return usage("this folder has no name for its archive; give one with -o");
    }
    Ok(path)
}

/// The file in the tree that the archive is to replace. Only an earlier archive may be that.
fn earlier_archive(target: &Target, tree: &Tree) -> Result<Option<FileId>> {
    let (Target::Named(path) | Target::Derived(path)) = target else { return Ok(None) };
    let Some(metadata) =
        fs::metadata(path).ok().filter(|metadata| metadata.is_file() && tree.holds(path))
    else {
        return Ok(None);
    };
    let mut magic = [0; MAGIC.len()];
    if File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_err() || magic != MAGIC
    {
        bail!(
            "the output {} is one of the files to archive; choose another with -o",
            escape::path(path)
        );
    }
    Ok(Some(FileId::of(&metadata)))
}
