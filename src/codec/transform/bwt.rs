//! The Burrows-Wheeler transform on its own. The stream is the index, then the last column.

use crate::buffer::Buffer;
use crate::codec::parts::bwt::{Column, Index, forward, inverse, memory, sorter_memory};
use crate::codec::{Codec, DecodeError, Kind, Level, Settings, Workspace, take_bytes};

pub static CODEC: Codec = Codec {
    id: 66,
    name: "bwt",
    summary: "Burrows-Wheeler transform: gathers the bytes that come before like contexts",
    kind: Kind::Transform,
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |len, _, _| memory(len) + sorter_memory(len) + len,
    decode_memory: |len, _| memory(len),
    ..Codec::PLAIN
};

fn encode(input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    workspace.with(|Column(column), workspace| {
        column.clear();
        column.extend_from_slice(input);
        forward(column, workspace).write(out);
        out.extend_from_slice(column);
    });
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let index = Index::take(&mut stream, limit)?;
    let column = take_bytes(&mut stream, index.text_len())?;
    if !stream.is_empty() {
        return Err(DecodeError::Invalid("bytes follow the end of the sorted block"));
    }
    inverse(column, &index, workspace, out)
}
