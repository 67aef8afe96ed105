//! Compresses one file, or standard input.

use std::io::{Read, Take, Write};
use std::ops::Range;

use anyhow::{Result, bail};

use super::args::Args;
use crate::cli::args::{Destination, Format};
use crate::cli::console::Console;
use crate::cli::input::Input;
use crate::cli::output::{Attributes, Output, Sources, remove_source};
use crate::cli::progress::Progress;
use crate::container::Totals;
use crate::error::Error;
use crate::formats::unix_z;
use crate::open::{Meter, Source};
use crate::stream::{self, ALL, CompressOptions};

pub fn compress(input: Input, args: &Args, sources: &Sources, console: &Console) -> Result<()> {
    let Input { origin, source: mut input } = input;
    let Destination { force, rm, .. } = args.destination;
    let mut output = Output::create(&args.target(origin.path.as_deref()), force, sources)?
        .refuse_terminal(force)?;
    let range = args.range.clone().unwrap_or(ALL);
    let expected = input.seekable_len().map(|len| len.min(range.end).saturating_sub(range.start));
    let progress = Progress::start(console, &origin.name(), expected);
    let options = args.options(&progress);
    let totals = match (args.format, &options.chain) {
        (Format::Raw, Some(chain)) => {
            stream::raw::compress_raw(&mut input, &mut output, chain, options.level)?
        }
        (Format::Z, _) => {
            input.count_into(&progress.counter);
            compress_z(&mut input, &mut output, args.z_bits()?)?
        }
        _ if args.range.is_some() => compress_piece(&mut input, range, &mut output, &options)?,
        _ => stream::compress(&mut input, &mut output, &options)?,
    };
    let summary =
        format!("{} -> {}: {}", origin.name(), output.name, progress.summary(totals, true));
    let synced = output.finish(Attributes::Like(&origin), rm && args.range.is_none())?;
    console.note(summary);
    if origin.has_changed() {
        bail!("it changed while it was read, so the output may not match it; it was kept");
    }
    if rm { remove_source(&origin, synced, console) } else { Ok(()) }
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

fn compress_z(input: &mut Source, output: &mut Output, bits: u32) -> Result<Totals, Error> {
    let mut meter = Meter::new(output, ALL, None);
    unix_z::compress(input, &mut meter, bits)?;
    meter.flush().map_err(Error::from_write)?;
    Ok(Totals { original: input.len_so_far(), compressed: meter.written })
}
