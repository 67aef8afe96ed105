//! The command line: one file for each subcommand, and what they share.

mod args;
mod codecs;
mod compress;
mod console;
mod convert;
mod decompress;
mod explain;
mod filter;
mod help;
mod input;
mod keys;
mod list;
mod output;
mod packed;
mod problems;
mod progress;
mod repair;
mod stats;
mod test;
mod verdict;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use console::Console;

/// Makes files smaller, and gives every byte back
#[derive(Parser)]
#[command(name = "squeeze", version, after_help = help::EXAMPLES, args_conflicts_with_subcommands = true, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    filter: filter::Args,
    /// Print nothing but errors
    #[arg(
        short,
        long,
        global = true,
        overrides_with = "verbose",
        help_heading = "Messages",
        display_order = 900
    )]
    quiet: bool,
    /// Print more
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
    Decompress(decompress::Args),
    /// Decode and check everything, writing nothing
    Test(test::Args),
    /// Show sizes, codecs and an archive's members
    List(list::Args),
    /// Show the entropy of data, and what each codec makes of it
    Stats(stats::Args),
    /// Show an algorithm at work, step by step
    Explain(explain::Args),
    /// Mend a damaged file, or add parity to a sound one
    Repair(repair::Args),
    /// Convert between picture formats, or between WAV and ATRAC
    Convert(convert::Args),
    /// List the codecs and their settings
    Codecs(codecs::Args),
    /// Print a shell's completion script
    Completions(help::CompletionsArgs),
    /// Print the man page
    Manual(help::ManualArgs),
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    crate::disk::survive_file_size_limit();
    let console = &Console::new(cli.quiet, cli.verbose);
    let outcome = match cli.command {
        None => filter::run(cli.filter, Cli::command, console),
        Some(Command::Compress(args)) => compress::run(args, console),
        Some(Command::Decompress(args)) => decompress::run(args, console),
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
