//! `squeeze list`.

mod render;

use std::path::PathBuf;

use anyhow::Result;

use super::args::Resources;
use super::console::Console;
use super::packed::{Packed, warn_of_mending};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze list project.sqz    Sizes, codecs and members
  squeeze list -v disk.sqz    Also each block, with the codecs chosen for it
  squeeze list --json *.sqz   For programs")]
pub struct Args {
    /// Compressed files; none, or -, is standard input
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    let mut is_first = true;
    console.each_input(&args.paths, |input| {
        let options = args.resources.decompress_options(None);
        let (mut packed, header) = Packed::open_damaged(input, options.memory_limit)?;
        let read = header.and_then(|()| packed.opened.list(console.verbose, &options));
        let listing = read.map_err(|error| packed.explain(error.into()))?;
        let (name, path) = (packed.origin.name(), packed.origin.path_or_dash());
        if let Some(fault) = &listing.tar_fault {
            console.warn(format_args!("{name}: {fault}"));
        }
        warn_of_mending(&name, packed.opened.findings.damage.mended, console);
        let print = &|text: &str| console.print(text);
        if args.json {
            render::json(path, &listing, print)?;
        } else {
            console.print(if std::mem::take(&mut is_first) { "" } else { "\n" })?;
            render::text(&name, &listing, print)?;
        }
        listing.trailing_bytes.map_or(Ok(()), |error| Err(error.into()))
    });
    Ok(())
}
