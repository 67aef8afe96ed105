//! The arguments of `squeeze decompress`, and where they send the output.

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::cli::args::{self, Algorithm, AlgorithmParser, Destination, Format, Resources};
use crate::cli::console::usage;
use crate::cli::output::Target;
use crate::cli::packed::Reading;
use crate::disk;
use crate::open::names;
use crate::units::parse_size;

#[derive(Default, clap::Args)]
#[command(after_help = "Examples:
  squeeze decompress notes.txt.sqz                  Write notes.txt
  squeeze decompress project.sqz -C /tmp            Extract the archive there
  squeeze decompress project.sqz --only 'src/*.rs'  Extract just these members
  squeeze decompress -c --range 1G:1025M big.sqz    Read only the blocks that hold these bytes
  squeeze decompress old.tar.gz -C .                Also gzip, bzip2, xz, zstd, lz4, ZIP and 7z")]
pub struct Args {
    /// Compressed files; with none, or -, read standard input
    #[arg(value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Extract the archive into this folder
    #[arg(short = 'C', long, value_name = "DIR", conflicts_with_all = ["output", "stdout", "range"])]
    pub directory: Option<PathBuf>,
    /// Extract just the members that match, at any depth (repeatable)
    #[arg(long, value_name = "GLOB", conflicts_with = "range")]
    pub only: Vec<OsString>,
    /// Write only these bytes of the original (END is exclusive; either may be left out)
    #[arg(long, value_name = "START:END", value_parser = args::parse_range)]
    pub range: Option<Range<u64>>,
    /// Recover what is left of a damaged file, with zeros in place of the lost bytes
    #[arg(long, conflicts_with_all = ["range", "format"])]
    pub salvage: bool,
    /// raw reads a codec's bare stream (use -a); age writes the age file inside an encrypted one
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,
    /// The codecs that made a raw stream
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser, hide_possible_values = true)]
    pub algorithm: Option<Algorithm>,
    /// Do not apply the umask to the modes in another program's archive (the default for root)
    #[arg(long)]
    pub same_permissions: bool,
    /// Also restore the extended attributes security.* and trusted.*
    #[arg(long)]
    pub all_xattrs: bool,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub resources: Resources,
    /// Fail instead of unpacking more than this
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Resources")]
    pub max_output: Option<u64>,
}

impl Args {
    /// Whether input that is not compressed is copied as it is, as by `gzip -dcf`.
    pub fn passes_plain_data(&self, input: Option<&Path>) -> bool {
        let is_to_stdout = self.directory.is_none()
            && self
                .destination
                .explicit()
                .map_or(input.is_none(), |to| matches!(to, Target::Stdout));
        is_to_stdout && self.destination.force && self.only.is_empty() && self.format == Format::Sqz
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
        match names::suffix_after_decompressing(path) {
            _ if self.range.is_some() => {
                usage("--range writes only a part of the file, so it needs -o or -c")
            }
            Some(_) if self.format == Format::Age => {
                Ok(Target::Derived(path.with_extension("age")))
            }
            Some(instead) => Ok(Target::Derived(path.with_extension(instead))),
            None => bail!("cannot work out an output name; use -o or -c"),
        }
    }
}
