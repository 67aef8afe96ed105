//! Trees, levels, windows, encryption, parity, versions and damage, all drawn at once.

mod support;

use support::samples::{self, Rng};
use support::{PUBLIC_KEY, SECRET_KEY, Sandbox};

/// Writes, edits, copies or removes a few files.
fn change(sandbox: &Sandbox, rng: &mut Rng) {
    for _ in 0..=rng.below(5) {
        let [name, other] = [(); 2].map(|()| format!("w/{}/{}.x", rng.below(2), rng.below(4)));
        let mut data = std::fs::read(sandbox.path(other)).unwrap_or_default();
        let make = [samples::text, samples::random, samples::records, samples::runs][rng.below(4)];
        let at = rng.below(data.len() + 1);
        data.splice(at..at, make(rng.skewed(60_000), rng.word()));
        sandbox.write(&name, data);
        if rng.below(6) == 0 {
            std::fs::remove_file(sandbox.path(name)).unwrap();
        }
    }
}

fn damaged(mut file: Vec<u8>, rng: &mut Rng) -> Vec<u8> {
    let start = rng.below(file.len());
    let end = file.len().min(start + 1 + rng.skewed(3000));
    match rng.below(4) {
        0 => file[start] ^= 1 << rng.below(8),
        1 => file[start..end].fill(0),
        2 => drop(file.drain(start..end)),
        _ => file.truncate(start),
    }
    file
}

#[test]
fn a_version_comes_back_exactly_or_there_is_an_error() {
    let (mut mended, mut refused) = (0, 0);
    for seed in 1..=24 {
        let (sandbox, rng) = (Sandbox::new(), &mut Rng(seed));
        sandbox.write("key", SECRET_KEY);
        let lock = ["", &format!("--recipient {PUBLIC_KEY}")][rng.below(2)].to_owned();
        let key = if lock.is_empty() { "" } else { "--identity key" };
        let parity = ["", "--recovery 20"][rng.below(2)];
        let window = ["0", "64K", "all"][rng.below(3)];
        let first = [format!("compress --window {window} --block-size 20K -o"), "add".into()];
        let mut command = format!("{} b.sqz {lock} {parity}", first[rng.below(2)]);
        let mut trees = Vec::new();
        for _ in 0..=rng.below(4) {
            change(&sandbox, rng);
            sandbox.sh(&format!("squeeze {command} -{} w", 1 + rng.below(7))).ok();
            trees.push(sandbox.tree("w"));
            command = format!("add b.sqz {key}");
        }
        let file = sandbox.read("b.sqz");
        for round in 0..6 {
            sandbox
                .write("x.sqz", if round < 2 { file.clone() } else { damaged(file.clone(), rng) });
            let (place, input) = (rng.below(trees.len()), ["x.sqz", "< <(cat x.sqz)"][round % 2]);
            let flags = format!("{key} --at {} -C {round}", place + 1);
            let run = sandbox.sh(&format!("squeeze decompress {flags} {input}"));
            if run.code == Some(0) {
                assert_eq!(sandbox.tree(&format!("{round}/w")), trees[place], "seed {seed}");
                mended += usize::from(run.stderr.contains("mended"));
            } else {
                assert!(round >= 2 && run.code == Some(1), "seed {seed}: {}", run.stderr);
                refused += 1;
            }
        }
    }
    assert!(mended > 0 && refused > 0);
}
