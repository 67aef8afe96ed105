//! The codecs: buffer in, buffer out, with no I/O and no threads.
//!
//! Each module describes its codec in a [`Codec`] value, and `registry` lists them all.

pub mod adaptive_arithmetic;
pub mod adaptive_huffman;
pub mod arithmetic;
pub mod atrac;
pub mod audio;
pub mod block_sort;
pub mod bmp_rle8;
pub mod bwt;
pub mod bwt_rle;
pub mod columns;
pub mod delta;
pub mod extended_huffman;
pub mod huffman;
pub mod image;
pub mod lz77;
pub mod lz78;
pub mod lzh;
pub mod lzw;
pub mod mixing;
pub mod mtf;
pub mod pcx_rle;
pub mod rle;
pub mod rle_bit;
pub mod rle_pixel;
pub mod shannon_fano;
pub mod store;
pub mod tar;
pub mod x86;

pub mod binary_coder;
mod chain;
mod descriptor;
mod error;
mod parse;
pub mod registry;
mod workspace;

pub use chain::{Chain, MAX_STAGES, Stage, widest_allowed};
pub use descriptor::{Codec, Kind, Level, MAX_LEN, Setting, Settings};
pub use error::{DecodeError, take_bytes, take_len, take_varint};
pub use parse::ChainError;
pub use workspace::Workspace;

#[cfg(test)]
mod tests;
