//! The spellings of gzip and zstd, wrong guesses, and what the program says of its work.

mod support;

use support::{Sandbox, samples};

fn text() -> Vec<u8> {
    samples::text(20_000, 1)
}

fn with_file() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a", text());
    sandbox
}

#[test]
fn gzips_flags_and_paths_work_with_no_command() {
    let sandbox = with_file();
    sandbox.sh("squeeze a; squeeze -1fknq a; squeeze -t a.sqz; squeeze --test -c a.sqz").silent();
    for args in ["-dc a.sqz", "a.sqz -c -d -c", "--uncompress --to-stdout a.sqz", "-9cdf -- a.sqz"]
    {
        assert!(sandbox.sh(&format!("squeeze {args}")).silent().stdout == text(), "{args}");
    }
    assert_eq!(sandbox.sh("squeeze -l a.sqz").stdout, sandbox.sh("squeeze list a.sqz").ok().stdout);
    sandbox.sh("rm a; squeeze -dv a.sqz").ok().says("a.sqz -> a");
    assert_eq!(sandbox.names("."), ["a", "a.sqz"]);
    sandbox.sh("squeeze -d a.sqz").refuses("a exists");
    sandbox.sh("squeeze -t a").refuses("not a .sqz file");
    sandbox.sh("squeeze -c missing").refuses("missing: No such file");
    assert!(sandbox.sh("squeeze -V").silent().text().starts_with("squeeze 1."));
}

#[test]
fn a_commands_own_flags_work_without_it_and_both_ways_as_tar_needs() {
    let sandbox = with_file();
    for flags in ["-9 --format gzip", "--recovery=5 -T2 -2", "-a huffman --format raw", "-alzw"] {
        let script = format!("squeeze {flags} <a | squeeze {flags} -d");
        assert!(sandbox.sh(&script).silent().stdout == text(), "{flags}");
    }
    sandbox.sh("squeeze --rm -o12 a; squeeze -do a 12").silent();
    assert_eq!(sandbox.names("."), ["12", "a"]);
}

#[test]
fn a_path_may_look_like_a_flag_or_a_command() {
    let sandbox = with_file();
    sandbox.sh(r"cp a ./-12; cp a list; cp a $'\xff'; squeeze -1 -- -12 list $'\xff'").silent();
    sandbox.sh("squeeze -1 list").fails(2, "write ./list");
    assert!(sandbox.sh("mv list.sqz list; squeeze -dc list").silent().stdout == text());
    assert_eq!(sandbox.names("."), ["-12", "-12.sqz", "a", "list", "\u{fffd}", "\u{fffd}.sqz"]);
}

#[test]
fn recursion_takes_each_file_by_itself() {
    let sandbox = Sandbox::new();
    sandbox.sh("mkdir -p d/e void; echo 1 >d/a; echo 2 >d/e/b; ln -s a d/link").ok();
    sandbox.sh("squeeze -r --rm d; squeeze -r d; echo 3 >d/c; squeeze -rt d").silent();
    assert_eq!(sandbox.files("d"), ["a.sqz", "c", "e/b.sqz"]);
    assert_eq!(sandbox.sh("squeeze -rdc d").silent().stdout, b"1\n2\n");
    assert_eq!(sandbox.pipe(&["-r", "void"], b"not meant").silent().stdout, b"");
    sandbox.sh_as_user("chmod 0 d/e; squeeze -rt d").refuses("d/e: Permission denied");
}

#[test]
fn a_level_of_two_digits_is_the_highest_with_a_warning() {
    let sandbox = with_file();
    let best = sandbox.sh("squeeze -9c --format zstd a").silent().stdout;
    for args in ["-12 -c", "compress -c22", "-19c", "compress -1 -c -99999999999"] {
        let run = sandbox.sh(&format!("squeeze {args} --format zstd a")).ok();
        assert!(run.says("using -9").stdout == best, "{args}");
    }
    sandbox.sh("squeeze compress -T12 -1 -o 19 a; squeeze -q12c --format zstd a").silent();
}

#[test]
fn a_wrong_guess_gets_the_right_command() {
    let sandbox = with_file();
    sandbox.sh("mkdir d; squeeze compress --rm a; squeeze extract a.sqz").silent();
    for (args, words) in [
        ("a.sqz", "use `squeeze decompress a.sqz`"),
        ("extrct a.sqz", "unknown command 'extrct'; did you mean 'decompress'?"),
        ("x a.sqz", "did you mean 'decompress'?"),
        ("ls a.sqz", "did you mean 'list'?"),
        ("frobnicate", "neither a command nor a file"),
        ("compress d out.zip", "use -o out.zip"),
        ("compress 'my out.sqz' d a", "use -o 'my out.sqz'"),
        ("compress -a deflate a", "--format gzip"),
        ("compress -a zstd a", "--format zstd"),
        ("compress -a LZMA a", "--format xz"),
        ("compress -a bzip2 a", "block-sort"),
    ] {
        sandbox.sh(&format!("squeeze {args}")).fails(2, words);
    }
    assert!(!sandbox.sh("squeeze -a qqq a").fails(2, "unknown codec").stderr.contains("mean"));
    assert_eq!(sandbox.names("."), ["a", "a.sqz", "d"]);
}

#[test]
fn a_codec_that_does_not_pay_is_named() {
    let sandbox = with_file();
    for flags in ["", "--block-size 1K", "--recovery 20"] {
        let run = sandbox.sh(&format!("squeeze compress -c -a rle {flags} a")).ok();
        run.says("rle would have made the data larger, so it was stored");
        sandbox.sh(&format!("squeeze compress -c -a huffman {flags} a")).silent();
    }
    sandbox.sh("printf aaaaaa | squeeze -a rle; squeeze -ca store a; : | squeeze -a rle").silent();
}

#[test]
fn the_summary_goes_by_the_files_own_bytes_and_fits_80_columns() {
    let sandbox = Sandbox::new();
    for n in 0..200 {
        sandbox.write(format!("some-folder/{n}"), samples::random(100, n));
    }
    for format in ["sqz", "gzip", "zip"] {
        let run = sandbox.sh(&format!("squeeze compress -1v --format {format} some-folder")).ok();
        let line = run.says(": 19.5 KiB -> ").says("it grew").stderr;
        assert!(line.trim_end().len() <= 80 && !line.contains("MB"), "{line}");
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn the_progress_bar_moves_inside_a_block_and_shows_the_time_spent() {
    let sandbox = Sandbox::new();
    sandbox.write("a", samples::text(3 << 20, 1));
    let run = sandbox.sh("TERM=xterm script -qec 'stty cols 80; squeeze -9 -T1 a' /dev/null").ok();
    let shown = String::from_utf8_lossy(&run.stdout);
    let steps = (1..100).filter(|percent| shown.contains(&format!(" {percent}%  ")));
    assert!(steps.count() >= 2 && shown.contains(" elapsed"), "{shown}");
}
