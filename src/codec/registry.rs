//! The table of codecs. The help, `codecs`, `stats`, the tests, the fuzzer and the benchmarks walk it.

use super::Codec;

static CODECS: &[&Codec] = &[
    &super::store::CODEC,
    &super::rle::CODEC,
    &super::rle_bit::CODEC,
    &super::rle_pixel::CODEC,
    &super::pcx_rle::CODEC,
    &super::bmp_rle8::CODEC,
    &super::shannon_fano::CODEC,
    &super::huffman::CODEC,
    &super::extended_huffman::CODEC,
    &super::adaptive_huffman::CODEC,
    &super::arithmetic::CODEC,
    &super::adaptive_arithmetic::CODEC,
    &super::lzw::CODEC,
    &super::lz77::CODEC,
    &super::lz78::CODEC,
    &super::lzh::CODEC,
    &super::bwt_rle::CODEC,
    &super::block_sort::CODEC,
    &super::mixing::CODEC,
    &super::audio::CODEC,
    &super::image::CODEC,
    &super::atrac::CODEC,
    &super::delta::CODEC,
    &super::mtf::CODEC,
    &super::bwt::CODEC,
    &super::x86::CODEC,
    &super::columns::CODEC,
    &super::tar::CODEC,
];

pub fn all() -> impl Iterator<Item = &'static Codec> {
    CODECS.iter().copied()
}

pub fn by_id(id: u8) -> Option<&'static Codec> {
    all().find(|codec| codec.id == id)
}

/// The codec with exactly this name.
pub fn by_name(name: &str) -> Option<&'static Codec> {
    all().find(|codec| codec.name == name)
}
