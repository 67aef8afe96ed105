//! Archives against `tar | zstd`, random access, and memory for each member, as a Markdown table.
//!
//! It needs tar, zstd and GNU time, and about 4 GB in `$TMPDIR`.

#[path = "../tests/support/mod.rs"]
mod support;

use std::io::Write;
use std::time::Instant;

use support::Sandbox;
use support::samples::{self, Rng};

const RUNS: usize = 5;

fn main() {
    println!("| Measure | squeeze | Against | |\n|---|--:|--:|---|");
    small_files();
    random_access();
    memory();
}

/// Writes the tree `name`, with files of up to `max_len` bytes, 100 in a folder.
fn write_tree(sandbox: &Sandbox, name: &str, files: usize, max_len: usize) {
    let mut rng = Rng(1);
    for number in 0..files {
        let (extension, generate): (_, samples::Generator) = match rng.below(4) {
            0 => ("dat", samples::records),
            1 => ("md", samples::text),
            _ => ("txt", samples::text),
        };
        let path = format!("{name}/{}/{}/file{number}.{extension}", number / 5000, number / 100);
        sandbox.write(path, generate(rng.below(max_len + 1), rng.word()));
    }
}

/// Each script's best time in milliseconds. They take turns, and `$out` is a new folder each time.
fn best_times<const N: usize>(sandbox: &Sandbox, scripts: [&str; N]) -> [f64; N] {
    let mut best = [f64::MAX; N];
    for _ in 0..RUNS {
        for (best, script) in best.iter_mut().zip(scripts) {
            // Nothing is deleted between runs: ext4 is slow to reuse what was freed a moment ago.
            let out = sandbox.sh("sync -f .; mktemp -dp .").ok().text();
            let start = Instant::now();
            sandbox.sh(&format!("out={out}{script}")).ok();
            *best = best.min(start.elapsed().as_secs_f64() * 1000.0);
        }
    }
    best
}

fn small_files() {
    let sandbox = Sandbox::new();
    write_tree(&sandbox, "tree", 50_000, 4000);
    let row = |measure, [ours, theirs]: [f64; 2], against| {
        println!("| {measure} | {ours:.0} | {theirs:.0} | {against} |");
    };
    let pack = ["squeeze compress -2 -T2 -c tree >a.sqz", "tar c tree | zstd -3 -T2 >a.zst"];
    row("Pack 50,000 small files at `-2`, ms", best_times(&sandbox, pack), "tar and `zstd -3 -T2`");
    let sizes = ["a.sqz", "a.zst"].map(|name| sandbox.metadata(name).len() as f64);
    row("Their archive, bytes", sizes, "the same");
    let [unpack, theirs, list, decode] = best_times(
        &sandbox,
        [
            "squeeze decompress -T2 a.sqz -C $out",
            "zstd -dc a.zst | tar x -C $out",
            "squeeze list a.sqz >/dev/null",
            "squeeze decompress -T2 -c a.sqz >/dev/null",
        ],
    );
    row("Unpack them, ms", [unpack, theirs], "the same");
    row("List them, ms", [list, unpack], "unpacking them");
    row("List them, ms", [list, decode], "decoding them to `/dev/null`");
}

fn random_access() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.start(&["compress", "-2", "-o", "big.sqz"]);
    let mut stdin = child.stdin.take().unwrap();
    let texts: Vec<_> = (0..25).map(|seed| samples::text(1_000_000, seed)).collect();
    texts.iter().cycle().take(1000).for_each(|text| stdin.write_all(text).unwrap());
    drop(stdin);
    assert!(child.wait().unwrap().success());
    let listing = sandbox.sh("squeeze list -v --json big.sqz").ok().json();
    let block = &listing["blocks"][0]["size"];
    sandbox
        .sh(&format!("squeeze decompress -c --range :{block} big.sqz | squeeze -2 >one.sqz"))
        .ok();
    let [range, one] = best_times(
        &sandbox,
        [
            "squeeze decompress -c --range 500000000:500001000 big.sqz >/dev/null",
            "squeeze decompress -T1 -c one.sqz >/dev/null",
        ],
    );
    println!("| 1 KB from the middle of 1 GB, ms | {range:.1} | {one:.1} | decoding one block |");
}

/// Both trees fill all the blocks in flight, so the difference in peak memory is the members'.
fn memory() {
    const FILES: [usize; 2] = [100_000, 500_000];
    const COMMANDS: [&str; 4] = [
        "compress -2 tree",
        "list tree.sqz",
        "decompress tree.sqz -C out",
        "test tree.sqz --against tree",
    ];
    let [few, many] = FILES.map(|files| {
        let sandbox = Sandbox::new();
        write_tree(&sandbox, "tree", files, 0);
        COMMANDS.map(|command| {
            let run = sandbox.sh(&format!("env time -f %M squeeze {command} -T2 >/dev/null")).ok();
            run.stderr.trim().parse::<f64>().unwrap() * 1024.0
        })
    });
    let allowed = 200 + "tree/99/4999/file499999.txt".len();
    for ((command, few), many) in COMMANDS.into_iter().zip(few).zip(many) {
        let (each, peak) = ((many - few) / (FILES[1] - FILES[0]) as f64, many / 1e6);
        let measure = format!("`{command}`, bytes a member ({peak:.0} MB at 500,000)");
        println!("| {measure} | {each:.0} | {allowed} | 200 and its name |");
    }
}
