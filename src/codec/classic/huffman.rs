//! Huffman coding.
//!
//! The stream is the input's length as a varint, then sections, each after its own length as a
//! varint. A section has its own canonical code, and ends where the data changes.

use crate::codec::Codec;
use crate::codec::parts::huffman::HUFFMAN;
use crate::codec::parts::huffman::section::SectionCoder;

pub static CODEC: Codec = Codec {
    id: 7,
    name: "huffman",
    summary: "Optimal prefix codes for single bytes, renewed as the data changes",
    encode: |input, _, _, _, out| HUFFMAN.encode_all(input, out),
    decode: |stream, _, limit, _, out| HUFFMAN.decode_whole(stream, limit, out),
    ..Codec::PLAIN
};
