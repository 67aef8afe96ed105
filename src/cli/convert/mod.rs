//! `squeeze convert`: picks the picture or the sound converter by the output's extension.

mod picture;
mod sound;

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::console::{Console, usage};
use super::input::Input;
use super::output::{Attributes, Output, Sources, Target};
use crate::codec::Chain;
use crate::escape;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze convert logo.png logo.pcx           Refused if any pixel would change
  squeeze convert -a store logo.pcx logo.bmp  Write a plain BMP instead of RLE8
  squeeze convert song.wav song.aea           Encode as ATRAC1: about 5:1, and lossy
  squeeze convert song.wav.sqz song.aea       Take the ATRAC out of a `compress -a atrac` file
  squeeze convert song.wma song.wav           Decode WMA, OMA, AT3 or FLAC with ffmpeg
  squeeze convert song.flac song.wav.sqz      The same, and compress the result")]
pub struct Args {
    /// A picture (PCX, BMP, PNG, PNM) or a recording (WAV, AIFF, AU, CAF, AEA, FLAC, WMA, OMA, AT3)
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
    let name = args.output.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let find = |extensions: &'static [&str]| {
        extensions.iter().copied().find(|extension| name.ends_with(&format!(".{extension}")))
    };
    let Some(extension) = find(picture::EXTENSIONS).or(find(sound::EXTENSIONS)) else {
        let known = [picture::EXTENSIONS, sound::EXTENSIONS].concat().join(", .");
        return usage(format!(
            "{}: cannot tell the format from its extension; use one of .{known}",
            escape::path(&args.output)
        ));
    };
    let work = || {
        let Input { origin, source: mut input } = Input::open(&args.input)?;
        let mut output =
            Output::create(&Target::named(&args.output), args.force, &Sources::of(&[&args.input]))?;
        let chain = args.algorithm.as_ref();
        if picture::EXTENSIONS.contains(&extension) {
            picture::convert(&mut input, &mut output, extension, chain)?;
        } else {
            sound::convert(input, &mut output, &args.output, extension, chain, console)?;
        }
        output.finish(Attributes::AsPrivateAs(&origin), false).map(drop)
    };
    work().with_context(|| Input::name_of(&args.input))
}
