//! Columns of bytes inside a record: each is a varint length and an `lzh` stream of that length.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::general::lzh;
use crate::codec::{Chain, DecodeError, Level, Workspace, take_bytes, take_len};

pub fn write(columns: &[Buffer], level: Level, out: &mut Buffer) {
    let (mut coded, mut workspace) = (Buffer::new(), Workspace::default());
    for column in columns {
        Chain::of(&lzh::CODEC).encode(column, level, &mut workspace, &mut coded);
        varint::write(out, coded.len() as u64);
        out.extend_from_slice(&coded);
    }
}

/// Takes `N` columns of at most `limit` bytes each off the front of `stream`.
pub fn take<const N: usize>(
    stream: &mut &[u8],
    limit: usize,
    workspace: &mut Workspace,
) -> Result<[Buffer; N], DecodeError> {
    let mut columns = std::array::from_fn(|_| Buffer::new());
    for column in &mut columns {
        let len = take_len(stream, usize::MAX)?;
        Chain::of(&lzh::CODEC).decode(take_bytes(stream, len)?, limit, 0, workspace, column)?;
    }
    Ok(columns)
}
