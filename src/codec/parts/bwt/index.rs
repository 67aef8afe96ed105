//! The rows from which the inverse transform starts.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, MAX_LEN, take_len, take_varint};

/// About as many cache misses as a core can wait for at once.
pub const MAX_CHAINS: usize = 32;

/// A short text's table stays in the cache, where more chains would only cost header bytes.
pub const MIN_STRIDE: usize = 32 << 10;

/// What the inverse needs besides the column.
#[derive(Debug, PartialEq, Eq)]
pub struct Index {
    pub len: usize,
    /// The row, in `1..=len`, of the suffix at each multiple of the stride below `len`.
    pub rows: Vec<usize>,
}

pub fn stride(len: usize) -> usize {
    len.div_ceil(MAX_CHAINS).next_power_of_two().max(MIN_STRIDE)
}

impl Index {
    /// The length of the text, and of the column.
    pub fn text_len(&self) -> usize {
        self.len
    }

    pub fn write(&self, out: &mut Buffer) {
        varint::write(out, self.len as u64);
        self.rows.iter().for_each(|&row| varint::write(out, row as u64));
    }

    pub fn take(stream: &mut &[u8], limit: usize) -> Result<Self, DecodeError> {
        let len = take_len(stream, limit.min(MAX_LEN))?;
        let rows = (0..len.div_ceil(stride(len))).map(|_| match take_varint(stream)? {
            row if (1..=len as u64).contains(&row) => Ok(row as usize),
            _ => Err(DecodeError::Invalid("a starting row lies outside the sorted block")),
        });
        Ok(Self { len, rows: rows.collect::<Result<_, _>>()? })
    }
}
