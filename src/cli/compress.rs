//! `squeeze compress`.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args::{self, Algorithm, AlgorithmParser, Destination, Format, LevelFlags, Resources};
use super::console::{Console, usage};
use super::input::Input;
use super::output::{Attributes, Output, Sources, Target, remove_source};
use super::progress::Progress;
use crate::container::Totals;
use crate::error::Error;
use crate::stream::{self, CompressOptions, DEFAULT_MEMORY_LIMIT};

#[derive(Default, clap::Args)]
#[command(after_help = "Examples:
  squeeze compress notes.txt                  Write notes.txt.sqz
  squeeze compress -a delta+huffman wave.pcm  Choose the codecs; `squeeze codecs` lists them
  squeeze compress -2 --exclude target src/   Write the archive src.sqz, fast
  pg_dump db | squeeze compress > db.sql.sqz  Work in a pipe")]
pub struct Args {
    /// Files and folders; none, or -, is standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A codec, or up to four joined by +, with settings after : (lzw:bits=12) [default: auto]
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser)]
    algorithm: Option<Algorithm>,
    #[command(flatten)]
    level: LevelFlags,
    /// raw is the codec's bare stream, and needs -a; z is Unix .Z
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
    /// Only these bytes; the pieces of one source join with cat
    #[arg(long, value_name = "START:END", value_parser = args::parse_range)]
    range: Option<Range<u64>>,
    /// The most bytes in a block; smaller ones give quicker random access and a worse ratio
    #[arg(long, value_name = "SIZE", value_parser = args::parse_block_size)]
    block_size: Option<usize>,
    /// Decode each block again before it is written (--rm does this too)
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    resources: Resources,
}

impl Args {
    pub fn for_filter(
        algorithm: Option<Algorithm>,
        level: LevelFlags,
        destination: Destination,
        resources: Resources,
    ) -> Self {
        Self { algorithm, level, destination, resources, ..Self::default() }
    }

    fn options(&self, progress: &Progress) -> CompressOptions {
        CompressOptions {
            chain: self.algorithm.clone().unwrap_or_default().0,
            level: self.level.level(),
            threads: self.resources.threads.unwrap_or(0),
            block_size: self.block_size,
            memory_limit: self.resources.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT),
            verify: self.verify || self.destination.rm,
            progress: Some(progress.counter.clone()),
        }
    }

    fn check(&self) -> Result<()> {
        let chain = self.algorithm.as_ref().and_then(|algorithm| algorithm.0.as_ref());
        match self.format {
            Format::Sqz => Ok(()),
            Format::Raw if chain.is_none() => usage("--format raw needs a codec, as in -a huffman"),
            _ if self.range.is_some() || self.block_size.is_some() || self.verify => {
                usage("--range, --block-size and --verify need the sqz format")
            }
            _ if self.paths.len() > 1 && self.destination.explicit().is_some() => {
                usage("only the sqz format holds several inputs in one output")
            }
            _ => Ok(()),
        }
    }

    fn target(&self, path: Option<&Path>) -> Target {
        let suffix = match self.format {
            Format::Sqz => "sqz",
            Format::Raw => "raw",
            Format::Z => "Z",
        };
        let derived = || {
            path.map_or(Target::Stdout, |path| Target::Derived(path.with_added_extension(suffix)))
        };
        self.destination.explicit().unwrap_or_else(derived)
    }
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    args.check()?;
    let sources = Sources::of(&args.paths);
    console.each_input(&args.paths, |input| compress_file(input, &args, &sources, console));
    Ok(())
}

fn compress_file(
    mut input: Input,
    args: &Args,
    sources: &Sources,
    console: &Console,
) -> Result<()> {
    let Destination { force, rm, .. } = args.destination;
    let mut output = Output::create(&args.target(input.path.as_deref()), force, sources)?
        .refuse_terminal(force)?;
    let range = args.range.clone().unwrap_or(0..u64::MAX);
    let expected = input.seekable_len().map(|len| len.min(range.end).saturating_sub(range.start));
    let progress = Progress::start(console, &input.name(), expected);
    let options = args.options(&progress);
    let totals = match (args.format, &options.chain) {
        (Format::Raw, Some(chain)) => {
            stream::raw::compress_raw(&mut input, &mut output, chain, options.level)?
        }
        (Format::Z, _) => bail!("not written yet"),
        _ if args.range.is_some() => compress_piece(&mut input, range, &mut output, &options)?,
        _ => stream::compress(&mut input, &mut output, &options)?,
    };
    let summary =
        format!("{} -> {}: {}", input.name(), output.name, progress.summary(totals, true));
    let synced = output.finish(Attributes::Like(&input), rm && args.range.is_none())?;
    console.note(summary);
    if input.has_changed() {
        bail!("it changed while it was read, so the output may not match it; it was kept");
    }
    if rm { remove_source(&input, synced, console) } else { Ok(()) }
}

fn compress_piece(
    input: &mut Input,
    range: Range<u64>,
    output: &mut Output,
    options: &CompressOptions,
) -> Result<Totals> {
    let start = input.skip(range.start).map_err(Error::Read)?;
    let wanted = range.end - range.start;
    let source_len = |rest: std::io::Take<&mut Input>| {
        Ok(start + (wanted - rest.limit()) + rest.into_inner().skip(u64::MAX)?)
    };
    Ok(stream::compress_range(input.take(wanted), start, source_len, output, options)?)
}
