//! The textbook algorithms, each made fast. `analysis/explain/algorithms/` has their plain versions.

pub mod adaptive_arithmetic;
pub mod adaptive_huffman;
pub mod arithmetic;
pub mod bmp_rle8;
pub mod bwt_rle;
pub mod extended_huffman;
pub mod huffman;
pub mod lz77;
pub mod lz78;
pub mod lzw;
pub mod pcx_rle;
pub mod rle;
pub mod rle_bit;
pub mod rle_pixel;
pub mod shannon_fano;
