//! `squeeze list`.

mod render;

use std::path::PathBuf;

use anyhow::Result;

use super::args::Resources;
use super::console::Console;
use super::packed::{Packed, Reading, warn_of_mending};
use crate::open::{Packing, TAR};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze list project.sqz    Sizes, codecs and members
  squeeze list -v disk.sqz    Also modes, dates, link targets, and each block's codecs
  squeeze list --json *.sqz   As JSON, for scripts")]
pub struct Args {
    /// Compressed files; with none, or -, read standard input
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    /// Show each version's number, date, files and added bytes
    #[arg(long)]
    versions: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    let mut is_first = true;
    let options = args.reading.options(&args.resources, None);
    console.each_input(&args.paths, |input| {
        let (mut packed, header) = Packed::open_damaged(input, options.memory_limit)?;
        let read =
            header.and_then(|()| packed.enter(&args.reading, &options, console)).and_then(|()| {
                match console.verbose {
                    true => packed.opened.list_in_full(&options),
                    false => packed.opened.list(false, &options),
                }
            });
        let mut listing = read.map_err(|error| packed.explain(error.into()))?;
        let rows = args.versions.then(|| packed.opened.version_rows(&options)).transpose();
        let mut rows = rows.map_err(|error| packed.explain(error.into()))?;
        for row in rows.iter_mut().flatten() {
            row.time = row.time.or_else(|| packed.origin.modified()?.seconds.try_into().ok());
        }
        let (name, path) = (packed.origin.name(), packed.origin.path_or_dash());
        // A compressed file is intact even if the tar archive in it is not.
        let is_tar = packed.opened.packing == Packing::Foreign(&TAR);
        let fault = listing.tar_fault.take_if(|_| is_tar);
        for warning in
            listing.tar_fault.iter().map(ToString::to_string).chain(listing.warnings.clone())
        {
            console.warn(format_args!("{name}: {warning}"));
        }
        warn_of_mending(&name, packed.opened.findings.damage.mended, console);
        let print = &|text: &str| console.print(text);
        if args.json {
            render::json(path, &listing, rows.as_deref(), print)?;
        } else {
            console.print(if std::mem::take(&mut is_first) { "" } else { "\n" })?;
            render::text(&name, &listing, rows.as_deref(), console.verbose, print)?;
        }
        fault.or(listing.trailing_bytes).map_or(Ok(()), |error| Err(error.into()))
    });
    Ok(())
}
