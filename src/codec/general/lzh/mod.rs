//! LZ77 with Huffman coding, in the family of Deflate and Zstandard: one format and one decoder, and a
//! parser for each level (greedy, lazy, or optimal by dynamic programming).
//!
//! As in Zstandard, literals, tokens and offsets are separate streams, and recent offsets can be reused.
//! Unlike there, every stream is plain bytes under a Huffman code, so the decoder is a few tight loops.
//!
//! The stream is the restored length as a varint, then segments until that much is restored:
//!
//! ```text
//! part  the literals
//! part  a token for each match: its offset's source, the literals before it, its length
//! part  a code for each new offset: its magnitude and its three lowest bits
//! part  extensions of the literal runs that overflow their tokens
//! part  extensions of the match lengths that do
//! bits  the middle bits of the new offsets, padded to a byte
//! bytes a varint count, then that many bytes of output as they are
//! ```
//!
//! A part is a stream of the `huffman` codec, so all entropy coding runs in tight loops of
//! its own. `symbols` defines the tokens and codes, and docs/codecs/lz.md the whole.

mod candidates;
mod decoder;
mod double;
mod encoder;
mod lazy;
mod levels;
mod optimal;
mod parser;
mod paths;
mod prices;
mod segment;
mod single;
mod symbols;
#[cfg(test)]
mod tests;
mod tree;
mod writer;

use crate::codec::Codec;

pub use crate::codec::parts::lz::probe::looks_like_text;

pub static CODEC: Codec = Codec {
    id: 15,
    name: "lzh",
    summary: "LZ77 with Huffman coding and a window of megabytes: quick to unpack at every level",
    encode: levels::encode,
    decode: decoder::decode,
    block_size: levels::block_size,
    encode_memory: levels::encode_memory,
    decode_memory: |_, _| decoder::MEMORY,
    ..Codec::PLAIN
};
