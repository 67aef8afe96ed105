//! Times every codec both ways on one thread, at its default settings and the default level.
//!
//! The throughput counts the original's bytes, and includes setting up the codec's tables.

#[path = "../tests/support/mod.rs"]
mod support;

use divan::Bencher;
use divan::counter::BytesCount;
use squeeze::{Chain, DecompressOptions, codec_names, compress_raw, decompress_raw};
use support::{picture, samples, sound};

const LEN: usize = 2 << 20;
const LEVEL: u8 = 5;

fn main() {
    divan::main();
}

/// Data of the kind that a codec is meant for; text, if it is meant for any.
fn original(codec: &str) -> Vec<u8> {
    const WIDTH: usize = 1024;
    match codec {
        "rle" | "rle-bit" | "rle-pixel" | "pcx-rle" | "bmp-rle8" | "mtf" => samples::runs(LEN, 1),
        "delta" | "columns" => samples::records(LEN, 1),
        "x86" => samples::random(LEN, 1),
        "audio" | "atrac" => sound::wav(2, sound::RATE, &sound::music(2, LEN / 4)),
        "image" => picture::ppm(WIDTH, &picture::photo(WIDTH, LEN / 3 / WIDTH)),
        "mixing" => samples::text(LEN / 4, 1),
        _ => samples::text(LEN, 1),
    }
}

#[divan::bench(args = codec_names(), max_time = 1)]
fn compress(bencher: Bencher, codec: &str) {
    let (chain, original): (Chain, _) = (codec.parse().unwrap(), original(codec));
    let mut stream = Vec::new();
    bencher.counter(BytesCount::of_slice(&original)).bench_local(|| {
        stream.clear();
        compress_raw(&original[..], &mut stream, &chain, LEVEL).unwrap()
    });
}

#[divan::bench(args = codec_names(), max_time = 1)]
fn decompress(bencher: Bencher, codec: &str) {
    let (chain, original): (Chain, _) = (codec.parse().unwrap(), original(codec));
    let (mut stream, mut restored) = (Vec::new(), Vec::new());
    compress_raw(&original[..], &mut stream, &chain, LEVEL).unwrap();
    bencher.counter(BytesCount::of_slice(&original)).bench_local(|| {
        restored.clear();
        decompress_raw(&stream[..], &mut restored, &chain, &DecompressOptions::default()).unwrap()
    });
    assert!(restored == original, "{codec} did not restore its data");
}
