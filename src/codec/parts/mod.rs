//! What several codecs share: entropy coders, mixers, match finders and vectors.
//!
//! A codec takes machinery from here, never from another codec.

pub mod arm64_scan;
pub mod binary_coder;
pub mod bit_history;
pub mod bwt;
pub mod compare;
pub mod dictionary;
pub mod float;
pub mod frequency_coder;
pub mod huffman;
pub mod lanes;
pub mod logistic;
pub mod lz;
pub mod mixer;
pub mod move_to_front;
pub mod pcm;
pub mod range_coder;
pub mod runs;
pub mod x86_scan;
