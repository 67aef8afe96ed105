//! `squeeze` with no command: a plain filter, as `tar -I` and `sort --compress-program` run it.

use std::io::{self, IsTerminal};

use anyhow::Result;
use clap::CommandFactory;

use super::args::{Algorithm, AlgorithmParser, Destination, LevelFlags, Resources};
use super::{Cli, Console, compress, decompress};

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
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    if std::env::args_os().len() == 1 && io::stdin().is_terminal() {
        return Ok(Cli::command().print_help()?);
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
