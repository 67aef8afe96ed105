//! Far repeats: in streams and archives, on small machines, and after damage.

mod support;

use std::collections::HashSet;

use support::samples::{self, Rng};
use support::{Sandbox, records};

const MB: usize = 1 << 20;

/// `len` bytes of noise, other noise, and the first again after a shift.
fn with_a_copy(len: usize, gap: usize) -> Vec<u8> {
    let first = samples::random(len, 1);
    [&first[..], &samples::random(gap, 2), b"shift", &first].concat()
}

#[test]
fn a_far_copy_is_stored_once_by_default_and_with_a_window_at_low_levels() {
    let sandbox = Sandbox::new();
    sandbox.write("x", with_a_copy(MB, MB));
    for (options, is_found) in [
        ("", true),
        ("-4", true),
        ("--window 0", false),
        ("-1", false),
        ("-1 --window 4M", true),
        ("-1 --window 1M", false),
        ("-2 --window all", true),
        ("-a huffman --window 4M", true),
    ] {
        let size = sandbox.round_trip(&format!("--block-size 256K {options}"), "x");
        assert_eq!(size < 2 * MB + MB / 10, is_found, "{options}: {size}");
    }
}

#[test]
fn a_short_file_leaves_its_repeats_to_the_codec() {
    let sandbox = Sandbox::new();
    sandbox.write("x", with_a_copy(MB / 2, MB / 2));
    for (options, repeated) in [("", 0), ("--window 4M", MB / 2)] {
        assert!(sandbox.round_trip(options, "x") < MB + MB / 20, "{options}");
        let listing = sandbox.run(&["list", "--json", "packed.sqz"]).ok().json();
        assert_eq!(listing["repeated_size"], repeated, "{options}");
    }
}

#[test]
fn list_and_stats_tell_what_repeats() {
    let sandbox = Sandbox::new();
    sandbox.write("x", with_a_copy(MB, MB));
    sandbox.round_trip("", "x");
    let listing = sandbox.run(&["list", "--json", "packed.sqz"]).ok().json();
    assert_eq!(listing["repeated_size"], MB);
    assert_eq!(listing["window_size"], 2 * MB + 5);
    assert!(sandbox.run(&["list", "packed.sqz"]).text().contains("stored only once"));
    for command in ["squeeze stats -1 --json x", "cat x | squeeze stats -1 --json"] {
        assert_eq!(sandbox.sh(command).ok().json()["far_repeats"]["size"], MB);
    }
}

#[test]
fn the_bytes_are_the_same_from_a_pipe_on_any_threads_and_in_little_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("x", with_a_copy(6 * MB, 14 * MB));
    let script = "options='-1 --window 64M --block-size 1M'
        squeeze compress $options x
        cat x | squeeze compress $options -T1 | cmp - x.sqz
        cat x | squeeze compress $options --memory-limit 16M | cmp - x.sqz
        squeeze decompress -c --memory-limit 12M x.sqz | cmp - x
        cat x.sqz | squeeze decompress --memory-limit 12M | cmp - x";
    sandbox.sh(script).ok();
    assert!(sandbox.read("x.sqz").len() < 21 * MB);
    let run = sandbox.sh("cat x.sqz | TMPDIR=missing squeeze decompress --memory-limit 12M > y");
    run.fails(1, "TMPDIR");
}

#[test]
fn edited_copies_round_trip_whole_and_in_ranges() {
    let sandbox = Sandbox::new();
    for seed in 1..=12 {
        let (mut rng, mut data) = (Rng(seed), samples::mixed(60_000, seed));
        while data.len() < 900_000 {
            let start = rng.below(data.len());
            let end = data.len().min(start + rng.skewed(200_000));
            data.extend_from_within(start..end);
            data.extend(samples::random(rng.skewed(300), rng.word()));
        }
        sandbox.write("x", &data);
        let window = ["all", "1M", "100K"][rng.below(3)];
        let block = 1000 + rng.skewed(200_000);
        sandbox.round_trip(&format!("-1 --verify --window {window} --block-size {block}"), "x");
        let start = rng.below(data.len());
        let end = data.len().min(start + rng.skewed(300_000));
        let run = sandbox.sh(&format!("squeeze decompress -c --range {start}:{end} packed.sqz"));
        assert!(run.ok().stdout == data[start..end], "seed {seed}");
    }
}

#[test]
fn copies_in_an_archive_are_stored_once_at_any_level_and_come_back_apart() {
    let sandbox = Sandbox::new();
    for name in ["t/a/film.mp4", "t/z/other name.bin"] {
        sandbox.write(name, samples::random(3 * MB, 1));
    }
    sandbox.write("t/m/between.dat", samples::random(3 * MB, 2));
    for level in ["-1", "-5"] {
        let script = format!("squeeze compress -f {level} t; squeeze decompress t.sqz -C o{level}");
        sandbox.sh(&script).ok();
        assert!(sandbox.read("t.sqz").len() < 6 * MB + MB / 10);
        assert_eq!(sandbox.tree("t"), sandbox.tree(&format!("o{level}/t")));
    }
    sandbox.sh("squeeze decompress t.sqz -C one --only film.mp4 --only '*.bin'").ok();
    assert!(sandbox.read("one/t/a/film.mp4") == sandbox.read("one/t/z/other name.bin"));
}

#[test]
fn most_of_an_rsyncable_file_recurs_after_a_line_is_put_in_front() {
    let (sandbox, text) = (Sandbox::new(), samples::text(20 * MB, 1));
    let pack = |data: &[u8]| sandbox.pipe(&["compress", "-1", "--rsyncable"], data).ok().stdout;
    let (old, new) = (pack(&text), pack(&[b"A new first line.\n", &text[..]].concat()));
    let known: HashSet<_> = records::of(&old).into_iter().map(|it| &old[it.payload]).collect();
    let payloads = records::of(&new).into_iter().map(|it| &new[it.payload]);
    let recurring: usize = payloads.filter(|it| known.contains(it)).map(<[u8]>::len).sum();
    assert!(recurring * 100 >= new.len() * 95, "{recurring} of {}", new.len());
}

#[test]
fn references_meet_max_output() {
    let sandbox = Sandbox::new();
    sandbox.write("x", samples::random(100_000, 1).repeat(300));
    assert!(sandbox.round_trip("-1 --window all", "x") < 200_000);
    for command in ["test packed.sqz", "decompress < packed.sqz > y"] {
        sandbox.sh(&format!("squeeze {command} --max-output 1M")).refuses("--max-output");
    }
}

#[test]
fn damage_names_all_that_depended_on_the_lost_block() {
    let sandbox = Sandbox::new();
    for (name, seed) in [("t/a.1", 1), ("t/b.2", 2), ("t/c.3", 1)] {
        sandbox.write(name, [samples::random(300_000, seed), name.into()].concat());
    }
    sandbox.sh("squeeze compress --block-size 100K t").ok();
    let mut file = sandbox.read("t.sqz");
    file[150_000..150_100].fill(0);
    sandbox.write("t.sqz", file);
    for command in ["test t.sqz", "decompress --salvage t.sqz -C out"] {
        let run = sandbox.sh(&format!("squeeze {command}")).fails(1, "t/a.1").says("t/c.3");
        assert!(!run.stderr.contains("t/b.2"), "{}", run.stderr);
    }
    assert!(sandbox.read("out/t/b.2") == sandbox.read("t/b.2"));
}

#[test]
fn flush_gives_out_what_has_come_while_the_input_stays_open() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.start(&["compress", "--flush", "0.05"]);
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut file = Vec::new();
    for lines in ["one\n", "one\ntwo\n"] {
        std::io::Write::write_all(&mut input, &lines.as_bytes()[lines.len() - 4..]).unwrap();
        loop {
            let mut bytes = [0; 4096];
            let count = std::io::Read::read(&mut output, &mut bytes).unwrap();
            assert_ne!(count, 0);
            file.extend(&bytes[..count]);
            let run = sandbox.pipe(&["decompress"], &file);
            if run.code == Some(0) && run.text() == lines {
                break;
            }
        }
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn what_was_flushed_to_a_named_file_outlasts_a_kill() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.start(&["compress", "--flush", "0.05", "-o", "log.sqz"]);
    std::io::Write::write_all(child.stdin.as_mut().unwrap(), b"one\n").unwrap();
    support::wait_until(|| sandbox.run(&["test", "log.sqz"]).code == Some(0));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(sandbox.run(&["decompress", "-c", "log.sqz"]).ok().text(), "one\n");
    assert_eq!(sandbox.names("."), ["log.sqz"]);
}
