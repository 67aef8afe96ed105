//! The files of testdata/, which examples/testdata made. A `good-` one decodes for ever.

mod support;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use support::Sandbox;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata")
}

/// Each file's name, and its data's length and CRC or the words of its error.
fn expected() -> Vec<(&'static str, &'static str)> {
    let table = include_str!("../testdata/expected.tsv");
    table.lines().map(|line| line.split_once('\t').unwrap()).collect()
}

#[test]
fn each_file_gives_its_data_or_its_error_on_the_vector_and_the_scalar_path() {
    let sandbox = Sandbox::new();
    sandbox.write("key", support::SECRET_KEY);
    for (name, expected) in expected() {
        sandbox.write("x.sqz", std::fs::read(folder().join(name)).unwrap());
        for no_simd in [0, 1] {
            let key = if name.contains("encrypted") { "--identity key" } else { "" };
            let run =
                sandbox.sh(&format!("SQUEEZE_NO_SIMD={no_simd} squeeze decompress -c {key} x.sqz"));
            if name.starts_with("good-") {
                let found = format!("{} {:08x}", run.stdout.len(), crc32fast::hash(&run.stdout));
                assert_eq!(
                    (run.code, &run.stderr[..], &found[..]),
                    (Some(0), "", expected),
                    "{name}"
                );
            } else {
                let stderr = run.fails(1, expected).stderr;
                assert_eq!(stderr.lines().count(), 1, "{name}");
                assert_eq!(stderr.contains("newer"), name.starts_with("unsupported-"), "{name}");
            }
        }
    }
}

#[test]
fn every_file_is_listed_and_every_codec_has_one() {
    let names = std::fs::read_dir(folder()).unwrap().map(|e| e.unwrap().file_name().into_string());
    let names: BTreeSet<String> = names.flatten().filter(|name| name.ends_with(".sqz")).collect();
    assert_eq!(names, expected().iter().map(|(name, _)| name.to_string()).collect());

    let script = format!(
        "cd '{}'; squeeze list --json --identity age-key.txt good-*.sqz",
        folder().display()
    );
    let listings = Sandbox::new().sh(&script).ok().text();
    let used: BTreeSet<&str> = listings.split(['"', '+', ':']).collect();
    assert_eq!(Vec::from_iter(squeeze::codec_names().filter(|name| !used.contains(name))), [""; 0]);
}

#[test]
fn the_archive_s_catalog_finds_its_members() {
    let sandbox = Sandbox::new();
    sandbox.write("x.sqz", std::fs::read(folder().join("good-archive.sqz")).unwrap());
    assert_eq!(
        sandbox.run(&["list", "--json", "x.sqz"]).json()["members"].as_array().unwrap().len(),
        6
    );
    sandbox.run(&["decompress", "x.sqz", "--only", "twin", "--only", "link"]).ok();
    assert_eq!(sandbox.names("tree"), ["link", "twin"]);
    assert_eq!(sandbox.read("tree/twin").len(), 3000);
}

#[test]
fn the_parity_is_still_the_same_code() {
    let (sandbox, file) =
        (Sandbox::new(), std::fs::read(folder().join("good-recovery.sqz")).unwrap());
    let damaged = [&[0; 300], &file[300..2000], &file[2200..]].concat();
    assert!(sandbox.pipe(&["repair", "-"], &damaged).ok().stdout == file);
}

#[test]
fn every_command_says_that_a_newer_file_needs_a_newer_squeeze() {
    let sandbox = Sandbox::new();
    for (name, words) in expected().into_iter().filter(|(name, _)| name.starts_with("unsupported-"))
    {
        sandbox.write("x.sqz", std::fs::read(folder().join(name)).unwrap());
        for command in ["decompress", "decompress --salvage", "test", "list", "repair"] {
            for input in ["x.sqz", "- < <(cat x.sqz)"] {
                let run = sandbox.sh(&format!("squeeze {command} {input}"));
                run.refuses(words).says("needs a newer squeeze");
                assert_eq!(sandbox.names("."), ["x.sqz"], "{name}: {command}");
            }
        }
    }
}
