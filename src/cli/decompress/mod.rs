//! `squeeze decompress`.

mod salvage;

use std::ffi::OsString;
use std::io::BufWriter;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args::{self, Algorithm, AlgorithmParser, Destination, Format, Resources};
use super::console::{Console, usage};
use super::output::{Attributes, Output, Sources, Synced, Target, remove_source};
use super::packed::{Packed, Packing, warn_of_mending};
use super::problems::Problems;
use super::progress::Progress;
use crate::archive::{self, ExtractOptions, Patterns, Selection, tar};
use crate::container::Totals;
use crate::error::Error;
use crate::formats::Signature;
use crate::stream::{self, ALL, DecompressOptions};
use crate::units::parse_size;
use crate::{disk, escape};

/// The endings of compressed files, and what takes their place.
const SUFFIXES: [(&str, &str); 9] = [
    ("sqz", ""),
    ("raw", ""),
    ("z", ""),
    ("gz", ""),
    ("bz2", ""),
    ("tgz", "tar"),
    ("taz", "tar"),
    ("tbz", "tar"),
    ("tbz2", "tar"),
];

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
    paths: Vec<PathBuf>,
    /// Extract the archive into this folder
    #[arg(short = 'C', long, value_name = "DIR", conflicts_with_all = ["output", "stdout", "range"])]
    directory: Option<PathBuf>,
    /// Extract just the members that match, at any depth (repeatable)
    #[arg(long, value_name = "GLOB", conflicts_with = "range")]
    only: Vec<OsString>,
    /// Only these bytes of the original (END exclusive; either may be left out)
    #[arg(long, value_name = "START:END", value_parser = args::parse_range)]
    range: Option<Range<u64>>,
    /// Save what is sound of a damaged file, with zeros for the rest
    #[arg(long, conflicts_with_all = ["range", "format"])]
    salvage: bool,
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

    /// The folder to extract into, if members are wanted as files.
    fn folder(&self, is_archive: bool, input: Option<&Path>) -> Option<PathBuf> {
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

    fn target(&self, input: Option<&Path>) -> Result<Target> {
        let (None, Some(path)) = (self.destination.explicit(), input) else {
            return Ok(self.destination.explicit().unwrap_or(Target::Stdout));
        };
        let extension = path.extension().unwrap_or_default();
        match SUFFIXES.iter().find(|(suffix, _)| extension.eq_ignore_ascii_case(suffix)) {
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

pub fn run(args: Args, console: &Console) -> Result<()> {
    let raw_chain = match (args.format, args.algorithm.clone().unwrap_or_default().0) {
        (Format::Raw, None) => {
            return usage("--format raw needs the codec that made the stream, as in -a huffman");
        }
        (format, chain) => chain.filter(|_| format == Format::Raw),
    };
    if args.paths.len() > 1 && matches!(args.destination.explicit(), Some(Target::Named(_))) {
        return usage("-o takes one input; use -c to join several, or -C to extract several");
    }
    let patterns = Patterns::new(&args.only).or_else(usage)?;
    let command = Decompress {
        options: args.resources.decompress_options(args.max_output),
        sources: Sources::of(&args.paths),
        args: &args,
        patterns,
        console,
    };
    console.each_input(&args.paths, |input| {
        let (mut packed, header) = match &raw_chain {
            _ if args.salvage => return command.salvage(input),
            Some(chain) => (Packed::new(input, Packing::Raw(chain.clone())), Ok(())),
            None => Packed::open_damaged(input, command.options.memory_limit)?,
        };
        header.map_err(|fault| packed.explain(fault.into()))?;
        if args.format == Format::Z && packed.packing != Packing::Foreign(Signature::UnixZ) {
            bail!("not a .Z file; leave --format out");
        }
        command.restore(&mut packed).map_err(|error| packed.explain(error))
    });
    Ok(())
}

struct Decompress<'a> {
    args: &'a Args,
    options: DecompressOptions,
    sources: Sources,
    patterns: Patterns,
    console: &'a Console,
}

/// Where the data went, and whether that is known to hold all of it for good.
struct Restored {
    place: String,
    totals: Totals,
    synced: Option<Synced>,
}

impl Decompress<'_> {
    fn restore(&self, packed: &mut Packed) -> Result<()> {
        let Args { destination, only, range, .. } = self.args;
        let is_whole = only.is_empty() && range.is_none();
        let folder = self.args.folder(packed.is_archive(), packed.input.path.as_deref());
        if folder.is_some() && packed.is_checked_late() {
            let _progress = self.watch(packed, true);
            packed.check_first(&self.options)?;
        }
        let progress = self.watch(packed, is_whole);
        let problems = Problems::new(self.console);
        let restored = match folder {
            Some(folder) => {
                self.to_folder(packed, &folder, destination.rm && is_whole, &problems)?
            }
            None => self.to_stream(packed, destination.rm && is_whole, &problems)?,
        };
        let summary = progress.summary(restored.totals, false);
        if !problems.has_failure() {
            self.console.note(format_args!(
                "{} -> {}: {summary}",
                packed.input.name(),
                restored.place
            ));
        }
        packed.warn_of_lone_piece(self.console);
        warn_of_mending(&packed.input.name(), packed.findings.damage.mended, self.console);
        if destination.rm {
            remove_source(&packed.input, restored.synced, self.console)
        } else {
            Ok(())
        }
    }

    fn watch(&self, Packed { input, .. }: &mut Packed, reads_all: bool) -> Progress {
        let total = input.seekable_len().filter(|_| reads_all);
        let progress = Progress::start(self.console, &input.name(), total);
        input.count_into(&progress.counter);
        progress
    }

    /// Shows the chosen members to `visitor`, and fails if a pattern chose none.
    fn visit(
        &self,
        packed: &mut Packed,
        visitor: &mut dyn archive::Visitor,
        problems: &Problems,
    ) -> Result<Totals, Error> {
        let mut selection = Selection::new(&self.patterns);
        let totals = packed
            .visit(&mut selection, visitor, &self.options, &|problem| problems.report(problem))?;
        check_matched(&selection).map(|()| totals)
    }

    fn create(&self, input: Option<&Path>) -> Result<Output> {
        Output::create(&self.args.target(input)?, self.args.destination.force, &self.sources)
    }

    fn extract_options<'a>(&'a self, target: &'a Path) -> ExtractOptions<'a> {
        ExtractOptions {
            target,
            force: self.args.destination.force,
            threads: stream::thread_count(self.options.threads),
            inputs: self.sources.ids(),
        }
    }

    fn to_folder(
        &self,
        packed: &mut Packed,
        target: &Path,
        sync: bool,
        problems: &Problems,
    ) -> Result<Restored> {
        let options = self.extract_options(target);
        let totals = archive::extract(&options, &|problem| problems.report(problem), |visitor| {
            self.visit(packed, visitor, problems)
        })?;
        let place = format!("{}/", escape::path(target).trim_end_matches('/'));
        Ok(Restored {
            place,
            totals,
            synced: (sync && problems.is_empty()).then(Synced::everything),
        })
    }

    fn to_stream(&self, packed: &mut Packed, sync: bool, problems: &Problems) -> Result<Restored> {
        let mut output = self.create(packed.input.path.as_deref())?;
        let place = output.name.clone();
        let decoded = if self.args.range.is_none()
            && (packed.is_zip() || !self.args.only.is_empty())
        {
            let mut writer = tar::Writer::new(BufWriter::new(&mut output));
            let totals = self.visit(packed, &mut writer, problems)?;
            if problems.has_failure() {
                bail!("the tar stream is not complete; extract with -C to get the sound members");
            }
            writer.finish().map(|()| totals).map_err(Error::from_write)
        } else {
            packed.decode(self.args.range.clone().unwrap_or(ALL), &mut output, &self.options)
        };
        match decoded {
            Ok(totals) => Ok(Restored {
                place,
                totals,
                synced: output.finish(Attributes::Like(&packed.input), sync)?,
            }),
            Err(error @ Error::TrailingBytes { .. }) => {
                output.finish(Attributes::Like(&packed.input), false).and(Err(error.into()))
            }
            Err(error) => Err(error.into()),
        }
    }
}

fn check_matched(selection: &Selection) -> Result<(), Error> {
    let unmatched: Vec<String> =
        selection.unmatched().map(|text| format!("'{}'", escape::printable(text))).collect();
    match unmatched.is_empty() {
        true => Ok(()),
        false => Err(Error::Refused(format!(
            "no member matches {}; `squeeze list` shows them",
            unmatched.join(" or ")
        ))),
    }
}
