//! No coding: the stream is the input.

use super::{Codec, DecodeError, Level, Settings, Workspace};
use crate::buffer::Buffer;

pub static CODEC: Codec = Codec {
    id: 0,
    name: "store",
    summary: "No compression: the bytes as they are, with the container's checks",
    block_size: |_| 1 << 20,
    encode_memory: |_, _, _| 0,
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

pub fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    out.extend_from_slice(input);
}

pub fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    if stream.len() > limit {
        return Err(DecodeError::TooLong);
    }
    out.extend_from_slice(stream);
    Ok(())
}
