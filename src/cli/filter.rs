//! `squeeze` with no command: a plain filter, as `tar -I` and `sort --compress-program` run it.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::Result;

use super::args::{Algorithm, AlgorithmParser, Destination, LevelFlags, Resources};
use super::console::usage;
use super::{Console, compress, decompress};
use crate::escape;

#[derive(clap::Args)]
#[command(next_help_heading = "As a filter")]
pub struct Args {
    /// Decompress standard input instead of compressing it
    #[arg(short, long)]
    decompress: bool,
    #[command(flatten)]
    level: LevelFlags,
    /// The codecs to compress with
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser, hide_possible_values = true)]
    algorithm: Option<Algorithm>,
    /// Write compressed data to a terminal
    #[arg(short, long)]
    force: bool,
    /// Scripts written for gzip pass these; a filter does both anyway.
    #[arg(short = 'c', long, hide = true)]
    stdout: bool,
    #[arg(short, long, hide = true)]
    keep: bool,
    #[command(flatten)]
    resources: Resources,
    /// Taken only to say what was meant.
    #[arg(hide = true, trailing_var_arg = true)]
    words: Vec<OsString>,
}

/// What to type instead of a word that is no argument of the filter.
fn advice(word: &OsStr, cli: &clap::Command, is_decompressing: bool) -> String {
    let shown = escape::printable(word.as_encoded_bytes());
    let likeness = |name: &&str| strsim::damerau_levenshtein(name, &shown);
    let nearest = cli.get_subcommands().map(clap::Command::get_name).min_by_key(likeness);
    match nearest.filter(|name| likeness(name) <= 2) {
        Some(name) if name == shown => format!("flags go after the command: squeeze {name} ..."),
        Some(name) if !Path::new(word).exists() => {
            format!("there is no command {shown}; did you mean {name}?")
        }
        _ => {
            let name = if is_decompressing { "decompress" } else { "compress" };
            format!("{shown} is no command; for a file, use `squeeze {name} {shown}`")
        }
    }
}

pub fn run(args: Args, cli: fn() -> clap::Command, console: &Console) -> Result<()> {
    if std::env::args_os().len() == 1 && io::stdin().is_terminal() {
        return Ok(cli().print_help()?);
    }
    if let Some(word) = args.words.iter().find(|word| *word != "-") {
        return usage(advice(word, &cli(), args.decompress));
    }
    let destination = Destination { force: args.force, ..Destination::default() };
    if args.decompress {
        decompress::run(decompress::Args::for_filter(destination, args.resources), console)
    } else {
        compress::run(
            compress::Args::for_filter(args.algorithm, args.level, destination, args.resources),
            console,
        )
    }
}
