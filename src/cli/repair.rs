//! `squeeze repair`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::args::parse_percent;
use super::console::Console;
use super::input::Input;
use super::output::{Attributes, Output, Sources, Target};
use super::progress::Progress;
use crate::error::Error;
use crate::open;
use crate::repair;
use crate::stream::DEFAULT_MEMORY_LIMIT;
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
    /// Give the output this much parity, from 1 to 100
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent)]
    recovery: Option<u8>,
    /// Write here [default: NAME.repaired.sqz]
    #[arg(short, long, value_name = "PATH", conflicts_with = "stdout")]
    output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long)]
    stdout: bool,
    /// Replace an existing file, and write to a terminal
    #[arg(short, long)]
    force: bool,
    /// The most memory for a block, and for the search for the next one [default: 4GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_limit: Option<u64>,
}

impl Args {
    fn target(&self, path: Option<&Path>) -> Target {
        match (&self.output, path) {
            (Some(output), _) => Target::named(output),
            (None, Some(path)) if !self.stdout => {
                let is_sqz = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("sqz"));
                let stem = if is_sqz { path.with_extension("") } else { path.to_owned() };
                Target::Derived(stem.with_added_extension("repaired.sqz"))
            }
            _ => Target::Stdout,
        }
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
        Input::open(path).map(|other| other.source).with_context(|| Input::name_of(path))
    };
    let mut others = args.with.iter().map(open).collect::<Result<Vec<_>>>()?;
    let sources = Sources::of(&Vec::from_iter([&args.path].into_iter().chain(&args.with)));
    let mut output = Output::create(&args.target(origin.path.as_deref()), args.force, &sources)?
        .refuse_terminal(args.force)?;
    let progress = Progress::start(console, &origin.name(), input.seekable_len());
    input.count_into(&progress.counter);

    let copies = [&mut input].into_iter().chain(&mut others).collect();
    let memory_limit = args.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT);
    let (outcome, damage) = repair::repair(copies, &mut output, args.recovery, memory_limit);
    drop(progress);
    let outcome = match outcome {
        Ok(()) | Err(Error::TrailingBytes { .. }) => outcome,
        Err(error @ (Error::Damaged { .. } | Error::NotSqz)) => {
            let cause = damage.shortfall.map(|cause| format!("; {cause}")).unwrap_or_default();
            return Err(anyhow!(
                "it cannot be mended: {error}{cause}; try --with another copy, or `squeeze decompress --salvage`"
            ));
        }
        Err(error) => return Err(error.into()),
    };
    let mended = match damage.mended {
        0 => "it was sound".to_owned(),
        bytes => format!("{} mended", units::size(bytes)),
    };
    let added = args.recovery.map(|percent| format!(", {percent}% of parity added"));
    let line =
        format!("{} -> {}: {mended}{}", origin.name(), output.name, added.unwrap_or_default());
    output.finish(Attributes::Like(&origin), false)?;
    console.note(line);
    Ok(outcome?)
}
