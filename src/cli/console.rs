//! Messages on stderr, reports on stdout, and the exit code that they add up to.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use indicatif::ProgressBar;

use super::input::Input;
use crate::disk::Blocking;
use crate::error::{Error, describe};

/// Wrong usage that the argument parser cannot see. It ends in exit code 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

pub fn usage<T>(message: impl Into<String>) -> Result<T> {
    Err(Usage(message.into()).into())
}

pub struct Console {
    quiet: bool,
    pub verbose: bool,
    exit_code: AtomicU8,
}

fn allows_colour(stream: impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

impl Console {
    pub fn new(quiet: bool, verbose: bool) -> Self {
        Self { quiet, verbose, exit_code: AtomicU8::new(0) }
    }

    pub fn exit_code(&self) -> ExitCode {
        self.exit_code.load(Ordering::Relaxed).into()
    }

    /// Whether a report on stdout may use colours.
    pub fn has_colour(&self) -> bool {
        allows_colour(io::stdout())
    }

    /// Whether somebody watches stderr and wants to see progress.
    pub fn is_watched(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    /// Writes a report to stdout.
    pub fn print(&self, report: impl AsRef<[u8]>) -> Result<()> {
        let mut stdout = Blocking(io::stdout().lock());
        stdout
            .write_all(report.as_ref())
            .and_then(|()| stdout.flush())
            .context("cannot write to stdout")
    }

    /// A line on how things went: for a terminal, or with `-v`.
    pub fn note(&self, line: impl Display) {
        if self.verbose || self.is_watched() {
            say(line);
        }
    }

    /// Something that the user should know, though the work is done.
    pub fn warn(&self, message: impl Display) {
        if !self.quiet {
            say(format_args!("{} {message}", label("squeeze: warning:", YELLOW)));
        }
    }

    /// Reports an error on one line, and makes the exit code say so.
    pub fn fail(&self, error: &anyhow::Error) {
        if error.chain().any(is_closed_pipe) {
            crate::disk::die_of_closed_pipe();
        }
        let words = error
            .chain()
            .map(|cause| cause.downcast_ref().map_or_else(|| cause.to_string(), describe));
        let advice =
            error.chain().find_map(|cause| advice(cause.downcast_ref()?)).unwrap_or_default();
        let line = crate::escape::printable(words.collect::<Vec<_>>().join(": ").as_bytes());
        say(format_args!("{} {line}{advice}", label("squeeze:", RED)));
        self.exit_code.fetch_max(if error.is::<Usage>() { 2 } else { 1 }, Ordering::Relaxed);
    }

    /// Runs `work` on each path, or on `-` if there is none. An error names its path and stops only that one.
    pub fn each_path(&self, paths: &[PathBuf], mut work: impl FnMut(&Path) -> Result<()>) {
        let stdin = [PathBuf::from("-")];
        for path in if paths.is_empty() { &stdin } else { paths } {
            if let Err(error) = work(path).with_context(|| Input::name_of(path)) {
                self.fail(&error);
            }
        }
    }

    /// The same, with each path opened.
    pub fn each_input(&self, paths: &[PathBuf], mut work: impl FnMut(Input) -> Result<()>) {
        self.each_path(paths, |path| work(Input::open(path)?));
    }
}

const RED: u8 = 31;
const YELLOW: u8 = 33;

fn label(text: &str, colour: u8) -> String {
    if allows_colour(io::stderr()) {
        format!("\x1b[1;{colour}m{text}\x1b[0m")
    } else {
        text.to_owned()
    }
}

/// With stderr gone there is nobody to tell, so its errors are dropped.
fn say(line: impl Display) {
    without_bar(|| _ = Blocking(io::stderr()).write_all(format!("{line}\n").as_bytes()));
}

fn is_closed_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    let io_error = match (cause.downcast_ref(), cause.downcast_ref()) {
        (Some(Error::Write(error)), _) | (_, Some(crate::formats::FormatError::Io(error))) => {
            Some(error)
        }
        _ => cause.downcast_ref::<io::Error>(),
    };
    io_error.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// What to do about an error, in the command line's terms.
fn advice(error: &Error) -> Option<&'static str> {
    match error {
        Error::NotSqz => Some(", nor in any other format that squeeze reads"),
        Error::MemoryLimit { .. } => Some("; raise --memory-limit"),
        Error::OutputLimit { .. } => Some("; raise --max-output if you trust the file"),
        Error::TrailingBytes { .. } => Some("; all the data before them is intact"),
        Error::Write(error) if error.kind() == io::ErrorKind::StorageFull => {
            Some("; free some space or write elsewhere")
        }
        _ => None,
    }
}

/// The progress bar, while one is shown.
pub static ON_SCREEN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Runs `act` with the bar out of its way. The bar is not drawn again until that is done.
pub fn without_bar<T>(act: impl FnOnce() -> T) -> T {
    match &*ON_SCREEN.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(bar) => bar.suspend(act),
        None => act(),
    }
}
