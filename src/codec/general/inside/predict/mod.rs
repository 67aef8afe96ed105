//! Predicts a deflate encoder's choices from the data, and codes where the stream departs from them.
//!
//! The idea is that of preflate (Dirk Steinke). Most streams come from the algorithm of zlib and GNU
//! gzip: hash chains, lazy matching, and Huffman codes built on a heap. With the right [`model`], a
//! block of theirs costs a few flags. For other encoders the same prediction is the context in which
//! their choices are coded.

mod choice;
mod code_lengths;
mod decoder;
mod encoder;
mod headers;
mod matcher;
mod model;
mod part;
mod predictor;
mod state;
#[cfg(test)]
mod tests;
mod tokens;

pub use decoder::rebuild;
pub use encoder::encode;
pub use part::{Part, Source};
pub use state::TABLES_MEMORY;
