//! Flags that several commands share.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::LazyLock;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};

use super::output::Target;
use crate::codec::{Chain, ChainError, Level, registry};
use crate::container::MAX_BLOCK_LEN;
use crate::disk;
use crate::plan::DEFAULT_LEVEL;
use crate::stream::{DEFAULT_MEMORY_LIMIT, DecompressOptions, MIN_BLOCK_SIZE};
use crate::units::{self, parse_size};

/// The value of `-a`: a chain, or `None` for `auto`.
#[derive(Clone, Debug, Default)]
pub struct Algorithm(pub Option<Chain>);

impl std::str::FromStr for Algorithm {
    type Err = ChainError;

    fn from_str(text: &str) -> Result<Self, ChainError> {
        Ok(Self(if text.eq_ignore_ascii_case("auto") { None } else { Some(text.parse()?) }))
    }
}

/// Parses an [`Algorithm`], and offers the codecs' names to the help and the completions.
#[derive(Clone)]
pub struct AlgorithmParser;

impl TypedValueParser for AlgorithmParser {
    type Value = Algorithm;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        value: &OsStr,
    ) -> Result<Algorithm, clap::Error> {
        str::parse::<Algorithm>.parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(
            ["auto"]
                .into_iter()
                .chain(registry::all().map(|codec| codec.name))
                .map(PossibleValue::new),
        ))
    }
}

/// `-1` to `-9`; the last one given counts.
#[derive(Clone, Copy, Default)]
pub struct LevelFlags(pub Option<Level>);

impl LevelFlags {
    const NAMES: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

    pub fn level(self) -> Level {
        self.0.unwrap_or(DEFAULT_LEVEL)
    }
}

impl clap::Args for LevelFlags {
    fn augment_args(command: Command) -> Command {
        command.args(Self::NAMES.into_iter().zip('1'..='9').map(|(name, digit)| {
            let flag = Arg::new(name)
                .short(digit)
                .action(ArgAction::SetTrue)
                .overrides_with_all(Self::NAMES);
            match digit {
                '1' => flag
                    .long("fast")
                    .help("Compress fastest. The levels go from -1 to -9; the default is -5"),
                '9' => flag.long("best").help("Compress best"),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            Self::NAMES
                .into_iter()
                .zip(1..)
                .find(|(name, _)| matches.get_flag(name))
                .map(|(_, level)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Sqz,
    Raw,
    Z,
    Age,
}

#[derive(Clone, Default, clap::Args)]
pub struct Destination {
    /// Write the output to this path
    #[arg(short, long, value_name = "PATH", conflicts_with = "stdout", help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, help_heading = "Output")]
    pub stdout: bool,
    /// Replace existing files, and write compressed data to a terminal
    #[arg(short, long, help_heading = "Output")]
    pub force: bool,
    /// Delete the source once the output is safely on disk
    #[arg(long, overrides_with = "keep", help_heading = "Output")]
    pub rm: bool,
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm", help_heading = "Output")]
    pub keep: bool,
}

impl Destination {
    /// The target that `-o` or `-c` names.
    pub fn explicit(&self) -> Option<Target> {
        if self.stdout { Some(Target::Stdout) } else { self.output.as_deref().map(Target::named) }
    }
}

#[derive(Clone, Default, clap::Args)]
pub struct Resources {
    /// The number of threads; 0 is one for each core [default: 0]
    #[arg(short = 'T', long, value_name = "N", help_heading = "Resources")]
    pub threads: Option<usize>,
    /// Use fewer threads to stay under this much memory [default: 4GiB, or less in a container]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Resources")]
    pub memory_limit: Option<u64>,
}

/// The value of `--memory-limit`, or its default.
pub fn memory_limit(given: Option<u64>) -> u64 {
    // The limit covers the blocks being worked on. A quarter is left for all else.
    static DEFAULT: LazyLock<u64> = LazyLock::new(|| {
        disk::cgroup_memory_limit().map_or(u64::MAX, |all| all / 4 * 3).min(DEFAULT_MEMORY_LIMIT)
    });
    given.unwrap_or_else(|| *DEFAULT)
}

impl Resources {
    pub fn decompress_options(&self, max_output: Option<u64>) -> DecompressOptions {
        DecompressOptions {
            threads: self.threads.unwrap_or(0),
            memory_limit: memory_limit(self.memory_limit),
            max_output,
            ..DecompressOptions::default()
        }
    }
}

pub fn parse_block_size(text: &str) -> Result<usize, String> {
    let size = usize::try_from(parse_size(text)?)
        .ok()
        .filter(|size| (MIN_BLOCK_SIZE..=MAX_BLOCK_LEN).contains(size));
    size.ok_or_else(|| {
        format!(
            "the block size must be from {MIN_BLOCK_SIZE} B to {}",
            units::size(MAX_BLOCK_LEN as u64)
        )
    })
}

pub fn parse_percent(text: &str) -> Result<u8, String> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    let percent = percent.filter(|percent| (1..=100).contains(percent));
    percent.ok_or_else(|| "the percentage must be a whole number from 1 to 100".to_owned())
}

/// Reads `START:END`, where either may be left out.
pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) =
        text.split_once(':').ok_or("write a range as START:END, as in 1M:2M, 4096: or :1G")?;
    let bound =
        |text: &str, otherwise| if text.is_empty() { Ok(otherwise) } else { parse_size(text) };
    let range = bound(start, 0)?..bound(end, u64::MAX)?;
    if range.start > range.end {
        return Err("the range ends before it starts".to_owned());
    }
    Ok(range)
}
