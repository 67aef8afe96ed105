//! The dictionary of LZ78 and LZW: a trie to encode, and a table of phrases to decode.

pub mod phrases;
pub mod trie;
