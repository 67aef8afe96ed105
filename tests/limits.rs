//! The limits of docs/limits.md, each under a cap on the address space. The sandbox ends a hang.

#[path = "support/packed.rs"]
mod packed;
mod support;

use support::{PUBLIC_KEY, Run, SECRET_KEY, Sandbox, samples};

fn capped(sandbox: &Sandbox, megabytes: u32, script: &str) -> Run {
    sandbox.sh(&format!("ulimit -v {}; {script}", megabytes * 1024))
}

#[test]
fn past_each_limit_comes_a_refusal_that_leaves_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("text", samples::text(300_000, 1));
    sandbox.write("huge.pgm", "P5 16385 16384 255 ");
    sandbox.write("wide.pgm", [&b"P5 32767 1 255 "[..], &[0; 32767]].concat());
    let mut long_name = tar::Header::new_gnu();
    long_name.set_entry_type(tar::EntryType::GNULongName);
    long_name.set_size((1 << 20) + 1);
    long_name.set_cksum();
    sandbox.write("tar.sqz", sandbox.pipe(&["-1"], long_name.as_bytes()).ok().stdout);
    sandbox.sh("squeeze compress text; head -c 50M /dev/zero | squeeze -1 > zeros.sqz").ok();
    let before = sandbox.names(".");
    for (command, code, words) in [
        ("compress text -o out --block-size 15", 2, "from 16 B to"),
        ("compress text -o out --block-size 257M", 2, "from 16 B to"),
        ("compress text -o out -a rle+rle+rle+rle+rle", 2, "4"),
        ("compress text -o out --recovery 101", 2, "from 1 to 100"),
        ("compress text -o out --memory-limit 100K", 1, "a block needs"),
        ("compress -a rle --format raw -o out < /dev/zero", 1, "128"),
        ("decompress text.sqz -o out --memory-limit 100K", 1, "a block needs"),
        ("decompress zeros.sqz --max-output 49M", 1, "--max-output"),
        ("decompress zeros.sqz --max-output 49M --salvage", 1, "--max-output"),
        ("decompress -o out < /dev/zero", 1, "not a .sqz file"),
        ("decompress tar.sqz -C out", 1, "1 MiB"),
        ("convert huge.pgm out.png", 1, "limit"),
        ("convert wide.pgm out.pcx", 1, "32766"),
        ("explain -a huffman --file text", 2, "4096"),
    ] {
        capped(&sandbox, 700, &format!("squeeze {command}")).fails(code, words);
        assert_eq!(sandbox.names("."), before, "{command}");
    }
}

#[test]
fn what_needs_more_than_the_memory_limit_is_refused_or_read_another_way() {
    let sandbox = Sandbox::new();
    sandbox.write("key", SECRET_KEY);
    sandbox.write("pass", "secret");
    sandbox.write("twice", samples::random(12 << 20, 1).repeat(2));
    sandbox.write("w/noise", samples::random(3 << 20, 2));
    // Three bytes, in a frame that asks for a window of 2 GiB.
    sandbox.write("wide.zst", b"\x28\xb5\x2f\xfd\0\xa8\x19\0\0abc");
    let script = format!(
        "squeeze -1 --window 64M --recipient {PUBLIC_KEY} twice -o far.sqz
         squeeze --passphrase-file pass key -o locked.sqz
         squeeze -1 w -o versions.sqz; squeeze add versions.sqz key"
    );
    sandbox.sh(&script).ok();
    let before = sandbox.names(".");
    for (command, words) in [
        ("decompress wide.zst", "needs 2.0 GiB"),
        ("decompress --passphrase-file pass locked.sqz", "takes 256.0 MiB"),
        ("decompress --identity key -o out < <(cat far.sqz)", "read it from a file"),
        ("test < <(cat versions.sqz)", "give it as a file"),
        ("compress --format xz -9 twice", "xz needs"),
    ] {
        capped(&sandbox, 700, &format!("squeeze {command} --memory-limit 16M")).refuses(words);
        assert_eq!(sandbox.names("."), before, "{command}");
    }
    for script in [
        "squeeze -dc --memory-limit 16M --identity key far.sqz | cmp - twice",
        "squeeze -1 --window all --memory-limit 32M < twice | squeeze -d --memory-limit 16M | cmp - twice",
        "cat versions.sqz | squeeze test --memory-limit 40M",
    ] {
        capped(&sandbox, 700, script).ok();
    }
}

#[test]
fn a_gzip_bomb_comes_back_exactly_and_unpacks_only_up_to_max_output() {
    let sandbox = Sandbox::new();
    sandbox.write("bomb.gz", packed::gzip(&vec![0; 4 << 20], 9).repeat(500));
    capped(&sandbox, 700, "squeeze -T2 -c bomb.gz | squeeze -d -T2 | cmp - bomb.gz").ok();
    capped(&sandbox, 700, "squeeze decompress bomb.gz --max-output 10M").refuses("--max-output");
    assert_eq!(sandbox.names("."), ["bomb.gz"]);
}

#[test]
fn at_the_limits_all_works() {
    let sandbox = Sandbox::new();
    sandbox.write("text", samples::text(3000, 1));
    for script in [
        "squeeze compress -c --block-size 16 -a rle+mtf+delta+lzw --recovery 100 text | squeeze -d | cmp - text",
        "head -c 256M /dev/zero | squeeze compress -a rle --block-size 256M | squeeze decompress --max-output 256M | cmp - <(head -c 256M /dev/zero)",
        "head -c 128M /dev/zero | squeeze compress -a rle --format raw | squeeze decompress -a rle --format raw | cmp - <(head -c 128M /dev/zero)",
    ] {
        capped(&sandbox, 2000, script).ok();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_takes_fewer_threads_or_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("text", samples::text(12_000_000, 1));
    let compress = "squeeze compress -T 16 -a bwt --block-size";
    capped(&sandbox, 90, &format!("{compress} 12M text")).fails(1, "out of memory");
    assert_eq!(sandbox.names("."), ["text"]);
    capped(&sandbox, 120, &format!("{compress} 1M -c text | squeeze -d -T 16 | cmp - text")).ok();
}

#[test]
fn a_deep_tree_needs_few_open_files() {
    let sandbox = Sandbox::new();
    for depth in 0..1500 {
        let folder = format!("p{}/{}", "/d".repeat(depth % 100), depth / 500);
        sandbox.write(format!("{folder}/{depth}.{}", ["a", "b"][depth % 7 % 2]), "x");
    }
    for limit in [16, 32, 64] {
        let script = format!(
            "cp -a p original; (ulimit -n {limit}; squeeze compress -1 -T8 --rm p; test ! -e p
             squeeze decompress -T8 p.sqz; squeeze test p.sqz --against original)
             diff -r p original; rm -r original p.sqz"
        );
        sandbox.sh(&script).silent();
    }
}

#[test]
#[ignore = "slow: takes 5 GiB through a pipe"]
fn five_gibibytes_pass_through_a_pipe_in_flat_memory() {
    let zeros = "head -c 5G /dev/zero";
    let script = format!("{zeros} | squeeze -a rle -T 2 | squeeze -d -T 2 | cmp - <({zeros})");
    capped(&Sandbox::new(), 100, &script).ok();
}
