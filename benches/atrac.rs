//! Times `squeeze convert` to ATRAC1 and back, which runs on one thread.
//!
//! An item is one second of stereo sound, so the items a second are the multiple of real time.

#[path = "../tests/support/mod.rs"]
mod support;

use divan::Bencher;
use support::Sandbox;
use support::sound::{RATE, music, wav};

const SECONDS: usize = 30;

fn main() {
    divan::main();
}

fn time(bencher: Bencher, from: &str, to: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("song.wav", wav(2, RATE, &music(2, SECONDS * RATE as usize)));
    sandbox.run(&["convert", "song.wav", "song.aea"]).ok();
    bencher.counter(SECONDS).bench_local(|| sandbox.run(&["convert", "-f", from, to]).ok());
}

#[divan::bench(sample_count = 10)]
fn encode(bencher: Bencher) {
    time(bencher, "song.wav", "out.aea");
}

#[divan::bench(sample_count = 10)]
fn decode(bencher: Bencher) {
    time(bencher, "song.aea", "out.wav");
}
