//! `squeeze test`.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde_json::{Map, Value, json};

use super::args::Resources;
use super::console::Console;
use super::input::Input;
use super::packed::{Packed, Reading};
use super::problems::Problems;
use super::progress::Progress;
use super::verdict;
use crate::archive::catalog::Catalog;
use crate::archive::{Comparison, Difference, Patterns, Selection, Visitor, comes_next};
use crate::container::Totals;
use crate::error::Error;
use crate::escape;
use crate::open::{Packing, Source};
use crate::stream::{ALL, DecompressOptions};
use crate::units::{self, parse_size};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze test *.sqz                           Exit with 0 only if all are intact
  squeeze test project.sqz --against project/  Also say what differs from the disk")]
pub struct Args {
    /// Compressed files; with none, or -, read standard input
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// Compare an archive with this folder, or plain data with this file
    #[arg(long, value_name = "PATH")]
    against: Option<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    resources: Resources,
    /// Fail instead of unpacking more than this
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Resources")]
    max_output: Option<u64>,
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    let options = args.reading.options(&args.resources, args.max_output);
    console.each_path(&args.paths, |path| {
        let mut facts = Map::new();
        let outcome = check(path, &args, &options, &mut facts, console);
        if args.json {
            let mut line = escape::json_with_path(path.as_os_str().as_encoded_bytes());
            line.insert("ok".into(), outcome.is_ok().into());
            line.extend(facts);
            line.extend(
                outcome.as_ref().err().map(|error| ("error".into(), format!("{error:#}").into())),
            );
            console.print(format!("{}\n", Value::from(line)))?;
        }
        outcome
    });
    Ok(())
}

/// Adds what it learns to `facts`, for the JSON line.
fn check(
    path: &Path,
    args: &Args,
    options: &DecompressOptions,
    facts: &mut Map<String, Value>,
    console: &Console,
) -> Result<()> {
    let (mut packed, header) = Packed::open_damaged(Input::open(path)?, options.memory_limit)?;
    let header = header.and_then(|()| packed.enter(&args.reading, options, console));
    let progress =
        Progress::start(console, &packed.origin.name(), packed.opened.input.seekable_len());
    packed.opened.input.count_into(&progress.counter);
    let outcome = header
        .map_err(anyhow::Error::from)
        .and_then(|()| decode(&mut packed, args.against.as_deref(), options, console));
    drop(progress);
    let is_sqz = matches!(packed.opened.packing, Packing::Sqz(_));
    let (totals, differences) = outcome.map_err(|error| match error.downcast() {
        Ok(error @ (Error::Damaged { .. } | Error::NotSqz)) if is_sqz => {
            verdict::failed(error, &mut packed, options, facts, console)
        }
        Ok(error) => error.into(),
        Err(error) => error,
    })?;
    if packed.opened.findings.damage.mended > 0 {
        return Err(verdict::mended(packed.opened.findings.damage.mended, facts));
    }
    if packed.opened.findings.unfinished > 0 && options.version.is_none() {
        bail!("its last version is unfinished; all earlier ones are intact");
    }
    facts.insert("original_size".into(), totals.original.into());
    facts.insert("compressed_size".into(), totals.compressed.into());
    if let Some(against) = &args.against {
        show_differences(&differences, args.json.then_some(facts), console)?;
        if !differences.is_empty() {
            bail!(
                "it is intact, but has {} from {}",
                units::count(differences.len() as u64, "difference"),
                escape::path(against)
            );
        }
    }
    packed.warn_of_lone_piece(console);
    let likeness = args
        .against
        .as_ref()
        .map(|against| format!(", the same as {}", escape::path(against)))
        .unwrap_or_default();
    console.note(format_args!(
        "{}: OK, {}{likeness}",
        packed.origin.name(),
        units::size(totals.original)
    ));
    Ok(())
}

fn decode(
    packed: &mut Packed,
    against: Option<&Path>,
    options: &DecompressOptions,
    console: &Console,
) -> Result<(Totals, Vec<Difference>)> {
    Ok(match against {
        Some(folder) if folder.is_dir() => {
            let mut comparison = Comparison::new(folder, packed.opened.is_own_archive())
                .with_context(|| format!("cannot open {}", escape::path(folder)))?;
            (visit(packed, &mut comparison, options, console)?, comparison.finish()?)
        }
        Some(file) => compare_with_file(packed, file, options)?,
        None if packed.opened.is_archive() && !packed.opened.is_own_archive() => {
            (visit(packed, &mut Catalog::default(), options, console)?, Vec::new())
        }
        None => (packed.opened.check(options)?, Vec::new()),
    })
}

fn visit(
    packed: &mut Packed,
    visitor: &mut dyn Visitor,
    options: &DecompressOptions,
    console: &Console,
) -> Result<Totals> {
    let problems = Problems::of_archive(packed.origin.name(), console);
    let totals = packed.opened.visit(
        &mut Selection::new(&Patterns::default()),
        visitor,
        options,
        &|problem| problems.report(problem),
    )?;
    if problems.has_failure() {
        bail!("some members could not be read");
    }
    Ok(totals)
}

fn show_differences(
    differences: &[Difference],
    facts: Option<&mut Map<String, Value>>,
    console: &Console,
) -> Result<()> {
    let Some(facts) = facts else {
        let line = |Difference { path, what }: &Difference| {
            format!("{}: {what}\n", escape::printable(path))
        };
        return console.print(differences.iter().map(line).collect::<String>());
    };
    let object = |Difference { path, what }: &Difference| {
        let mut object = escape::json_with_path(path);
        object.insert("difference".into(), json!(what));
        Value::from(object)
    };
    facts.insert("differences".into(), differences.iter().map(object).collect());
    Ok(())
}

fn compare_with_file(
    packed: &mut Packed,
    path: &Path,
    options: &DecompressOptions,
) -> Result<(Totals, Vec<Difference>)> {
    let context = || format!("cannot read {}", escape::path(path));
    let mut check =
        SameAs { file: Input::open(path).with_context(context)?.source, is_same: Ok(true) };
    let totals = packed.opened.decode(ALL, &mut check, options)?;
    let is_same = check
        .is_same
        .and_then(|is_same| Ok(is_same && check.file.read(&mut [0])? == 0))
        .with_context(context)?;
    let difference = Difference {
        path: path.as_os_str().as_encoded_bytes().to_vec(),
        what: "contents differ".to_owned(),
    };
    Ok((totals, Vec::from_iter((!is_same).then_some(difference))))
}

/// Compares what is written to it with a file.
struct SameAs {
    file: Source,
    is_same: io::Result<bool>,
}

impl Write for SameAs {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if matches!(self.is_same, Ok(true)) {
            self.is_same = comes_next(&mut self.file, bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
