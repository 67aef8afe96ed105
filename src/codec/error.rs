//! Why a stream does not decode, and checked ways to take fields off its front.

use crate::bits::varint;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the coded data ends too soon")]
    Truncated,
    #[error("the coded data unpacks to more bytes than it may")]
    TooLong,
    /// The cause, as a clause: "a match starts before the block".
    #[error("{0}")]
    Invalid(&'static str),
}

pub fn take_varint(stream: &mut &[u8]) -> Result<u64, DecodeError> {
    varint::read(stream).ok_or(DecodeError::Truncated)
}

/// A varint that counts restored bytes, and so may not pass `limit`.
pub fn take_len(stream: &mut &[u8], limit: usize) -> Result<usize, DecodeError> {
    usize::try_from(take_varint(stream)?)
        .ok()
        .filter(|&len| len <= limit)
        .ok_or(DecodeError::TooLong)
}

pub fn take_bytes<'a>(stream: &mut &'a [u8], count: usize) -> Result<&'a [u8], DecodeError> {
    stream.split_off(..count).ok_or(DecodeError::Truncated)
}
