//! Compresses one file, or standard input.

use std::io::{Read, Take};
use std::ops::Range;
use std::path::Path;

use anyhow::{Result, bail};

use super::args::Args;
use super::outcome::warn_if_stored;
use crate::cli::args::Destination;
use crate::cli::console::Console;
use crate::cli::input::{Input, Origin};
use crate::cli::output::{Attributes, Output, Sources, Target, remove_source};
use crate::cli::progress::Progress;
use crate::container::Totals;
use crate::error::Error;
use crate::export::Entry;
use crate::open::Source;
use crate::stream::{self, ALL, CompressOptions};

pub fn compress(input: Input, args: &Args, sources: &Sources, console: &Console) -> Result<()> {
    let Input { origin, source: mut input } = input;
    let Destination { force, rm, .. } = args.destination;
    let beside = || Target::beside(&origin, |path| args.output_name(path, false));
    let target = args.destination.explicit().map_or_else(beside, Ok)?;
    let mut output = Output::create(&target, force, sources)?.refuse_terminal(force)?;
    if args.layers.flush.is_some() && !origin.metadata.is_file() {
        // Such a run usually ends with a signal, which would remove a temporary file.
        output = output.put_in_place_now(Attributes::Like(&origin))?;
    }
    let range = args.range.clone().unwrap_or(ALL);
    let expected = input.seekable_len().map(|len| len.min(range.end).saturating_sub(range.start));
    let progress = Progress::start(console, &origin.name(), expected);
    let options = args.options(&progress);
    let totals = match args.export {
        Some(format) => {
            let (entry, options) = (entry(&origin, &target), args.export_options(&progress));
            format.write_file(&mut input, entry, &mut output, &options)?
        }
        None if args.range.is_some() => compress_piece(&mut input, range, &mut output, &options)?,
        None => match args.layers.flush {
            Some(patience) => stream::compress_flushing(input, &mut output, patience, &options)?,
            None => stream::compress(&mut input, &mut output, &options)?,
        },
    };
    let summary = progress.line(&origin.name(), &output.name, totals, true);
    let synced = output.finish(Attributes::Like(&origin), rm && args.range.is_none())?;
    console.note(summary);
    if args.export.is_none() {
        warn_if_stored(&origin.name(), totals, &options, console);
    }
    if origin.has_changed() {
        bail!("it changed while it was read, so the output may not match it; it was not deleted");
    }
    if rm && origin.path.is_some() && origin.has_extended_attributes() {
        console.warn(format_args!(
            "{}: kept despite --rm, since the output does not hold its extended attributes or ACL",
            origin.name()
        ));
    } else if rm {
        remove_source(&origin, synced, console)?;
    }
    Ok(())
}

/// The input as the one member of a ZIP file. Standard input is named after the output.
fn entry(origin: &Origin, target: &Target) -> Entry {
    let name = origin.path.as_deref().and_then(Path::file_name);
    let name = name.or_else(|| target.path()?.file_stem()).unwrap_or("stdin".as_ref());
    let mode = origin.access().map_or(0o644, |access| access.mode);
    let size = origin.metadata.is_file().then_some(origin.metadata.len());
    Entry::file(name.as_encoded_bytes(), mode, size, origin.modified())
}

fn compress_piece(
    input: &mut Source,
    range: Range<u64>,
    output: &mut Output,
    options: &CompressOptions,
) -> Result<Totals> {
    let start = input.skip(range.start).map_err(Error::Read)?;
    let wanted = range.end - range.start;
    let source_len = |rest: Take<&mut Source>| {
        Ok(start + (wanted - rest.limit()) + rest.into_inner().skip(u64::MAX)?)
    };
    Ok(stream::compress_range(input.take(wanted), start, source_len, output, options)?)
}
