//! The levels and the planner's choices, as a user sees them.

#[path = "support/programs.rs"]
mod programs;
mod support;

use squeeze::{CompressOptions, DecompressOptions};
use support::sound::{RATE, music, wav};
use support::{Sandbox, corpus, samples, samples::Rng};

/// The compressed size, after a check that the data comes back.
fn size_at(level: u8, input: &[u8]) -> usize {
    let mut options = CompressOptions::default();
    options.level = level;
    let (mut packed, mut restored) = (Vec::new(), Vec::new());
    squeeze::compress(input, &mut packed, &options).unwrap();
    squeeze::decompress(&packed[..], &mut restored, &DecompressOptions::default()).unwrap();
    assert!(restored == input, "level {level}");
    packed.len()
}

/// No level may pass a lower one by more than 3% plus a 300th of the input.
#[track_caller]
fn assert_sizes_fall(name: &str, input: &[u8], levels: impl IntoIterator<Item = u8>) {
    let sizes: Vec<_> = levels.into_iter().map(|level| size_at(level, input)).collect();
    let holds = |at: usize| {
        sizes[..at].iter().all(|lower| sizes[at] <= lower * 103 / 100 + input.len() / 300)
    };
    assert!((0..sizes.len()).all(holds), "{name}: {sizes:?}");
}

/// One text, many times, each with a few more edits.
fn versions(len: usize, count: usize) -> Vec<u8> {
    let (mut rng, mut text) = (Rng(1), samples::text(len, 1));
    let version = |_| {
        let at = rng.below(len - 20);
        text.splice(at..at + 10, samples::text(10 + rng.below(9), rng.word()));
        text.clone()
    };
    (0..count).flat_map(version).collect()
}

fn numbered_lines(count: usize) -> Vec<u8> {
    let line = |number| format!("the same words stand on every line, and this is line {number}\n");
    (0..count).flat_map(|number| line(number).into_bytes()).collect()
}

/// The chain of each block.
fn chains(sandbox: &Sandbox, name: &str) -> Vec<String> {
    let listing = sandbox.run(&["list", "-v", "--json", name]).ok().json();
    let blocks = listing["blocks"].as_array().unwrap();
    blocks.iter().map(|block| block["chain"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_higher_level_is_never_noticeably_larger() {
    assert_sizes_fall("text", &samples::text(60_000, 1), 1..=9);
    assert_sizes_fall("code", &samples::machine_code(60_000, 1), 1..=9);
    assert_sizes_fall("records", &samples::records(60_000, 1), 1..=9);
    assert_sizes_fall("random", &samples::random(60_000, 1), 1..=9);
}

#[test]
fn each_level_makes_a_program_smaller() {
    let program = programs::elf(programs::Machine::Arm64, 100_000, 1);
    let sizes = [1, 3, 4, 7, 9].map(|level| size_at(level, &program));
    assert!(sizes.is_sorted_by(|lower, higher| higher < lower), "{sizes:?}");
    assert_sizes_fall("program", &program, 1..=7);
}

#[test]
fn sizes_fall_on_data_that_is_nearly_all_repeats() {
    const LEN: usize = 1 << 20;
    assert_sizes_fall("versions", &versions(LEN / 64, 64), 1..=7);
    assert_sizes_fall("lines", &numbered_lines(LEN / 64), 1..=7);
    assert_sizes_fall("zeros", &samples::constant(LEN, 0), 1..=7);
    assert_sizes_fall("letters", &b"abcdefg".repeat(LEN / 7), 1..=7);
    assert_sizes_fall("period", &samples::periodic(LEN, 1), 1..=7);
    assert_sizes_fall("fibonacci", &samples::fibonacci(LEN, 1), 1..=7);
}

#[test]
fn noise_costs_its_length_once_even_where_it_occurs_twice() {
    let noise = samples::random(1_000_000, 1);
    for level in 1..=9 {
        assert!(size_at(level, &noise) <= noise.len() + 96, "level {level}");
        assert!(size_at(level, &noise.repeat(2)) <= noise.len() + 300, "level {level}");
    }
}

#[test]
fn each_part_of_a_tar_stream_gets_its_codec_whatever_the_threads_and_the_source() {
    let sandbox = Sandbox::new();
    sandbox.write("a", samples::text(1_200_000, 1));
    sandbox.write("b", samples::machine_code(1_200_000, 2));
    sandbox.write("c", wav(2, RATE, &music(2, 30_000)));
    sandbox.write("d", samples::random(1_200_000, 3));
    let mut builder = tar::Builder::new(Vec::new());
    for name in ["a", "b", "c", "d"] {
        builder.append_path_with_name(sandbox.path(name), name).unwrap();
    }
    sandbox.write("all", builder.into_inner().unwrap());
    for level in [1, 3, 5] {
        sandbox
            .sh(&format!(
                "squeeze compress -f -{level} -T1 all
                 dd if=all bs=4099 status=none | squeeze compress -{level} -T5 | cmp - all.sqz
                 SQUEEZE_NO_SIMD=1 squeeze -d < all.sqz | cmp - all"
            ))
            .ok();
    }
    assert_eq!(chains(&sandbox, "all.sqz"), ["block-sort", "executable+lzrc", "audio", "lzh"]);
}

#[test]
fn a_header_that_lies_loses_nothing() {
    let text = samples::text(70_000, 1);
    let mut endless = wav(2, RATE, &[]);
    endless[40..].copy_from_slice(&(u32::MAX - 3).to_le_bytes());
    for header in [&endless[..], b"P6 60000 60000 65535\n", b"P5 1 4000000000 255\n"] {
        for body in [&text[..], &text[..1], &[]] {
            let input = [header, body].concat();
            assert!(size_at(5, &input) <= input.len() + 96);
        }
    }
}

#[test]
#[ignore = "needs the corpus and xz"]
fn sizes_fall_with_the_level_on_the_corpus() {
    for name in ["alice29.txt", "kennedy.xls", "cp.html", "grammar.lsp", "ptt5", "sum"] {
        let path = corpus().join(format!("canterbury/{name}.xz"));
        let unpacked = Sandbox::new().command("xz").arg("-dc").arg(path).output().unwrap();
        assert!(unpacked.status.success());
        assert_sizes_fall(name, &unpacked.stdout, 1..=8);
    }
}

#[test]
#[ignore = "needs the corpus and xz"]
fn no_level_is_a_hundredth_larger_than_the_last_on_the_corpus_logs_and_on_squeeze() {
    let logs = std::fs::read_dir(corpus().join("logs")).unwrap().map(|entry| entry.unwrap().path());
    let unpack = |path| Sandbox::new().command("xz").arg("-dcf").arg(path).output().unwrap().stdout;
    for path in logs.chain([env!("CARGO_BIN_EXE_squeeze").into()]) {
        let input = unpack(path.clone());
        let sizes: Vec<_> =
            (1..=7).map(|level| size_at(level, &input[..input.len().min(4 << 20)])).collect();
        assert!(
            sizes.is_sorted_by(|lower, higher| higher * 100 <= lower * 101),
            "{path:?}: {sizes:?}"
        );
    }
}
