//! Command lines that follow the habits of gzip and zstd, translated into our own.
//!
//! With no command, `squeeze -dc a.sqz` becomes `squeeze decompress -c a.sqz`. So each command has
//! one parser, and all its flags work in both spellings.

mod guess;
mod recursion;
mod words;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;
use clap::Command;

use super::args::LevelFlags;
use words::Word;

/// The flags as the help shows them. It is [`translate`] that acts on them.
#[derive(clap::Args)]
#[command(next_help_heading = "With no command, as in gzip")]
#[group(skip)]
pub struct Flags {
    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,
    /// Check compressed files
    #[arg(short, long)]
    test: bool,
    /// List what compressed files hold
    #[arg(short, long)]
    list: bool,
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout")]
    stdout: bool,
    /// Replace existing files, and write compressed data to a terminal
    #[arg(short, long)]
    force: bool,
    /// Keep the source (the default; --rm deletes it)
    #[arg(short, long)]
    keep: bool,
    /// Store no name and time (the default)
    #[arg(short, long)]
    no_name: bool,
    /// Take each file in a folder by itself, instead of making an archive
    #[arg(short, long)]
    recursive: bool,
    #[command(flatten)]
    level: LevelFlags,
    /// The files; all flags of compress, decompress, test and list also work here
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
}

/// A command line for the parser, and what is to be said about the original.
#[derive(Default)]
pub struct Line {
    pub args: Vec<OsString>,
    pub warnings: Vec<String>,
    /// Folders that `-r` could not read.
    pub errors: Vec<anyhow::Error>,
    /// `-r` found nothing to work on. With no paths, the command would read standard input.
    pub has_no_files: bool,
}

/// The flags that choose a command. Of several, the first in this list counts, as in gzip.
const COMMAND_FLAGS: [&str; 3] = ["list", "test", "decompress"];

pub fn translate(args: Vec<OsString>, cli: &Command) -> Result<Line> {
    let mut line = Line { args: vec!["squeeze".into()], ..Line::default() };
    let rest = args.get(1..).unwrap_or_default();
    match rest.first().map(|first| (first, cli.find_subcommand(first))) {
        None if io::stdin().is_terminal() => {}
        Some((name, Some(command))) if has_levels(command) => {
            line.args.push(name.clone());
            words::split(&rest[1..], &[command]).into_iter().for_each(|word| line.push(word));
        }
        Some((_, Some(_))) => line.args = args,
        Some((first, _)) if ["help", "-h", "--help"].iter().any(|word| first == word) => {
            line.args = args
        }
        _ => line.without_command(rest, cli)?,
    }
    Ok(line)
}

fn has_levels(command: &Command) -> bool {
    command.get_arguments().any(|arg| arg.get_short() == Some('9'))
}

impl Line {
    fn push(&mut self, word: Word) {
        match word {
            Word::Level(digits) => {
                let asked = digits.parse().unwrap_or(u32::MAX);
                let level = asked.clamp(1, 9);
                if level != asked {
                    self.warnings
                        .push(format!("the levels go from -1 to -9; using -{level} for -{digits}"));
                }
                self.args.push(format!("-{level}").into());
            }
            Word::Flag { spelling, .. } => self.args.extend(spelling),
            Word::Path(path) => self.args.push(path.into()),
            Word::EndOfFlags => self.args.push("--".into()),
        }
    }

    fn without_command(&mut self, args: &[OsString], cli: &Command) -> Result<()> {
        let command = |name| cli.find_subcommand(name).expect("one of our commands");
        let [list, test, decompress] = COMMAND_FLAGS.map(command);
        let known = [cli, command("compress"), decompress, test, list];
        let words = words::split(args, &known);
        let has = |id: &str| words.iter().any(|word| word.is_flag(id));
        if words.iter().any(|word| word.is_spelled("-V") || word.is_spelled("--version")) {
            self.args.push("--version".into());
            return Ok(());
        }
        let name = COMMAND_FLAGS.into_iter().find(|id| has(id)).unwrap_or("compress");
        let (is_reading, is_recursive) = (name != "compress", has("recursive"));
        guess::check_first_path(&words, cli, is_reading)?;
        let is_deliberate = ["force", "stdout", "output", "recursive"].into_iter().any(has);

        self.args.push(name.into());
        let mut paths = Vec::new();
        for word in words {
            match word {
                Word::Path(path) => paths.push(path),
                Word::EndOfFlags => {}
                Word::Level(_) if is_reading => {}
                _ if word.is_flag("no_name") || word.is_flag("recursive") => {}
                _ if COMMAND_FLAGS.iter().any(|id| word.is_flag(id)) => {}
                // tar -I runs one command line both ways, with -d added.
                _ if is_reading && word.is_for(known[1]) && !word.suits(command(name)) => {}
                _ if word.is_flag("stdout") => self.args.push("--stdout".into()),
                word => self.push(word),
            }
        }
        if let [path] = &paths[..]
            && !is_reading
            && !is_deliberate
        {
            guess::check_not_compressed(path)?;
        }
        if is_recursive && !paths.is_empty() {
            paths = recursion::files_beneath(paths, is_reading, &mut self.errors);
            self.has_no_files = paths.is_empty();
        }
        self.args.push("--".into());
        self.args.extend(paths.into_iter().map(PathBuf::into_os_string));
        Ok(())
    }
}
