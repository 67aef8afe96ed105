//! `--range` both ways: stretches out of a file, and pieces that join into one.

mod support;

use std::io::{Read, Seek, SeekFrom};

use support::Sandbox;
use support::samples::{self, Rng};

const LEN: usize = 300_000;

/// A folder with `a`, its `whole.sqz`, its three pieces, and those `joined.sqz`.
fn pieces() -> (Sandbox, Vec<u8>) {
    let (sandbox, original) = (Sandbox::new(), samples::text(LEN, 1));
    sandbox.write("a", &original);
    let script = "c='squeeze compress -1 --block-size 16K'; $c a -o whole.sqz
                  $c --range :100000 a -o 1; cat a | $c --range 100000:200K >2; $c --range 200K:1G a -o 3
                  cat 1 2 3 >joined.sqz";
    sandbox.sh(script).silent();
    (sandbox, original)
}

#[test]
fn any_range_comes_out_of_a_file_joined_pieces_and_a_pipe() {
    let (sandbox, original) = pieces();
    let mut rng = Rng(1);
    let edges =
        [(0, 0), (0, 1), (16384, 32768), (99_999, 100_001), (LEN - 1, LEN + 9), (LEN, LEN + 1)];
    let random =
        (0..6).map(|_| (rng.below(LEN), rng.below(150_000))).map(|(at, len)| (at, at + len));
    for (start, end) in edges.into_iter().chain(random) {
        for source in ["whole.sqz", "joined.sqz", "<(cat joined.sqz)"] {
            let script = format!("squeeze decompress -c --range {start}:{end} {source}");
            assert!(sandbox.sh(&script).ok().stdout == original[start..end.min(LEN)], "{script}");
        }
    }
    sandbox.sh("squeeze decompress --range 1:2 whole.sqz").fails(2, "-o or -c");
}

#[test]
fn a_range_reads_only_the_blocks_that_hold_it() {
    let (sandbox, original) = pieces();
    let listing = sandbox.sh("squeeze list -v --json whole.sqz").json();
    let blocks = listing["blocks"].as_array().unwrap();
    let mut packed = sandbox.read("whole.sqz");
    for block in blocks.iter().filter(|block| block["offset"] != 160 << 10) {
        packed[block["position"].as_u64().unwrap() as usize + 200] ^= 1;
    }
    sandbox.write("whole.sqz", packed);
    let run = sandbox.sh("squeeze decompress -c --range 160K:176K whole.sqz");
    assert!(run.silent().stdout == original[160 << 10..176 << 10]);
    sandbox.sh("squeeze decompress -c --range 160K:177K whole.sqz").refuses("damaged");
}

#[test]
fn joined_pieces_list_and_decode_as_the_whole() {
    let (sandbox, original) = pieces();
    let [whole, joined] = ["whole", "joined"]
        .map(|name| sandbox.sh(&format!("squeeze list --json {name}.sqz")).json());
    assert_eq!(joined["original_size"], LEN);
    assert_eq!(joined["crc32"], whole["crc32"]);
    let with_spare = "squeeze compress --range 1G:2G -c a | cat joined.sqz - | squeeze -d";
    assert!(sandbox.sh(with_spare).silent().stdout == original);
}

#[test]
fn a_piece_that_is_missing_repeated_or_out_of_order_is_noticed() {
    let (sandbox, _) = pieces();
    sandbox.sh("head -c 250000 a | squeeze compress --range 200K: >other").silent();
    for order in ["1 3", "2 3", "1 2", "1 3 2", "1 2 2 3", "3 2 1", "1 2 other"] {
        for command in ["decompress", "test", "list", "decompress --range 5:9 -o bad"] {
            sandbox
                .sh(&format!("cat {order} >bad.sqz; squeeze {command} bad.sqz"))
                .refuses("piece");
        }
        assert!(!sandbox.path("bad").exists());
    }
}

#[test]
fn a_lone_piece_decodes_with_a_warning() {
    let (sandbox, original) = pieces();
    let run = sandbox.sh("squeeze -d <2").ok().says("only one piece, from offset 100000");
    assert!(run.stdout == original[100_000..200 << 10]);
    assert_eq!(sandbox.sh("squeeze list --json 2").json()["piece"]["source_size"], LEN);
}

#[test]
fn the_library_seeks_in_joined_pieces() {
    let (sandbox, original) = pieces();
    let file = std::fs::File::open(sandbox.path("joined.sqz")).unwrap();
    let mut reader = squeeze::SeekableReader::new(file, &Default::default()).unwrap();
    let (mut rng, mut found) = (Rng(2), [0; 20_000]);
    for _ in 0..50 {
        let at = rng.below(LEN - found.len());
        reader.seek(SeekFrom::End(at as i64 - LEN as i64)).unwrap();
        reader.read_exact(&mut found).unwrap();
        assert!(found == original[at..][..found.len()]);
    }
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_manuals_recipes_for_gnu_parallel_work() {
    let manual = include_str!("../docs/archives.md");
    let recipes =
        manual.split("```").filter(|part| part.starts_with("sh") && part.contains("| parallel"));
    let recipes: Vec<_> =
        recipes.map(|part| part[2..].replace("step=$((1 << 30))", "step=70000")).collect();
    let (sandbox, original) = (Sandbox::new(), samples::text(LEN, 1));
    sandbox.write("big", &original);
    for recipe in &recipes {
        sandbox.sh(&format!("export HOME=$PWD\n{recipe}")).ok();
    }
    assert!(sandbox.read("restored") == original);
    assert!(sandbox.sh("squeeze list big.sqz").text().contains("in 5 streams"));
}

#[test]
fn a_range_that_starts_past_the_end_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.sh("printf abc | squeeze >a.sqz").silent();
    for source in ["a.sqz", "<(cat a.sqz)"] {
        let run = |range| sandbox.sh(&format!("squeeze decompress -c --range {range} {source}"));
        assert_eq!(run("3:").ok().says("past the end").stdout, b"");
        assert_eq!(run("2:9").silent().stdout, b"c");
    }
}
