//! No coding: the stream is the input.

use super::Codec;

pub static CODEC: Codec = Codec {
    id: 0,
    name: "store",
    summary: "No compression: the bytes as they are, with the container's checks",
    block_size: |_| 1 << 20,
    encode_memory: |_, _, _| 0,
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};
