//! Compresses a folder, or several paths, into one archive.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args::Args;
use super::outcome::warn_if_stored;
use crate::archive::{self, Packed, Patterns, Problem, Tree};
use crate::cli::args::Destination;
use crate::cli::console::{Console, usage};
use crate::cli::output::{Attributes, Output, Sources, Target};
use crate::cli::problems::Problems;
use crate::cli::progress::Progress;
use crate::container::Totals;
use crate::disk::FileId;
use crate::export::Format;
use crate::{escape, open, units};

pub fn compress(
    paths: &[impl AsRef<Path>],
    exclude: &Patterns,
    args: &Args,
    sources: &Sources,
    console: &Console,
) -> Result<()> {
    if args.range.is_some() {
        return usage("--range works on a single file, not on an archive");
    }
    if args.layers.flush.is_some() {
        return usage("--flush works on a pipe or a single file, not on an archive");
    }
    if args.export.is_some_and(Format::is_bare) {
        return usage("--format raw takes a single file; pack the files with tar first");
    }
    if paths.iter().any(|path| path.as_ref() == Path::new("-")) {
        return usage("standard input cannot be a member of an archive");
    }
    let Destination { force, rm, .. } = args.destination;
    let beside = || {
        named_folder(paths[0].as_ref()).map(|path| Target::Derived(args.output_name(&path, true)))
    };
    let target = args.destination.explicit().map_or_else(beside, Ok)?;
    let problems = Problems::new(console);
    let report = &|problem: Problem| problems.report(problem);

    // The tree is listed first, so that the output's temporary file is no part of it.
    let mut tree = Tree::walk(paths, exclude, report)?;
    if tree.is_empty() {
        bail!("there is nothing to archive");
    }
    tree.stores_attributes = !args.export.is_some_and(Format::has_members);
    let earlier = earlier_archive(&target, &tree, args.export)?;
    let mut output = Output::create(&target, force, sources)?.refuse_terminal(force)?;
    let outputs = Vec::from_iter(earlier.or(output.id()));
    let expected = console.is_watched().then(|| tree.estimate_len());
    let progress = Progress::start(console, &output.name, expected);
    let options = args.options(&progress);
    let packed: Packed = match args.export {
        None => archive::pack_tree(&tree, &mut output, &outputs, &options, report)?,
        Some(format) => archive::write_tar(&tree, &outputs, report, |tar| {
            format.write_tree(tar, &mut output, &args.export_options(&progress))
        })?,
    };
    // The headers and the padding of tar would flatter the ratio.
    let totals = Totals { original: packed.files_size, compressed: packed.totals.compressed };
    let (members, name) = (units::count(packed.members as u64, "member"), output.name.clone());
    let summary = progress.line(&members, &name, totals, true);
    let synced = output.finish(Attributes::AtMost(packed.mode), rm)?;
    console.note(summary);
    if args.export.is_none() {
        warn_if_stored(&name, packed.totals, &options, console);
    }

    match synced {
        _ if !rm => {}
        None => console
            .warn("nothing was removed despite --rm, since the archive is not a regular file"),
        Some(_) if problems.has_failure() => {
            console.warn("nothing was removed despite --rm, since there were errors")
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
        return usage("cannot work out a name for the archive; use -o or -c");
    }
    Ok(path)
}

/// The file in the tree that the archive is to replace. Only an earlier archive may be that.
fn earlier_archive(
    target: &Target,
    tree: &Tree,
    format: Option<&Format>,
) -> Result<Option<FileId>> {
    let Some(path) = target.path() else { return Ok(None) };
    let Some(metadata) =
        fs::metadata(path).ok().filter(|metadata| metadata.is_file() && tree.holds(path))
    else {
        return Ok(None);
    };
    let mut head = Vec::new();
    let is_read = File::open(path).and_then(|file| file.take(16).read_to_end(&mut head)).is_ok();
    if !is_read || !format.map_or(open::is_sqz(&head), |format| format.starts(&head)) {
        bail!(
            "the output {} is one of the files to archive; choose another with -o",
            escape::path(path)
        );
    }
    Ok(Some(FileId::of(&metadata)))
}
