//! The table of codecs. The help, `codecs`, `stats`, the tests, the fuzzer and the benchmarks walk it.

use super::{Codec, classic, general, media, store, transform};

static CODECS: &[&Codec] = &[
    &store::CODEC,
    &classic::rle::CODEC,
    &classic::rle_bit::CODEC,
    &classic::rle_pixel::CODEC,
    &classic::pcx_rle::CODEC,
    &classic::bmp_rle8::CODEC,
    &classic::shannon_fano::CODEC,
    &classic::huffman::CODEC,
    &classic::extended_huffman::CODEC,
    &classic::adaptive_huffman::CODEC,
    &classic::arithmetic::CODEC,
    &classic::adaptive_arithmetic::CODEC,
    &classic::lzw::CODEC,
    &classic::lz77::CODEC,
    &classic::lz78::CODEC,
    &general::lzh::CODEC,
    &classic::bwt_rle::CODEC,
    &general::block_sort::CODEC,
    &general::mixing::CODEC,
    &media::audio::CODEC,
    &media::image::CODEC,
    &media::atrac::CODEC,
    &media::jpeg::CODEC,
    &general::lzrc::CODEC,
    &general::inside::CODEC,
    &media::numbers::CODEC,
    &transform::delta::CODEC,
    &transform::mtf::CODEC,
    &transform::bwt::CODEC,
    &transform::x86::CODEC,
    &transform::columns::CODEC,
    &transform::tar::CODEC,
    &transform::arm64::CODEC,
    &transform::executable::CODEC,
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
