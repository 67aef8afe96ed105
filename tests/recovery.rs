//! `--recovery`, `repair`, `--salvage`, and what `test` says of damage.

mod support;

use support::{Sandbox, samples};

/// A folder with `data`, and `data.sqz` made with these flags.
fn packed(flags: &str) -> (Sandbox, Vec<u8>) {
    let (sandbox, data) = (Sandbox::new(), samples::text(600_000, 1));
    sandbox.write("data", &data);
    sandbox.sh(&format!("squeeze compress -a huffman --block-size 100K {flags} data")).ok();
    (sandbox, data)
}

fn damage(sandbox: &Sandbox, from: &str, to: &str, harm: impl FnOnce(&mut Vec<u8>)) {
    let mut file = sandbox.read(from);
    harm(&mut file);
    sandbox.write(to, file);
}

#[test]
fn a_mendable_file_decompresses_with_a_warning_fails_the_test_and_is_repaired() {
    let (sandbox, data) = packed("--recovery 5");
    let harms: [fn(&mut Vec<u8>); 5] = [
        |file| file[..4096].fill(0),
        |file| file[200_000..210_000].fill(7),
        |file| drop(file.drain(100_000..103_000)),
        |file| file.truncate(file.len() - 4096),
        |file| *file.last_mut().unwrap() ^= 1,
    ];
    for harm in harms {
        damage(&sandbox, "data.sqz", "bad.sqz", harm);
        let bad = sandbox.read("bad.sqz");
        for run in [sandbox.run(&["decompress", "-c", "bad.sqz"]), sandbox.pipe(&["-d"], &bad)] {
            assert!(run.ok().says("warning").says("mended").stdout == data);
        }
        let part = sandbox.run(&["decompress", "-c", "--range", "5:500000", "bad.sqz"]).ok();
        assert!(part.stdout == data[5..500_000]);
        sandbox.pipe(&["test"], &bad).fails(1, "can be mended");
        let facts = sandbox.run(&["test", "--json", "bad.sqz"]).fails(1, "can be mended").json();
        assert!(facts["repairable"] == true && facts["damaged_size"].as_u64() > Some(0));
        sandbox.run(&["repair", "-f", "bad.sqz"]).ok();
        assert!(sandbox.read("bad.repaired.sqz") == sandbox.read("data.sqz"));
        assert!(sandbox.read("bad.sqz") == bad);
    }
    assert_eq!(sandbox.run(&["test", "data.sqz"]).ok().stderr, "");
}

#[test]
fn damage_beyond_the_parity_is_refused_and_salvaged() {
    let (sandbox, data) = packed("--recovery 1");
    damage(&sandbox, "data.sqz", "bad.sqz", |file| file[70_000..90_000].fill(0));
    sandbox.run(&["decompress", "bad.sqz"]).fails(1, "block 1").says("--salvage");
    sandbox.run(&["repair", "bad.sqz"]).fails(1, "cannot be mended").says("parity that is left");
    let facts = sandbox.run(&["test", "--json", "bad.sqz"]).fails(1, "cannot be mended").json();
    assert!(facts["repairable"] == false && facts["lost_size"] == 102_400);
    assert_eq!(sandbox.names("."), ["bad.sqz", "data", "data.sqz"]);

    sandbox.run(&["decompress", "--salvage", "--rm", "bad.sqz"]).fails(1, "102400:204800");
    let mut expected = data;
    expected[102_400..204_800].fill(0);
    assert!(sandbox.read("bad") == expected);
    let piped = sandbox.pipe(&["decompress", "--salvage"], &sandbox.read("bad.sqz"));
    assert!(piped.fails(1, "zeros fill the gaps").stdout == expected);
}

#[test]
fn salvage_exits_0_only_where_nothing_is_amiss() {
    let (sandbox, data) = packed("");
    assert!(sandbox.run(&["decompress", "--salvage", "-c", "data.sqz"]).ok().stdout == data);
    damage(&sandbox, "data.sqz", "bad.sqz", |file| {
        file[..10].fill(0);
        file.truncate(file.len() - 100);
    });
    let run = sandbox.run(&["decompress", "--salvage", "-c", "bad.sqz"]);
    assert!(run.fails(1, "there may have been more").stdout == data);
    sandbox.run(&["decompress", "--salvage", "-c", "data"]).fails(1, "not a .sqz file");
}

#[test]
fn one_bit_and_mirrors_are_mended_without_parity() {
    let (sandbox, _) = packed("");
    damage(&sandbox, "data.sqz", "bit.sqz", |file| file[77_777] ^= 4);
    sandbox.run(&["decompress", "bit.sqz"]).fails(1, "squeeze repair");
    sandbox.run(&["test", "bit.sqz"]).fails(1, "1 B damaged; it can be mended");
    damage(&sandbox, "data.sqz", "a.sqz", |file| file[..9000].fill(1));
    damage(&sandbox, "data.sqz", "b.sqz", |file| file[20_000..30_000].fill(2));
    for args in [&["bit.sqz"][..], &["a.sqz", "--with", "b.sqz"]] {
        let run = sandbox.run(&[&["repair", "-c"], args].concat());
        assert!(run.ok().stdout == sandbox.read("data.sqz"));
    }
    let onto_a_copy = ["repair", "a.sqz", "--with", "b.sqz", "-f", "-o", "b.sqz"];
    sandbox.run(&onto_a_copy).fails(1, "also an input");
}

#[test]
fn parity_is_added_to_a_sound_file() {
    let (sandbox, _) = packed("--recovery 10%");
    sandbox.sh("squeeze compress -a huffman --block-size 100K data -o plain.sqz").ok();
    sandbox.run(&["repair", "--recovery", "10", "plain.sqz"]).ok();
    let [plain, protected] = ["plain.sqz", "plain.repaired.sqz"].map(|name| sandbox.read(name));
    assert!(protected == sandbox.read("data.sqz"));
    assert!((110..113).contains(&(protected.len() * 100 / plain.len())));
    for percent in ["0", "101", "2.5"] {
        sandbox.run(&["compress", "--recovery", percent, "data"]).fails(2, "from 1 to 100");
    }
}

/// A tree of 40 files. Each name's number is its seed.
fn tree() -> Sandbox {
    let sandbox = Sandbox::new();
    (10..50).for_each(|n| sandbox.write(format!("tree/{n}"), samples::random(10_000, n)));
    sandbox
}

#[test]
fn members_come_out_of_an_archive_with_a_damaged_header_or_catalog() {
    let sandbox = tree();
    sandbox.sh("squeeze compress -1 --block-size 64K --recovery 20 tree").ok();
    let catalog = sandbox.read("tree.sqz").len() * 100 / 122;
    for at in [0, 100_000, catalog - 15_000] {
        damage(&sandbox, "tree.sqz", "bad.sqz", |file| file[at..at + 30_000].fill(0));
        sandbox.sh("rm -rf out; squeeze decompress bad.sqz -C out; diff -r tree out/tree").ok();
        sandbox.sh("rm -r out; squeeze decompress bad.sqz -C out --only '[12]?'").ok();
        assert_eq!(sandbox.names("out/tree").len(), 20);
    }
}

#[test]
fn salvage_names_the_members_hit_and_extracts_the_others() {
    let sandbox = tree();
    sandbox.sh("squeeze compress -a store --block-size 32K tree").ok();
    for has_catalog in [true, false] {
        damage(&sandbox, "tree.sqz", "bad.sqz", |file| {
            file[..100].fill(0);
            file.drain(200_000..200_100);
            file.truncate(file.len() - if has_catalog { 0 } else { 2000 });
        });
        sandbox.sh("rm -rf out").ok();
        let run = sandbox.run(&["decompress", "--salvage", "bad.sqz", "-C", "out"]);
        let run = run.fails(1, "lost to the damage");
        let saved = sandbox.names("out/tree");
        assert!((28..=34).contains(&saved.len()), "{saved:?}");
        for n in 10..50 {
            let is_named = run.stderr.contains(&format!("tree/{n}:"));
            if saved.contains(&n.to_string()) {
                assert!(!is_named);
                assert!(sandbox.read(format!("out/tree/{n}")) == samples::random(10_000, n));
            } else {
                assert!(is_named || !has_catalog, "{n} is not in {}", run.stderr);
            }
        }
    }
}

#[test]
#[ignore = "needs tar"]
fn a_tar_file_among_the_members_gives_none_of_its_own() {
    let sandbox = tree();
    sandbox.write("last", "the last member");
    sandbox.sh("tar cf inner.tar tree; tar c inner.tar last | squeeze compress -a store --block-size 32K > x.sqz").ok();
    damage(&sandbox, "x.sqz", "bad.sqz", |file| file[100..200].fill(1));
    sandbox.run(&["decompress", "--salvage", "bad.sqz", "-C", "out"]).fails(1, "0:32768");
    assert_eq!(sandbox.names("out"), ["last"]);
}

#[test]
fn repair_drops_zeros_after_the_end_with_a_warning_and_other_bytes_with_an_error() {
    let sandbox = Sandbox::new();
    sandbox.sh("seq 9000 | squeeze -1 >a.sqz; (cat a.sqz; head -c 3M /dev/zero) >padded.sqz").ok();
    for script in ["squeeze repair -vc padded.sqz", "cat padded.sqz | squeeze repair -v -"] {
        let run = sandbox.sh(script).ok().says("zeros after the end").says("without the extra");
        assert!(run.stdout == sandbox.read("a.sqz"));
    }
    let run = sandbox.sh("echo more >>padded.sqz; squeeze repair -v padded.sqz -o b.sqz");
    run.refuses("b.sqz has all the data before them");
    assert!(sandbox.read("b.sqz") == sandbox.read("a.sqz"));
}
