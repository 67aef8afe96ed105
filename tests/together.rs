//! Trees, levels, windows, encryption, parity, versions and damage, all drawn at once.

mod support;

use support::samples::{self, Rng};
use support::{PUBLIC_KEY, SECRET_KEY, Sandbox, records};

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

/// An archive of `w`, begun by the command `first`, whose version 2 has a further file.
fn with_two_versions(first: &str) -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::new();
    sandbox.write("w/a", "old");
    sandbox.sh(&format!("squeeze {first} b.sqz w")).ok();
    sandbox.write("w/b", samples::random(200_000, 1));
    sandbox.sh("squeeze add -1 b.sqz w").ok();
    let file = sandbox.read("b.sqz");
    (sandbox, file)
}

#[test]
fn a_version_that_lacks_bytes_in_its_middle_is_damaged_not_unfinished() {
    let (sandbox, file) = with_two_versions("add");
    let damaged = [&file[..100_000], &file[104_096..]].concat();
    sandbox.write("b.sqz", &damaged);
    for command in ["add b.sqz w", "prune b.sqz --keep-last 1", "decompress b.sqz -C out"] {
        sandbox.sh(&format!("squeeze {command}")).refuses("try `squeeze repair`");
    }
    assert!(sandbox.read("b.sqz") == damaged);
}

#[test]
fn parity_mends_a_cut_last_version_but_one_that_lacks_only_its_end_record_is_unfinished() {
    let (sandbox, file) = with_two_versions("add --recovery 20");
    sandbox.write("b.sqz", &file[..file.len() - 4096]);
    sandbox.sh("squeeze decompress b.sqz -C out").ok().says("mended");
    assert_eq!(sandbox.tree("out/w"), sandbox.tree("w"));
    sandbox.sh("squeeze add b.sqz w").refuses("squeeze repair");
    // `add` writes the last 33 bytes after a sync.
    for len in [file.len() - 33, records::of(&file).last().unwrap().head.start, 100_000] {
        sandbox.write("b.sqz", &file[..len]);
        sandbox.sh("squeeze add -1 b.sqz w").ok().says("an unfinished version");
    }
}

#[test]
fn a_fault_after_the_last_version_does_not_bring_out_the_first() {
    let (sandbox, file) = with_two_versions("compress -o");
    let mut spoiled_end = file.clone();
    *spoiled_end.last_mut().unwrap() ^= 1;
    for damaged in [spoiled_end, [&file[..], b"other bytes"].concat()] {
        sandbox.write("b.sqz", damaged);
        sandbox.sh("squeeze decompress b.sqz -C out").refuses("squeeze repair");
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn a_long_pipe_does_not_pass_off_its_first_version_as_the_only_one() {
    let sandbox = Sandbox::new();
    sandbox.write("w/a", samples::random(2_200_000, 1));
    sandbox.sh("squeeze -1 --block-size 100K w; echo new > w/b; squeeze add -1 w.sqz w").ok();
    let piped =
        |command| sandbox.sh(&format!("squeeze {command} --memory-limit 16M < <(cat w.sqz)"));
    piped("list").refuses("give it as a file");
    piped("decompress --at 2 -C out").silent();
    assert_eq!(sandbox.tree("out/w"), sandbox.tree("w"));
}

#[test]
fn salvage_and_list_do_not_pass_over_what_cannot_be_joined_or_is_not_there() {
    let (sandbox, _) = with_two_versions("add");
    let script = format!(
        "squeeze w w/a; squeeze --recipient {PUBLIC_KEY} -c w/a | cat w/a.sqz - > mixed.sqz
         cat b.sqz w.sqz > joined.sqz"
    );
    sandbox.sh(&script).ok();
    for command in ["decompress --salvage -c", "list"] {
        let run = sandbox.sh(&format!("squeeze {command} mixed.sqz"));
        assert!(run.refuses("an encrypted stream").stdout.is_empty());
    }
    sandbox.sh("squeeze decompress --salvage joined.sqz -C out").fails(1, "does not belong");
    sandbox.sh("squeeze decompress --salvage --at 2 w.sqz -C two").refuses("no version 2");
}

#[test]
fn rm_keeps_an_archive_whose_member_a_later_one_replaces() {
    let sandbox = Sandbox::new();
    let script =
        "mkdir w; echo old > w/a; squeeze -c w > x.sqz; echo new > w/a; squeeze -c w >> x.sqz
        squeeze decompress --rm x.sqz -C out";
    sandbox.sh(script).ok().says("replaces an earlier member").says("kept despite --rm");
    assert_eq!(sandbox.read("out/w/a"), b"new\n");
    assert!(sandbox.path("x.sqz").exists());
}
