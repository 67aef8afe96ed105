//! Why a stream does not decode, and checked ways to take fields off its front.

use crate::bits::varint;
use crate::buffer::Buffer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the coded data ends too soon")]
    Truncated,
    #[error("the coded data unpacks to more bytes than it may")]
    TooLong,
    /// The cause, as a clause: "a match starts before the block".
    #[error("{0}")]
    Invalid(&'static str),
    /// A later release may define this value: what it selects, and the value.
    #[error("the data uses the unknown {0} {1}")]
    Unsupported(&'static str, u8),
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

/// Appends all of `stream`, which may be `limit` bytes long at most.
pub fn copy_whole(stream: &[u8], limit: usize, out: &mut Buffer) -> Result<(), DecodeError> {
    if stream.len() > limit {
        return Err(DecodeError::TooLong);
    }
    out.extend_from_slice(stream);
    Ok(())
}

/// Fails unless a decoder has used exactly the `len` bytes of its stream.
pub fn expect_end(used: usize, len: usize) -> Result<(), DecodeError> {
    match used.cmp(&len) {
        std::cmp::Ordering::Less => {
            Err(DecodeError::Invalid("bytes follow the end of the coded data"))
        }
        std::cmp::Ordering::Equal => Ok(()),
        std::cmp::Ordering::Greater => Err(DecodeError::Truncated),
    }
}

/// The row of `table` that the next byte numbers. `what` names the rows in the error.
pub fn take_choice<'t, T>(
    stream: &mut &[u8],
    table: &'t [T],
    what: &'static str,
) -> Result<&'t T, DecodeError> {
    let number = take_bytes(stream, 1)?[0];
    table.get(usize::from(number)).ok_or(DecodeError::Unsupported(what, number))
}

/// Fails with `cause` unless `holds`.
pub fn require(holds: bool, cause: &'static str) -> Result<(), DecodeError> {
    if holds { Ok(()) } else { Err(DecodeError::Invalid(cause)) }
}
