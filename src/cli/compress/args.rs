//! The arguments of `squeeze compress`.

use super::layers::Layers;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::cli::args::{
    self, Algorithm, AlgorithmParser, Destination, LevelFlags, Resources, memory_limit,
};
use crate::cli::progress::Progress;
use crate::codec::Chain;
use crate::export::{self, Format};
use crate::stream::CompressOptions;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze compress notes.txt                  Write notes.txt.sqz
  squeeze compress -a delta+huffman wave.pcm  Choose the codecs; `squeeze codecs` lists them
  squeeze compress -2 --exclude target src/   Write the archive src.sqz, fast
  squeeze compress src/ -o src.tar.gz         Write another format: .gz, .xz, .zst or .zip
  pg_dump db | squeeze compress > db.sql.sqz  Work in a pipe")]
pub struct Args {
    /// Files and folders; with none, or -, standard input is read
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A codec, or up to four joined by +, with settings after : (lzw:bits=12) [default: auto]
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser)]
    pub algorithm: Option<Algorithm>,
    #[command(flatten)]
    pub level: LevelFlags,
    /// Leave the files that match out of an archive, at any depth (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<OsString>,
    /// z is Unix .Z; raw is the bare stream of the codec in -a [default: sqz, or by the suffix of -o]
    #[arg(long, value_parser = format_parser(), ignore_case = true)]
    pub format: Option<Choice>,
    /// The format that is written, unless it is .sqz.
    #[arg(skip)]
    pub export: Option<&'static Format>,
    /// Compress only these bytes; such pieces can be joined with cat
    #[arg(long, value_name = "START:END", value_parser = args::parse_range)]
    pub range: Option<Range<u64>>,
    /// Smaller blocks give faster random access but compress less
    #[arg(long, value_name = "SIZE", value_parser = args::parse_block_size)]
    pub block_size: Option<usize>,
    /// Add 1 to 100% of recovery data, so that damage can be repaired
    #[arg(long, value_name = "PERCENT", value_parser = args::parse_percent)]
    pub recovery: Option<u8>,
    /// Check that the output decompresses to the input (implied by --rm)
    #[arg(long)]
    pub verify: bool,
    /// From the habit of `zip -r`. A folder is always archived whole.
    #[arg(short, hide = true)]
    _recursive: bool,
    #[command(flatten)]
    pub layers: Layers,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub resources: Resources,
}

/// The value of `--format`. `None` is .sqz.
#[derive(Clone, Copy)]
pub struct Choice(pub Option<&'static Format>);

/// A format goes by its name or its suffix.
fn format_parser() -> impl TypedValueParser<Value = Choice> {
    let others = Format::all().iter().map(|it| PossibleValue::new(it.name).alias(it.suffix));
    PossibleValuesParser::new([PossibleValue::new("sqz")].into_iter().chain(others)).map(|word| {
        let is_it =
            |it: &&Format| [it.name, it.suffix].iter().any(|s| word.eq_ignore_ascii_case(s));
        Choice(Format::all().iter().find(is_it))
    })
}

impl Args {
    /// The first flag given that no other format than .sqz has.
    pub fn flag_only_for_sqz(&self) -> Option<&'static str> {
        let flags = [
            ("--recovery", self.recovery.is_some()),
            ("--range", self.range.is_some()),
            ("--block-size", self.block_size.is_some()),
        ];
        flags
            .into_iter()
            .find(|(_, is_given)| *is_given)
            .map(|(flag, _)| flag)
            .or(self.layers.first_given())
    }

    pub fn options(&self, progress: &Progress) -> CompressOptions {
        CompressOptions {
            chain: self.chain().cloned(),
            level: self.level.level(),
            threads: self.resources.threads.unwrap_or(0),
            block_size: self.block_size,
            memory_limit: memory_limit(self.resources.memory_limit),
            verify: self.verify || self.destination.rm,
            progress: Some(progress.counter.clone()),
            recovery: self.recovery,
            ..self.layers.options()
        }
    }

    pub fn export_options(&self, progress: &Progress) -> export::Options {
        let CompressOptions { chain, threads, memory_limit, verify, .. } = self.options(progress);
        let (level, progress) = (self.level.0, progress.counter.clone());
        export::Options { level, chain, threads, memory_limit, verify, progress }
    }

    pub fn chain(&self) -> Option<&Chain> {
        self.algorithm.as_ref()?.0.as_ref()
    }

    /// The name of the output for a file or a folder.
    pub fn output_name(&self, path: &Path, is_folder: bool) -> PathBuf {
        match self.export {
            None => path.with_added_extension("sqz"),
            Some(format) if is_folder && !format.has_members() => {
                path.with_added_extension("tar").with_added_extension(format.suffix)
            }
            Some(format) => path.with_added_extension(format.suffix),
        }
    }
}
