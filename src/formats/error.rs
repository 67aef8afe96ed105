//! Why another program's file cannot be read or written.

use std::io;

/// Each text is a whole clause that names the format: "the BMP ends inside its palette".
#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file is cut short or breaks its format's rules.
    #[error("{0}")]
    Damaged(String),
    /// The file is valid but past a limit or of a kind that we do not handle, or the target format
    /// cannot hold the data.
    #[error("{0}")]
    Unsupported(String),
}

impl From<FormatError> for crate::Error {
    fn from(error: FormatError) -> Self {
        match error {
            FormatError::Io(error) => error.downcast().unwrap_or_else(Self::Read),
            FormatError::Damaged(cause) | FormatError::Unsupported(cause) => Self::Refused(cause),
        }
    }
}

pub fn damaged<T>(cause: impl Into<String>) -> Result<T, FormatError> {
    Err(FormatError::Damaged(cause.into()))
}

pub fn unsupported<T>(cause: impl Into<String>) -> Result<T, FormatError> {
    Err(FormatError::Unsupported(cause.into()))
}
