//! The ways in which compressing or decompressing fails.

use std::io;

use crate::units;

/// A failure of I/O, damaged input, input that is valid but unsupported, or a limit.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error("cannot read: {}", describe(.0))]
    Read(io::Error),
    /// The output could not be written.
    #[error("cannot write: {}", describe(.0))]
    Write(io::Error),
    /// The input does not start as a .sqz file does.
    #[error("not a .sqz file")]
    NotSqz,
    /// The input is cut short or fails a check.
    #[error("damaged at offset {offset}{}: {cause}", block.map(|n| format!(", in block {n}")).unwrap_or_default())]
    #[non_exhaustive]
    Damaged {
        /// The place in the compressed input of the record that failed.
        offset: u64,
        /// The block's number, from 0, where the damage is in a block and the number is known.
        block: Option<u64>,
        /// The check that failed.
        cause: String,
    },
    /// The input was made of pieces, and one is missing or out of order.
    #[error("{0}; join all the pieces in order")]
    Pieces(String),
    /// All the data was restored and written, but other bytes follow it.
    #[error("extra bytes follow the end of the compressed data, from offset {offset}")]
    #[non_exhaustive]
    TrailingBytes {
        /// Where they start.
        offset: u64,
    },
    /// The input needs a version, flag or codec that this release does not have.
    #[error("{0}, so it needs a newer squeeze")]
    Unsupported(String),
    /// One block alone needs more memory than the limit.
    #[error("a block needs {} of memory, over the limit of {}", units::size(*need), units::size(*limit))]
    #[non_exhaustive]
    MemoryLimit {
        /// The bytes needed.
        need: u64,
        /// The bytes allowed.
        limit: u64,
    },
    /// The output would exceed the limit set for it.
    #[error("the output would exceed the limit of {}", units::size(*limit))]
    #[non_exhaustive]
    OutputLimit {
        /// The bytes allowed.
        limit: u64,
    },
    /// The request cannot be met, for the reason given.
    #[error("{0}")]
    Refused(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn damaged(offset: u64, cause: impl Into<String>) -> Self {
        Self::Damaged { offset, block: None, cause: cause.into() }
    }

    /// A writer's failure. One of our own writers may have wrapped an [`Error`] in it.
    pub(crate) fn from_write(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Write)
    }

    /// The same for a reader's failure.
    pub(crate) fn from_read(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Read)
    }

    pub(crate) fn in_block(self, number: Option<u64>) -> Self {
        match self {
            Self::Damaged { offset, cause, .. } => Self::Damaged { offset, block: number, cause },
            other => other,
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Read(error) | Error::Write(error) => error,
            other => Self::new(io::ErrorKind::InvalidData, other),
        }
    }
}

/// The system's words for an I/O error, without the number that Rust appends.
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error ").map_or(&text[..], |(words, _)| words).to_owned()
}
