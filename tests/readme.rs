//! Runs the README's examples.

mod support;

use support::{Sandbox, samples, sound};

#[test]
#[ignore = "needs tar"]
fn the_examples_run() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.txt", samples::text(20_000, 1));
    sandbox.write("project/src/main.rs", "fn main() {}\n");
    sandbox.write("song.wav", sound::wav(2, sound::RATE, &sound::music(2, 5000)));
    let blocks = include_str!("../README.md").split("```sh\n").skip(1);
    let lines = blocks.flat_map(|block| block.split("```").next().unwrap().lines());
    let examples: Vec<&str> = lines.filter(|line| !line.starts_with("cargo ")).collect();
    assert!(examples.len() >= 10);
    for example in examples {
        let run = sandbox.sh(example);
        assert_eq!(run.code, Some(0), "{example}: {}", run.stderr);
    }
    assert!(sandbox.read("copy.txt") == sandbox.read("notes.txt"));
}
