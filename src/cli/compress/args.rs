//! The arguments of `squeeze compress`.

use crate::cli::args::{
    self, Algorithm, AlgorithmParser, Destination, Format, LevelFlags, Resources,
};
use crate::cli::console::usage;
use crate::cli::output::Target;
use crate::cli::progress::Progress;
use crate::codec::classic::lzw;
use crate::codec::{Chain, Stage};
use crate::stream::{CompressOptions, DEFAULT_MEMORY_LIMIT};
use anyhow::Result;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Default, clap::Args)]
#[command(after_help = "Examples:
  squeeze compress notes.txt                  Write notes.txt.sqz
  squeeze compress -a delta+huffman wave.pcm  Choose the codecs; `squeeze codecs` lists them
  squeeze compress -2 --exclude target src/   Write the archive src.sqz, fast
  pg_dump db | squeeze compress > db.sql.sqz  Work in a pipe")]
pub struct Args {
    /// Files and folders; none, or -, is standard input
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A codec, or up to four joined by +, with settings after : (lzw:bits=12) [default: auto]
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser)]
    pub algorithm: Option<Algorithm>,
    #[command(flatten)]
    pub level: LevelFlags,
    /// Leave out of an archive what matches, at any depth (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<OsString>,
    /// raw is the codec's bare stream, and needs -a; z is Unix .Z
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,
    /// Only these bytes; the pieces of one source join with cat
    #[arg(long, value_name = "START:END", value_parser = args::parse_range)]
    pub range: Option<Range<u64>>,
    /// The most bytes in a block; smaller ones give quicker random access and a worse ratio
    #[arg(long, value_name = "SIZE", value_parser = args::parse_block_size)]
    pub block_size: Option<usize>,
    /// How far back repeats are found: a size, all, or 0 for none [default: 256MiB from -4]
    #[arg(long, value_name = "SIZE", value_parser = args::parse_window)]
    pub window: Option<u64>,
    /// Cut where the content says, so that a small change leaves most of the output as it was
    #[arg(long)]
    pub rsyncable: bool,
    /// Add this much parity, from 1 to 100, with which damage can be mended
    #[arg(long, value_name = "PERCENT", value_parser = args::parse_percent)]
    pub recovery: Option<u8>,
    /// Decode each block again before it is written (--rm does this too)
    #[arg(long)]
    pub verify: bool,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub resources: Resources,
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

    pub fn options(&self, progress: &Progress) -> CompressOptions {
        CompressOptions {
            chain: self.chain().cloned(),
            level: self.level.level(),
            threads: self.resources.threads.unwrap_or(0),
            block_size: self.block_size,
            memory_limit: self.resources.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT),
            verify: self.verify || self.destination.rm,
            progress: Some(progress.counter.clone()),
            recovery: self.recovery,
            window: self.window,
            rsyncable: self.rsyncable,
            ..CompressOptions::default()
        }
    }

    pub fn chain(&self) -> Option<&Chain> {
        self.algorithm.as_ref()?.0.as_ref()
    }

    /// The widest code of a .Z file, which `-a lzw:bits=N` sets.
    pub fn z_bits(&self) -> Result<u32> {
        let plain = Stage::new(&lzw::CODEC);
        let stages = self.chain().map_or(std::slice::from_ref(&plain), Chain::stages);
        match (stages, stages[0].setting("bits")) {
            (&[stage], Some(bits))
                if stage.codec == plain.codec && stage == plain.with("bits", bits) =>
            {
                Ok(bits)
            }
            _ => usage("a .Z file is always LZW; use -a lzw:bits=N, or leave -a out"),
        }
    }

    pub fn check(&self) -> Result<()> {
        let chain = self.chain();
        match self.format {
            Format::Sqz => Ok(()),
            Format::Raw if chain.is_none() => usage("--format raw needs a codec, as in -a huffman"),
            _ if self.recovery.is_some() => usage("--recovery needs the sqz format"),
            _ if self.range.is_some() || self.block_size.is_some() || self.verify => {
                usage("--range, --block-size and --verify need the sqz format")
            }
            _ if self.paths.len() > 1 && self.destination.explicit().is_some() => {
                usage("only the sqz format holds several inputs in one output")
            }
            Format::Z => self.z_bits().map(drop),
            Format::Raw => Ok(()),
        }
    }

    pub fn target(&self, path: Option<&Path>) -> Target {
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
