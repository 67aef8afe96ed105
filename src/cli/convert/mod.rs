//! `squeeze convert`: picks the picture or the sound converter by the output's extension.

mod picture;
mod sound;

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::console::{Console, usage};
use super::input::Input;
use super::output::{Attributes, Output, Sources, Target};
use crate::codec::Chain;
use crate::{disk, escape};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze convert logo.png logo.pcx           No pixel changes, or it is refused
  squeeze convert -a store logo.pcx logo.bmp  A plain BMP instead of RLE8
  squeeze convert song.wav song.aea           ATRAC1, about 5:1 and lossy
  squeeze convert song.wav.sqz song.aea       Lift it out of a `compress -a atrac` file")]
pub struct Args {
    /// A PCX, BMP, PNG or PNM picture; a WAV or AEA recording
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; its extension gives the format
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// How a picture's pixels are coded: store, or the format's own run-length coding (the default)
    #[arg(short, long, value_name = "CODEC")]
    algorithm: Option<Chain>,
    /// Replace an existing file
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    let extension = args.output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let convert = if picture::EXTENSIONS.contains(&&extension[..]) {
        picture::convert
    } else if sound::EXTENSIONS.contains(&&extension[..]) {
        sound::convert
    } else {
        let known = [picture::EXTENSIONS, sound::EXTENSIONS].concat().join(", .");
        return usage(format!(
            "{}: its extension names no format; use one of .{known}",
            escape::path(&args.output)
        ));
    };
    let work = || {
        let Input { origin, source: mut input } = Input::open(&args.input)?;
        let mut output =
            Output::create(&Target::named(&args.output), args.force, &Sources::of(&[&args.input]))?;
        convert(&mut input, &mut output, &extension, args.algorithm.as_ref(), console)?;
        let mode =
            if origin.metadata.is_file() { disk::mode(&origin.metadata) | 0o600 } else { 0o666 };
        output.finish(Attributes::AtMost(mode), false).map(drop)
    };
    work().with_context(|| Input::name_of(&args.input))
}
