//! `squeeze repair`.

use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};

use super::args::{memory_limit, parse_percent};
use super::console::Console;
use super::input::{Input, Origin};
use super::output::{Attributes, Output, Sources, Target};
use super::progress::Progress;
use crate::error::Error;
use crate::open::{self, Source, names};
use crate::repair;
use crate::units::{self, parse_size};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze repair photos.sqz                           Write photos.repaired.sqz
  squeeze repair photos.sqz --with /mnt/b/photos.sqz  Merge two damaged copies
  squeeze repair photos.sqz --recovery 5 -o safe.sqz  Add parity without compressing again")]
pub struct Args {
    /// A .sqz file, or - for standard input. It is never changed
    #[arg(value_name = "FILE")]
    path: PathBuf,
    /// Another copy of the same file, which may be damaged elsewhere (repeatable)
    #[arg(long, value_name = "COPY")]
    with: Vec<PathBuf>,
    /// Add this percentage of recovery data to the output, from 1 to 100
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent)]
    recovery: Option<u8>,
    /// Write the output to this path [default: NAME.repaired.sqz]
    #[arg(short, long, value_name = "PATH", conflicts_with = "stdout")]
    output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long)]
    stdout: bool,
    /// Replace an existing file, and write compressed data to a terminal
    #[arg(short, long)]
    force: bool,
    /// Use at most this much memory [default: 4GiB, or less in a container]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_limit: Option<u64>,
}

impl Args {
    fn target(&self, input: &Origin) -> Result<Target> {
        match &self.output {
            Some(output) => Ok(Target::named(output)),
            None if self.stdout => Ok(Target::Stdout),
            None => Target::beside(input, |path| {
                let stem =
                    if names::is_sqz(path) { path.with_extension("") } else { path.to_owned() };
                stem.with_added_extension("repaired.sqz")
            }),
        }
    }
}

/// A copy of the file, and where its last byte that is not zero ends, as far as it has been read.
struct Copy {
    source: Source,
    position: u64,
    data_end: u64,
}

impl Copy {
    fn new(source: Source) -> Self {
        Self { source, position: 0, data_end: 0 }
    }

    fn has_only_zeros_from(&mut self, offset: u64) -> bool {
        io::copy(self, &mut io::sink()).is_ok() && self.data_end <= offset
    }
}

impl Read for Copy {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        if let Some(last) = out[..count].iter().rposition(|&byte| byte != 0) {
            self.data_end = self.position + last as u64 + 1;
        }
        self.position += count as u64;
        Ok(count)
    }
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    console.each_input(std::slice::from_ref(&args.path), |input| mend(input, &args, console));
    Ok(())
}

fn mend(input: Input, args: &Args, console: &Console) -> Result<()> {
    let Input { origin, source: mut input } = input.compressed()?;
    open::only_sqz(&mut input, "repair")?;
    let open = |path: &PathBuf| {
        Input::open(path).map(|other| Copy::new(other.source)).with_context(|| Input::name_of(path))
    };
    let mut others = args.with.iter().map(open).collect::<Result<Vec<_>>>()?;
    let sources = Sources::of(&Vec::from_iter([&args.path].into_iter().chain(&args.with)));
    let mut output = Output::create(&args.target(&origin)?, args.force, &sources)?
        .refuse_terminal(args.force)?;
    let progress = Progress::start(console, &origin.name(), input.seekable_len());
    input.count_into(&progress.counter);

    let mut input = Copy::new(input);
    let copies = [&mut input].into_iter().chain(&mut others).collect();
    let memory_limit = memory_limit(args.memory_limit);
    let (outcome, damage) = repair::repair(copies, &mut output, args.recovery, memory_limit);
    drop(progress);
    let extra_bytes = match outcome {
        Ok(()) => None,
        Err(Error::TrailingBytes { offset }) => Some(offset),
        Err(error @ (Error::Damaged { .. } | Error::NotSqz)) => {
            let cause = damage.shortfall.map(|cause| format!("; {cause}")).unwrap_or_default();
            return Err(anyhow!(
                "it cannot be mended: {error}{cause}; try --with another copy, or `squeeze decompress --salvage`"
            ));
        }
        Err(error) => return Err(error.into()),
    };
    let result = match (damage.mended, extra_bytes) {
        (0, None) => "no damage found".to_owned(),
        (0, Some(_)) => "copied without the extra bytes".to_owned(),
        (bytes, _) => format!("{} mended", units::size(bytes)),
    };
    let added = args.recovery.map(|percent| format!(", {percent}% of parity added"));
    let (name, output_name) = (origin.name(), output.name.clone());
    output.finish(Attributes::Like(&origin), false)?;
    match extra_bytes {
        None => {}
        // Tapes and some download tools pad a file with zeros.
        Some(offset) if input.has_only_zeros_from(offset) => console.warn(format_args!(
            "{name}: the zeros after the end of the data, from offset {offset}, were left out"
        )),
        Some(offset) => bail!(
            "the extra bytes from offset {offset} on could not be read; {output_name} has all the data before them"
        ),
    }
    console.note(format_args!("{name} -> {output_name}: {result}{}", added.unwrap_or_default()));
    Ok(())
}
