//! The arguments of `squeeze decompress`, and where they send the output.

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::cli::args::{self, Algorithm, AlgorithmParser, Destination, Format, Resources};
use crate::cli::console::usage;
use crate::cli::output::Target;
use crate::units::parse_size;
use crate::{disk, open};

#[derive(Default, clap::Args)]
#[command(after_help = "Examples:
  squeeze decompress notes.txt.sqz                  Write notes.txt
  squeeze decompress project.sqz -C /tmp            Extract the archive there
  squeeze decompress project.sqz --only 'src/*.rs'  Extract just these members
  squeeze decompress -c --range 1G:1025M big.sqz    Read only the blocks that hold these bytes
  squeeze decompress old.tar.gz -C .                gzip, bzip2, ZIP and .Z open too")]
pub struct Args {
    /// Compressed files; none, or -, is standard input
    #[arg(value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Extract the archive into this folder
    #[arg(short = 'C', long, value_name = "DIR", conflicts_with_all = ["output", "stdout", "range"])]
    pub directory: Option<PathBuf>,
    /// Extract just the members that match, at any depth (repeatable)
    #[arg(long, value_name = "GLOB", conflicts_with = "range")]
    pub only: Vec<OsString>,
    /// Only these bytes of the original (END exclusive; either may be left out)
    #[arg(long, value_name = "START:END", value_parser = args::parse_range)]
    pub range: Option<Range<u64>>,
    /// Save what is sound of a damaged file, with zeros for the rest
    #[arg(long, conflicts_with_all = ["range", "format"])]
    pub salvage: bool,
    /// raw is a codec's bare stream, and needs -a; the others are told by content
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,
    /// The codecs that made a bare stream
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser, hide_possible_values = true)]
    pub algorithm: Option<Algorithm>,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub resources: Resources,
    /// Fail instead of unpacking more than this
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Resources")]
    pub max_output: Option<u64>,
}

impl Args {
    pub fn for_filter(destination: Destination, resources: Resources) -> Self {
        Self { destination, resources, ..Self::default() }
    }

    /// The folder to extract into, if members are wanted as files.
    pub fn folder(&self, is_archive: bool, input: Option<&Path>) -> Option<PathBuf> {
        let wants_members = (is_archive && self.range.is_none()) || !self.only.is_empty();
        let is_for_a_stream = |path: &Path| {
            let is_named_tar = path.extension().is_some_and(|extension| extension == "tar");
            path.metadata().map_or(is_named_tar, |metadata| !metadata.is_dir())
        };
        match (self.destination.explicit(), input) {
            _ if self.directory.is_some() || !wants_members => self.directory.clone(),
            (Some(Target::Named(path)), _) => Some(path).filter(|path| !is_for_a_stream(path)),
            (Some(_), _) => None,
            (None, Some(path)) => Some(disk::folder_of(path).to_owned()),
            (None, None) => (!self.only.is_empty()).then(|| PathBuf::from(".")),
        }
    }

    pub fn target(&self, input: Option<&Path>) -> Result<Target> {
        let (None, Some(path)) = (self.destination.explicit(), input) else {
            return Ok(self.destination.explicit().unwrap_or(Target::Stdout));
        };
        let extension = path.extension().unwrap_or_default();
        match open::Format::suffixes().find(|(suffix, _)| extension.eq_ignore_ascii_case(suffix)) {
            _ if self.range.is_some() => {
                usage("a part of the data does not get the whole's name; use --range with -o or -c")
            }
            Some((_, instead)) => Ok(Target::Derived(path.with_extension(instead))),
            None => bail!(
                "its name does not end in .sqz, so the output has none; give one with -o, or use -c"
            ),
        }
    }
}
