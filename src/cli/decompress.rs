//! `squeeze decompress`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args::{self, Algorithm, AlgorithmParser, Destination, Format, Resources};
use super::console::{Console, usage};
use super::input::Input;
use super::output::{Attributes, Output, Sources, Target, remove_source};
use super::progress::Progress;
use crate::container::{Map, Reader, Totals};
use crate::error::Error;
use crate::stream;
use crate::units::parse_size;

#[derive(Default, clap::Args)]
pub struct Args {
    /// Compressed files; none, or -, is standard input
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Only these bytes of the original (END exclusive; either may be left out)
    #[arg(long, value_name = "START:END", value_parser = args::parse_range)]
    range: Option<Range<u64>>,
    /// raw is a codec's bare stream, and needs -a; the others are told by content
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
    /// The codecs that made a bare stream
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser, hide_possible_values = true)]
    algorithm: Option<Algorithm>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    resources: Resources,
    /// Fail instead of unpacking more than this
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Resources")]
    max_output: Option<u64>,
}

impl Args {
    pub fn for_filter(destination: Destination, resources: Resources) -> Self {
        Self { destination, resources, ..Self::default() }
    }
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    let sources = Sources::of(&args.paths);
    console.each_input(&args.paths, |mut input| {
        let target = args.destination.explicit().unwrap_or_else(|| {
            input.path.as_ref().map_or(Target::Stdout, |p| Target::Derived(p.with_extension("")))
        });
        let mut output = Output::create(&target, args.destination.force, &sources)?;
        let options = args.resources.decompress_options(args.max_output);
        match (args.format, args.algorithm.clone().unwrap_or_default().0) {
            (Format::Raw, Some(chain)) => {
                stream::raw::decompress_raw(&mut input, &mut output, &chain, &options)?
            }
            _ => stream::decompress(&mut input, &mut output, &options)?,
        };
        output.finish(Attributes::Like(&input), false).map(drop)
    });
    Ok(())
}
