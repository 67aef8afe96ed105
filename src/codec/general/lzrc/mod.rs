//! LZ77 with adaptive context models and a range coder, in the family of LZMA, for programs and
//! other binary data.
//!
//! As in LZMA, the models know the bytes before, the position's alignment and the byte at the latest
//! offset; recent offsets can be reused; and the parser chooses by the models' prices. Three things
//! differ. LZMA codes bit by bit under one context, and we code four bits in one step under several,
//! with [`rans`] and a vector for each [`distribution`]. As in Zstandard, sequences are a stream apart
//! from the literals, so the decoder knows early what it will copy. And the [`parser`] searches only
//! near the ends of matches, which makes it several times faster.
//!
//! The stream is the restored length as a varint, then segments until that much is restored:
//!
//! ```text
//! varints  the counts of sequences, of literals after the last one, and of stored bytes
//! rANS     the sequences
//! rANS     the literals
//! bytes    the stored bytes
//! ```
//!
//! docs/codecs/lzrc.md specifies it.

mod decoder;
mod distribution;
mod encoder;
mod model;
mod parser;
mod paths;
mod prices;
mod rans;
mod symbols;
#[cfg(test)]
mod tests;
mod writer;

use crate::codec::Codec;

pub static CODEC: Codec = Codec {
    id: 23,
    name: "lzrc",
    summary: "LZ77 with context models and a range coder, for programs and other binary data",
    encode: encoder::encode,
    decode: decoder::decode,
    block_size: |level| if level <= 5 { 16 << 20 } else { 32 << 20 },
    encode_memory: encoder::memory,
    decode_memory: |_, _| model::MEMORY + decoder::MEMORY,
    ..Codec::PLAIN
};
