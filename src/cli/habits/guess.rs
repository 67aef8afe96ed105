//! Names the right command for a wrong guess at one.

use std::path::Path;

use anyhow::Result;
use clap::Command;

use super::words::Word;
use crate::cli::console::usage;
use crate::escape;
use crate::open::names;

/// What other archivers call our commands.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("compress", &["a", "c", "archive", "create", "encode", "pack", "zip"]),
    ("decompress", &["d", "e", "x", "decode", "expand", "open", "restore", "unsqueeze", "unzip"]),
    ("decompress -c", &["cat"]),
    ("list", &["l", "contents", "info", "ls", "show"]),
    ("test", &["t", "check", "verify"]),
    ("repair", &["fix", "mend", "recover"]),
    ("stats", &["analyze", "bench", "benchmark", "entropy"]),
    ("manual", &["man"]),
    ("--version", &["version"]),
];

/// The command that `word` is another name for, or a misspelling of.
fn command_like<'a>(word: &str, cli: &'a Command) -> Option<&'a str> {
    let word = word.to_lowercase();
    let synonym = SYNONYMS.iter().find(|(_, others)| others.contains(&&*word));
    let spellings = cli.get_subcommands().flat_map(|command| {
        let name = command.get_name();
        command.get_all_aliases().chain([name]).map(move |spelling| (spelling, name))
    });
    let nearest = spellings
        .chain([("help", "help")])
        .map(|(spelling, name)| (strsim::damerau_levenshtein(spelling, &word), name))
        .min();
    let misspelled = nearest.filter(|(distance, _)| *distance <= (word.len() / 3).min(2));
    synonym.map(|(name, _)| *name).or(misspelled.map(|(_, name)| name))
}

/// Fails if the first word that is not a flag was probably meant as a command.
pub fn check_first_path(words: &[Word], cli: &Command, is_reading: bool) -> Result<()> {
    let mut others = words.iter().filter(|word| matches!(word, Word::Path(_) | Word::EndOfFlags));
    let Some(Word::Path(path)) = others.next() else { return Ok(()) };
    let (exists, word) = (path.symlink_metadata().is_ok(), escape::path(path));
    if cli.find_subcommand(path).is_some() && !(exists && is_reading) {
        let or_file =
            if exists { &format!("; for the file of that name, write ./{word}") } else { "" };
        return usage(format!("flags go after the command: squeeze {word} ...{or_file}"));
    }
    if exists || is_reading || word == "-" || word.contains(['.', '/']) {
        return Ok(());
    }
    match command_like(&word, cli) {
        Some(name) => usage(format!("unknown command '{word}'; did you mean '{name}'?")),
        None if words.len() == 1 => {
            usage(format!("'{word}' is neither a command nor a file; see `squeeze --help`"))
        }
        None => Ok(()),
    }
}

/// Fails for `squeeze a.sqz`, which is far more often meant to restore the file.
pub fn check_not_compressed(path: &Path) -> Result<()> {
    if path.is_file() && names::is_sqz(path) {
        let name = escape::path(path);
        return usage(format!(
            "{name} is already compressed; use `squeeze decompress {}` to restore it, or -f to compress it again",
            escape::shell_word(path.as_os_str().as_encoded_bytes())
        ));
    }
    Ok(())
}
