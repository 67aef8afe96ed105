//! `add`, `prune` and `--at`.

mod support;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use support::samples::{self, Rng};
use support::{Sandbox, records};

type Tree = BTreeMap<PathBuf, String>;

fn with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("w/noise.bin", samples::random(400_000, 1));
    sandbox.write("w/sub/notes.txt", samples::text(20_000, 2));
    sandbox.sh("mkdir w/empty; ln -s sub/notes.txt w/link; ln w/noise.bin w/sub/twin").ok();
    sandbox
}

/// Runs `change`, adds the tree, and returns the bytes that the archive grew by.
#[track_caller]
fn add(sandbox: &Sandbox, change: &str) -> u64 {
    let len = || sandbox.path("b.sqz").metadata().map_or(0, |metadata| metadata.len());
    let before = len();
    sandbox.sh(&format!("{change}\nsqueeze add b.sqz w")).ok();
    len() - before
}

#[track_caller]
fn restored(sandbox: &Sandbox, flags: &str) -> Tree {
    sandbox.sh(&format!("rm -rf out; squeeze decompress b.sqz -C out {flags}")).ok();
    sandbox.tree("out/w")
}

fn numbers(sandbox: &Sandbox) -> Vec<u64> {
    let listing = sandbox.sh("squeeze list --versions --json b.sqz").ok().json();
    let versions = listing["versions"].as_array().unwrap().iter();
    versions.map(|version| version["number"].as_u64().unwrap()).collect()
}

#[test]
fn each_version_comes_back_and_only_what_is_new_is_stored() {
    let (sandbox, mut trees) = (with_tree(), Vec::new());
    for (change, most) in [
        ("", 420_000),
        ("", 500),
        ("mv w/noise.bin w/moved; cp w/moved w/copy", 2000),
        ("printf edit | dd of=w/copy bs=1 seek=200000 conv=notrunc", 2000),
        ("(echo first; cat w/copy) > new; mv new w/copy", 2000),
        ("rm -r w/sub w/link; echo now a file > w/sub; chmod 600 w/moved", 2000),
    ] {
        let added = add(&sandbox, change);
        assert!(added <= most, "{change}: {added}");
        trees.push(sandbox.tree("w"));
    }
    assert_eq!(numbers(&sandbox), [1, 2, 3, 4, 5, 6]);
    assert_eq!(restored(&sandbox, ""), trees[5]);
    for (number, tree) in (1..).zip(&trees) {
        assert_eq!(&restored(&sandbox, &format!("--at {number}")), tree);
    }
    sandbox.sh("squeeze test b.sqz --against w; cat b.sqz | squeeze test --against w").ok();
    sandbox.sh("squeeze test b.sqz --at 1 --against w").fails(1, "differences");
    sandbox.sh("squeeze decompress b.sqz --at 1 --only notes.txt -C one").ok();
    assert_eq!(sandbox.files("one"), ["w/sub/notes.txt"]);
    assert!(sandbox.sh("squeeze list -v --at 2 b.sqz").ok().text().contains("link -> sub/"));
    sandbox.sh("squeeze list --at 7 b.sqz").refuses("it has versions 1 to 6");
    sandbox.sh("squeeze stats b.sqz").ok();

    let before = sandbox.read("b.sqz").len();
    sandbox.sh("squeeze prune b.sqz --keep-last 3; squeeze test b.sqz").ok();
    assert!(sandbox.read("b.sqz").len() < before);
    assert!(add(&sandbox, "") < 500);
    assert_eq!(numbers(&sandbox), [4, 5, 6, 7]);
    for (number, tree) in (1..).zip(&trees).skip(3) {
        assert_eq!(&restored(&sandbox, &format!("--at {number}")), tree);
    }
}

#[test]
fn a_change_that_keeps_size_and_time_is_caught() {
    let sandbox = with_tree();
    add(&sandbox, "echo old > w/x; touch -d 2020-01-01 w/x");
    add(&sandbox, "echo new > w/x; touch -d 2020-01-01 w/x");
    assert_eq!(restored(&sandbox, ""), sandbox.tree("w"));
}

#[test]
#[ignore = "needs strace"]
fn unchanged_files_are_not_opened() {
    let sandbox = with_tree();
    add(&sandbox, "");
    sandbox.sh("echo new > w/fresh; strace -f -e trace=openat -o log squeeze add b.sqz w").ok();
    let log = String::from_utf8(sandbox.read("log")).unwrap();
    assert!(log.contains("fresh") && !log.contains("notes.txt"), "{log}");
}

#[test]
fn an_archive_from_compress_takes_versions_and_keeps_its_parity() {
    let sandbox = with_tree();
    sandbox.sh("squeeze compress --recovery 10 w -o b.sqz").ok();
    let first = sandbox.tree("w");
    assert!(add(&sandbox, "") < 2000);
    sandbox.write("w/more", samples::random(300_000, 3));
    assert!((330_000..360_000).contains(&add(&sandbox, "cp w/noise.bin w/again")));
    let sound = sandbox.read("b.sqz");
    let mut damaged = sound.clone();
    for at in [100_000, sound.len() - 200_000] {
        damaged[at..][..3000].fill(0);
    }
    sandbox.write("b.sqz", &damaged);
    assert_eq!(restored(&sandbox, "--at 1"), first);
    assert_eq!(restored(&sandbox, ""), sandbox.tree("w"));
    assert!(sandbox.pipe(&["repair", "-"], &damaged).ok().stdout == sound);
}

#[test]
fn an_archive_of_release_1_0_takes_versions() {
    let sandbox = Sandbox::new();
    let old = Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/good-archive.sqz");
    sandbox.write("b.sqz", std::fs::read(old).unwrap());
    let script = "squeeze decompress b.sqz -C first; squeeze decompress b.sqz; echo new > tree/new
        squeeze add b.sqz tree; squeeze test b.sqz --against tree
        squeeze test b.sqz --at 1 --against first/tree";
    sandbox.sh(script).ok();
}

#[test]
fn a_cut_at_any_record_harms_no_earlier_version_and_the_next_add_goes_on() {
    let sandbox = with_tree();
    add(&sandbox, "rm w/noise.bin w/sub/twin");
    let first = sandbox.tree("w");
    add(&sandbox, "seq 3000 > w/more");
    let file = sandbox.read("b.sqz");
    let start = records::streams(&file)[1].start;
    let heads = records::of(&file).into_iter().map(|record| record.head);
    for cut in heads.filter(|head| head.start >= start).flat_map(|it| [it.start + 3, it.end]) {
        if cut < file.len() {
            sandbox.write("b.sqz", &file[..cut]);
            assert_eq!(restored(&sandbox, ""), first, "cut at {cut}");
            sandbox.sh("squeeze test b.sqz").fails(1, "unfinished");
            sandbox.sh("squeeze add b.sqz w; squeeze test b.sqz --against w").ok();
            assert_eq!(numbers(&sandbox), [1, 2]);
        }
    }
}

#[test]
fn a_kill_or_a_full_disk_harms_no_earlier_version() {
    let (sandbox, mut rng) = (with_tree(), Rng(1));
    add(&sandbox, "");
    let first = sandbox.tree("w");
    for round in 0..8 {
        sandbox.write("w/big", samples::random(4 << 20, round + 9));
        let mut child = sandbox.start(&["add", "-1", "b.sqz", "w"]);
        std::thread::sleep(Duration::from_millis(rng.below(90) as u64));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(restored(&sandbox, "--at 1"), first);
    }
    sandbox.sh("squeeze add b.sqz w; squeeze test b.sqz --against w").ok();
    let before = sandbox.read("b.sqz");
    sandbox.write("w/big", samples::random(4 << 20, 99));
    let limit = before.len() / 1024 + 100;
    sandbox.sh(&format!("ulimit -f {limit}; squeeze add b.sqz w")).fails(1, "b.sqz");
    assert!(sandbox.read("b.sqz") == before);
}

#[test]
fn a_second_add_at_the_same_time_is_refused() {
    let sandbox = with_tree();
    add(&sandbox, "");
    let file = std::fs::File::open(sandbox.path("b.sqz")).unwrap();
    file.lock().unwrap();
    for command in ["add b.sqz w", "prune b.sqz --keep-last 1"] {
        sandbox.sh(&format!("squeeze {command}")).refuses("another add or prune");
    }
}

#[test]
fn what_is_no_archive_is_left_alone() {
    let sandbox = with_tree();
    sandbox.sh("squeeze compress w/noise.bin -o plain.sqz").ok();
    for name in ["plain.sqz", "w/sub/notes.txt"] {
        let before = sandbox.read(name);
        sandbox.sh(&format!("squeeze add {name} w")).refuses(name);
        assert!(sandbox.read(name) == before);
    }
    sandbox.sh("squeeze add w b.sqz").fails(2, "the archive comes first");
    sandbox.sh("squeeze add - w").fails(2, "must be a file");
}

#[test]
fn an_archive_inside_the_tree_is_left_out_and_as_private_as_its_members() {
    let sandbox = with_tree();
    sandbox.sh("squeeze add w/b.sqz w; (umask 077; echo x > w/secret); squeeze add w/b.sqz w").ok();
    assert!(!sandbox.sh("squeeze list < w/b.sqz").ok().text().contains("w/b.sqz"));
    assert_eq!(sandbox.mode("w/b.sqz"), 0o600);
}

#[test]
fn rm_keeps_an_archive_that_holds_more_than_the_version_restored() {
    let sandbox = with_tree();
    add(&sandbox, "");
    sandbox.sh("cp b.sqz one.sqz; squeeze decompress --rm one.sqz -C out").silent();
    add(&sandbox, "echo new > w/more");
    let file = sandbox.read("b.sqz");
    sandbox.write("cut.sqz", &file[..records::streams(&file)[1].start + 3]);
    for args in ["b.sqz -C out", "b.sqz --at 1 -C out", "b.sqz -o out.tar", "cut.sqz -C out"] {
        let run = sandbox.sh(&format!("rm -rf out out.tar; squeeze decompress --rm {args}"));
        run.ok().says("kept despite --rm, since it holds other versions");
    }
    assert_eq!(sandbox.names("."), ["b.sqz", "cut.sqz", "out", "w"]);
}

#[test]
fn prune_says_that_it_drops_an_unfinished_version() {
    let sandbox = with_tree();
    for change in ["", "echo 2 > w/more", "echo 3 > w/more"] {
        add(&sandbox, change);
    }
    let file = sandbox.read("b.sqz");
    sandbox.write("b.sqz", &file[..records::streams(&file)[2].start + 3]);
    sandbox.sh("squeeze prune b.sqz --keep-last 1").ok().says("an unfinished version");
    assert_eq!(numbers(&sandbox), [2]);
}

#[test]
fn an_archive_of_another_group_does_not_show_that_group_what_only_ours_may_read() {
    // Only root can give a folder to a group that it is not in.
    if !support::is_root() {
        return;
    }
    let sandbox = Sandbox::new();
    let script = "mkdir shared; chgrp 4321 shared; chmod 2755 shared
        echo a > public; echo b > ours; chmod 640 ours
        squeeze add shared/new.sqz ours; squeeze add shared/old.sqz public";
    sandbox.sh(script).ok();
    assert_eq!(["new", "old"].map(|it| sandbox.mode(&format!("shared/{it}.sqz"))), [0o600, 0o644]);
    sandbox.sh("squeeze add shared/old.sqz public ours").ok();
    assert_eq!(sandbox.mode("shared/old.sqz"), 0o600);
}

#[test]
fn an_archive_is_made_private_before_a_private_file_goes_into_it() {
    let sandbox = with_tree();
    add(&sandbox, "rm w/noise.bin w/sub/twin");
    assert_eq!(sandbox.mode("b.sqz"), 0o644);
    sandbox.write("w/secret", samples::random(200_000, 3));
    sandbox.sh("chmod 600 w/secret; ulimit -f 100; squeeze add b.sqz w").fails(1, "too large");
    assert_eq!(sandbox.mode("b.sqz"), 0o600);
}

#[test]
fn a_link_to_an_empty_archive_stays_a_link() {
    let sandbox = with_tree();
    add(&sandbox, "touch real; ln -s real b.sqz");
    assert!(sandbox.metadata("b.sqz").is_symlink());
    sandbox.sh("squeeze test real --against w").ok();
}
