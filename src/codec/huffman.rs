//! Not written yet: a codec with no summary is left out of the registry.

use super::Codec;

pub static CODEC: Codec = Codec { id: 7, name: "huffman", ..Codec::PLAIN };
