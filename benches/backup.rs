//! Versions against zpaq, borg and restic, encryption, and far repeats at scale, as a Markdown table.
//!
//! Its argument is a folder that holds several releases of one tree. It needs those programs and GNU
//! time, and about 2 GB in `$TMPDIR`.

#[path = "../tests/support/mod.rs"]
mod support;

use std::io::Write;
use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use support::samples::{self, Rng};
use support::{PUBLIC_KEY, SECRET_KEY, Sandbox};

/// A program's name, how it makes its repository `repo`, and how it adds the folder `work` to it.
const PROGRAMS: [[&str; 3]; 4] = [
    ["squeeze", "mkdir repo", "squeeze add repo/b.sqz work"],
    ["zpaq -m3", "mkdir repo", "zpaq add repo/b.zpaq work -m3"],
    ["borg", "borg init -e none repo", "borg create -C zstd repo::$RANDOM$RANDOM work"],
    ["restic", "restic init -r repo", "restic backup -r repo work"],
];

fn main() {
    let releases = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let releases = releases.expect("name a folder that holds several releases of one tree");
    against_peers(&Path::new(&releases).canonicalize().unwrap());
    println!("\n| Measure | | Against | |\n|---|--:|--:|---|");
    encryption();
    any_distance();
    many_files();
}

fn seconds(sandbox: &Sandbox, script: &str) -> f64 {
    let start = Instant::now();
    sandbox.sh(&format!("export HOME=$PWD RESTIC_PASSWORD=x\n{script}")).ok();
    start.elapsed().as_secs_f64()
}

fn best_seconds(sandbox: &Sandbox, script: &str) -> f64 {
    (0..3).map(|_| seconds(sandbox, script)).fold(f64::MAX, f64::min)
}

fn number(sandbox: &Sandbox, script: &str) -> f64 {
    sandbox.sh(script).ok().text().trim().parse().unwrap()
}

fn against_peers(releases: &Path) {
    println!("| Program | All releases, bytes | Seconds | Then unchanged, bytes | Seconds |");
    println!("|---|--:|--:|--:|--:|");
    let mut later_rows = String::new();
    for [name, create, add] in PROGRAMS {
        let sandbox = Sandbox::new();
        let size = || number(&sandbox, "find repo -type f -exec cat {} + | wc -c");
        seconds(&sandbox, create);
        let mut time = 0.0;
        for release in sandbox.names(releases.to_str().unwrap()) {
            let release = releases.join(release);
            sandbox.sh(&format!("rm -rf work; cp -a '{}' work", release.display())).ok();
            time += seconds(&sandbox, add);
        }
        let (all, again) = (size(), seconds(&sandbox, add));
        println!("| {name} | {all} | {time:.1} | {} | {again:.2} |", size() - all);
        if name == "squeeze" {
            later_rows = many_versions(&sandbox);
        }
    }
    println!("\n| Seconds | With a few versions | With 200 more |\n|---|--:|--:|\n{later_rows}");
}

/// Each further version changes one file.
fn many_versions(sandbox: &Sandbox) -> String {
    const WORK: [(&str, &str); 3] = [
        ("`add`", "echo $RANDOM >>work/log; squeeze add repo/b.sqz work"),
        ("`list`", "squeeze list repo/b.sqz >/dev/null"),
        ("Restore the last", "squeeze decompress -c repo/b.sqz >/dev/null"),
    ];
    let few = WORK.map(|(_, script)| best_seconds(sandbox, script));
    seconds(sandbox, &format!("for _ in {{1..200}}; do {}; done", WORK[0].1));
    let row = |((name, script), few): ((&str, &str), f64)| {
        format!("| {name} | {few:.3} | {:.3} |", best_seconds(sandbox, script))
    };
    Vec::from_iter(WORK.into_iter().zip(few).map(row)).join("\n")
}

fn encryption() {
    let sandbox = Sandbox::new();
    sandbox.write("key", SECRET_KEY);
    sandbox.write("data", samples::text(25_000_000, 1).repeat(8));
    let lock = format!("--recipient {PUBLIC_KEY}");
    let [locked, plain] = [(&lock[..], "--identity key"), ("", "")].map(|(lock, key)| {
        let pack = best_seconds(&sandbox, &format!("squeeze compress -1 -f {lock} data"));
        [pack, best_seconds(&sandbox, &format!("squeeze decompress -c {key} data.sqz >/dev/null"))]
    });
    for (place, work) in ["Encrypt 200 MB at `-1`", "Decrypt it"].into_iter().enumerate() {
        println!("| {work}, s | {:.2} | {:.2} | no encryption |", locked[place], plain[place]);
    }
}

/// Compresses this many MB, of which a tenth is noise and the rest copies from anywhere in the noise
/// so far. Returns the seconds and the peak MB.
fn compress_copies(sandbox: &Sandbox, megabytes: usize) -> [f64; 2] {
    let script = "env time -f '%e %M' -o figures squeeze compress -1 --window all -f -o x.sqz";
    let mut child =
        sandbox.command("bash").args(["-c", script]).stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, mut noise, mut rng) = (child.stdin.take().unwrap(), Vec::new(), Rng(1));
    for seed in 1..=megabytes as u64 / 100 {
        noise.extend(samples::random(10_000_000, seed));
        input.write_all(&noise[noise.len() - 10_000_000..]).unwrap();
        for _ in 0..18 {
            input.write_all(&noise[rng.below(noise.len() - 5_000_000)..][..5_000_000]).unwrap();
        }
    }
    drop(input);
    assert!(child.wait().unwrap().success());
    ["$1", "$2 / 1024"].map(|field| number(sandbox, &format!("awk '{{print {field}}}' figures")))
}

fn any_distance() {
    let sandbox = Sandbox::new();
    let [[short, less], [long, more]] = [1000, 10_000].map(|len| compress_copies(&sandbox, len));
    println!("| 10 GB with `-1 --window all`, s | {long:.1} | {short:.1} | 1 GB |");
    println!("| Its peak MB | {more:.0} | {less:.0} | 1 GB |");
    println!(
        "| Its MB | {:.0} | 1000 | what is new in it |",
        number(&sandbox, "wc -c <x.sqz") / 1e6
    );
    let all = seconds(&sandbox, "squeeze decompress -c x.sqz >/dev/null");
    let part = "squeeze decompress -c --range 5050000000:5050001000 x.sqz >/dev/null";
    println!(
        "| 1 KB from its middle, s | {:.3} | {all:.1} | all of it |",
        best_seconds(&sandbox, part)
    );
}

fn many_files() {
    let sandbox = Sandbox::new();
    for number in 0..500_000 {
        sandbox.write(format!("work/{}/file{number}.txt", number / 500), "");
    }
    let script = "env time -f %M squeeze add b.sqz work 2>&1";
    let [first, second] = ["", "touch work/0/*\n"]
        .map(|change| number(&sandbox, &format!("{change}{script}")) / 1024.0);
    println!("| Peak MB to `add` 500,000 files | {first:.0} | {second:.0} | adding them again |");
}
