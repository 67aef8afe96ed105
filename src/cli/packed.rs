//! A compressed input, and what the user is told of its state.

use anyhow::{Result, anyhow};

use super::console::Console;
use super::input::{Input, Origin};
use crate::container::Piece;
use crate::error::Error;
use crate::open::{Opened, Packing};
use crate::units;

pub struct Packed {
    pub origin: Origin,
    pub opened: Opened,
}

pub fn warn_of_mending(name: &str, mended: u64, console: &Console) {
    if mended > 0 {
        console.warn(format_args!(
            "{name}: it is damaged, but {} were mended and the data is whole; `squeeze repair` writes a sound copy",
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

    /// Adds to an error that is damage in a .sqz file what can be done about it.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        let is_damage = matches!(error.downcast_ref(), Some(Error::Damaged { .. }));
        match (&self.opened.packing, &self.opened.findings.damage.shortfall) {
            (Packing::Sqz(_), Some(cause)) if is_damage => {
                anyhow!("{error}; {cause}; `squeeze decompress --salvage` saves what is sound")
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
            console.warn(format_args!("{name}: this is only one piece, from offset {start}, of a source of {source_len} bytes"));
        }
    }
}
