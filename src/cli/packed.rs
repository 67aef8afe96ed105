//! A compressed input, and what the user is told of its state.

use anyhow::{Result, anyhow};

use super::args::Resources;
use super::console::Console;
use super::input::{Input, Origin};
use super::keys::Keys;
use crate::archive::CodePage;
use crate::container::Piece;
use crate::error::Error;
use crate::open::{Opened, Packing};
use crate::stream::DecompressOptions;
use crate::units;

/// The flags of every command that reads compressed files.
#[derive(Default, clap::Args)]
pub struct Reading {
    /// The code page of file names that are not marked as UTF-8, such as cp932 or cp866
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<String>,
    /// Read this version of an archive, counted from 1 [default: the last; test checks all]
    #[arg(long, value_name = "N")]
    at: Option<u64>,
    #[command(flatten)]
    keys: Keys,
}

impl Reading {
    pub fn options(&self, resources: &Resources, max_output: Option<u64>) -> DecompressOptions {
        DecompressOptions {
            version: self.at,
            encoding: self.encoding.clone(),
            ..self.keys.added_to(resources.decompress_options(max_output))
        }
    }
}

fn parse_encoding(name: &str) -> Result<String, &'static str> {
    CodePage::named(name).map(|_| name.to_owned()).ok_or(
        "unknown code page; use one such as cp437, cp850, cp866, cp932, cp936, cp1252 or utf-8, or raw to keep the bytes",
    )
}

pub struct Packed {
    pub origin: Origin,
    pub opened: Opened,
}

pub fn warn_of_mending(name: &str, mended: u64, console: &Console) {
    if mended > 0 {
        console.warn(format_args!(
            "{name}: it is damaged, but {} were mended and no data was lost; `squeeze repair` writes an undamaged copy",
            units::size(mended)
        ));
    }
}

impl Packed {
    /// As [`Opened::open_damaged`].
    pub fn open_damaged(input: Input, memory_limit: u64) -> Result<(Self, Result<(), Error>)> {
        let Input { origin, source } = input.compressed()?;
        let (opened, header) = Opened::open_damaged(source, memory_limit)?;
        Ok((Self { origin, opened }, header))
    }

    /// As [`Opened::open_or_pass`].
    pub fn open_or_pass(input: Input, memory_limit: u64) -> Result<(Self, Result<(), Error>)> {
        let (opened, header) = Opened::open_or_pass(input.source, memory_limit)?;
        Ok((Self { origin: input.origin, opened }, header))
    }

    /// As [`Opened::enter`], with a warning of what that leaves out or does not find.
    pub fn enter(
        &mut self,
        reading: &Reading,
        options: &DecompressOptions,
        console: &Console,
    ) -> Result<(), Error> {
        self.opened.enter(options)?;
        let name = self.origin.name();
        if let bytes @ 1.. = self.opened.findings.unfinished {
            console.warn(format_args!("{name}: its last version is unfinished or cut short ({}), and is left out; the next add drops it", units::size(bytes)));
        }
        if !self.opened.is_encrypted() {
            let is_sqz = matches!(self.opened.packing, Packing::Sqz(_));
            reading.keys.warn_if_unused(&name, is_sqz, console);
        }
        Ok(())
    }

    /// Adds to an error that is damage in a .sqz file what can be done about it.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        let is_damage = matches!(error.downcast_ref(), Some(Error::Damaged { .. }));
        match (&self.opened.packing, &self.opened.findings.damage.shortfall) {
            (Packing::Sqz(_), Some(cause)) if is_damage => {
                anyhow!(
                    "{error}; {cause}; `squeeze decompress --salvage` saves the undamaged parts"
                )
            }
            (Packing::Sqz(_), None) if is_damage => {
                anyhow!("{error}; try `squeeze repair`, or `squeeze decompress --salvage`")
            }
            _ => error,
        }
    }

    pub fn warn_of_lone_piece(&self, console: &Console) {
        if let Some(Piece { start, source_len }) = self.opened.findings.lone_piece {
            let name = self.origin.name();
            console.warn(format_args!("{name}: this is only one piece, from offset {start}, of a file of {source_len} bytes"));
        }
    }
}
