//! The command line: one file for each subcommand, and what they share.

mod add;
mod args;
mod codecs;
mod compress;
mod console;
mod convert;
mod decompress;
mod explain;
mod habits;
mod help;
mod input;
mod keys;
mod list;
mod output;
mod packed;
mod problems;
mod progress;
mod prune;
mod repair;
mod stats;
mod test;
mod update;
mod verdict;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use console::Console;

/// Compress and decompress files, folders and pipes
#[derive(Parser)]
#[command(name = "squeeze", version, after_help = help::EXAMPLES, args_conflicts_with_subcommands = true, args_override_self = true, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    _gzip_flags: habits::Flags,
    /// Print only errors
    #[arg(
        short,
        long,
        global = true,
        overrides_with = "verbose",
        help_heading = "Messages",
        display_order = 900
    )]
    quiet: bool,
    /// Print more details
    #[arg(
        short,
        long,
        global = true,
        overrides_with = "quiet",
        help_heading = "Messages",
        display_order = 901
    )]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Compress files, folders or standard input
    Compress(compress::Args),
    /// Restore files and archives
    #[command(aliases = ["extract", "unpack", "uncompress"])]
    Decompress(decompress::Args),
    /// Check compressed files without writing anything
    Test(test::Args),
    /// Add a version of some files and folders to an archive
    Add(add::Args),
    /// Drop the older versions of an archive
    Prune(prune::Args),
    /// Show sizes, codecs and an archive's members
    List(list::Args),
    /// Show the entropy of data, and how well each codec compresses it
    Stats(stats::Args),
    /// Show how an algorithm works, step by step
    Explain(explain::Args),
    /// Repair a damaged file, or add recovery data to an intact one
    Repair(repair::Args),
    /// Convert pictures or sound to another format
    Convert(convert::Args),
    /// List the codecs and their settings
    Codecs(codecs::Args),
    /// Print a shell's completion script
    Completions(help::CompletionsArgs),
    /// Print the man page
    Manual(help::ManualArgs),
}

impl Command {
    /// What to do when memory runs out. A reader has no say in the level or the block size.
    fn memory_advice(&self) -> Option<&'static str> {
        match self {
            Self::Add(_) | Self::Prune(_) => Some("use a lower level or fewer threads"),
            Self::Compress(_) => Some("use a lower level, a smaller --block-size or fewer threads"),
            Self::Decompress(_) | Self::Test(_) | Self::List(_) => Some(
                "this file needs more memory to decompress than is available; try fewer threads (-T1)",
            ),
            Self::Stats(_) => Some("use fewer threads (-T1), or name the codecs to try with -a"),
            _ => None,
        }
    }
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let mut definition = Cli::command();
    let line = match habits::translate(std::env::args_os().collect(), &definition) {
        Ok(line) => line,
        Err(error) => {
            let console = Console::new(false, false);
            console.fail(&error);
            return console.exit_code();
        }
    };
    let matches = definition.try_get_matches_from_mut(line.args);
    let cli = matches.and_then(|mut matches| Cli::from_arg_matches_mut(&mut matches));
    let cli = cli.unwrap_or_else(|error| error.exit());
    crate::disk::survive_file_size_limit();
    if let Some(advice) = cli.command.as_ref().and_then(Command::memory_advice) {
        crate::disk::set_memory_advice(advice);
    }
    let console = &Console::new(cli.quiet, cli.verbose);
    line.warnings.iter().for_each(|warning| console.warn(warning));
    line.errors.iter().for_each(|error| console.fail(error));
    let outcome = match cli.command {
        _ if line.has_no_files => Ok(()),
        None => Cli::command().print_help().map_err(Into::into),
        Some(Command::Compress(args)) => compress::run(args, console),
        Some(Command::Decompress(args)) => decompress::run(args, console),
        Some(Command::Add(args)) => add::run(args, console),
        Some(Command::Prune(args)) => prune::run(args, console),
        Some(Command::Test(args)) => test::run(args, console),
        Some(Command::List(args)) => list::run(args, console),
        Some(Command::Stats(args)) => stats::run(args, console),
        Some(Command::Explain(args)) => explain::run(args, console),
        Some(Command::Repair(args)) => repair::run(args, console),
        Some(Command::Convert(args)) => convert::run(args, console),
        Some(Command::Codecs(args)) => codecs::run(args, console),
        Some(Command::Completions(args)) => help::completions(args, Cli::command(), console),
        Some(Command::Manual(_)) => help::manual(Cli::command(), console),
    };
    if let Err(error) = outcome {
        console.fail(&error);
    }
    console.exit_code()
}
