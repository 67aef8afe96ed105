//! Reads and writes PCX, BMP, PNG and PNM pictures.
//!
//! Every reader yields a [`Picture`] in its simplest exact form, and every writer either holds that
//! exactly or refuses it.

mod bmp;
mod packing;
mod pcx;
mod pixels;
mod png;
mod pnm;
#[cfg(test)]
mod tests;

use super::FormatError;
use super::error::{damaged, unsupported};
pub use pixels::Picture;
pub use pnm::Flavour;

/// This many bytes tell the formats apart.
pub const SIGNATURE_LEN: usize = 4;

/// A format to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Pcx,
    /// Plain, or RLE8 if `run_length` is set and the picture has a palette.
    Bmp {
        run_length: bool,
    },
    Png,
    Pnm(Flavour),
}

type Reader = fn(&[u8]) -> Result<Picture, FormatError>;

/// The reader for the file that starts with `head`.
pub fn reader(head: &[u8]) -> Result<Reader, FormatError> {
    match head {
        [pcx::MAGIC, 0..=5, 0 | 1, ..] => Ok(pcx::read),
        [b'B', b'M', ..] => Ok(bmp::read),
        [0x89, b'P', b'N', b'G', ..] => Ok(png::read),
        [b'P', b'1'..=b'7', ..] => Ok(pnm::read),
        [] => damaged("the file is empty"),
        [0xEF, 0xBB, 0xBF, b'P', ..] | [0xFF, 0xFE, b'P', 0, ..] => {
            unsupported("this starts with a byte-order mark; save a PNM as plain ASCII")
        }
        _ => unsupported("this is not a PCX, BMP, PNG or PNM picture"),
    }
}

pub fn write(picture: &Picture, format: Format) -> Result<Vec<u8>, FormatError> {
    match format {
        Format::Pcx => pcx::write(picture),
        Format::Bmp { run_length } => bmp::write(picture, run_length),
        Format::Png => png::write(picture),
        Format::Pnm(flavour) => pnm::write(picture, flavour),
    }
}
