//! The library behind the `squeeze` compression archiver: streams in, streams out. For
//! folders, see [`pack`] and [`Archive`].
//!
//! ```
//! use std::io::{Cursor, Read, Seek, SeekFrom};
//! use squeeze::{CompressOptions, DecompressOptions, SeekableReader};
//!
//! let original = b"to be or not to be, ".repeat(1000);
//! let mut options = CompressOptions::default();
//! options.chain = Some("bwt+mtf+huffman".parse()?);
//! let mut packed = Vec::new();
//! squeeze::compress(&original[..], &mut packed, &options)?;
//!
//! let mut restored = Vec::new();
//! squeeze::decompress(&packed[..], &mut restored, &DecompressOptions::default())?;
//! assert_eq!(restored, original);
//!
//! let mut reader = SeekableReader::new(Cursor::new(packed), &DecompressOptions::default())?;
//! let mut word = [0; 3];
//! reader.seek(SeekFrom::Start(10_009))?;
//! reader.read_exact(&mut word)?;
//! assert_eq!(&word, b"not");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![warn(missing_docs)]

mod analysis;
mod archive;
mod bits;
mod buffer;
mod cli;
mod codec;
mod container;
mod disk;
mod error;
mod escape;
mod export;
mod formats;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod gauge;
mod open;
mod plan;
mod repair;
mod simd;
mod stream;
mod tap;
#[cfg(test)]
mod testkit;
mod units;

pub use archive::pack;
pub use codec::{Chain, ChainError};
pub use container::Totals;
pub use error::Error;
pub use open::{Archive, Entry, EntryKind};
pub use stream::raw::{compress_raw, decompress_raw};
pub use stream::{CompressOptions, DecompressOptions, SeekableReader, compress, decompress};

/// The program's entry point. It is no part of the library's stable interface.
#[doc(hidden)]
pub use cli::main as run_command_line;
/// For the program's allocator. It is no part of the library's stable interface.
#[doc(hidden)]
pub use disk::die_of_no_memory;

/// The names of all codecs and transforms. Each parses as a [`Chain`].
pub fn codec_names() -> impl Iterator<Item = &'static str> {
    codec::registry::all().map(|codec| codec.name)
}
