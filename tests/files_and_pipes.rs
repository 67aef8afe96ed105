//! Single files and pipes: what is written where, what is deleted, and what bad input gets.

mod support;

use std::io::{Read, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::process::ExitStatusExt;
use std::time::Instant;

use rustix::process::{Pid, Signal, kill_process};
use support::samples::{self, Rng};
use support::{Run, Sandbox, wait_until};

fn text() -> Vec<u8> {
    samples::text(200_000, 1)
}

/// A folder with the file `a`.
fn with_file() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a", text());
    sandbox
}

/// A folder with only `a.sqz`, in blocks of 32 KiB.
fn with_packed() -> Sandbox {
    let sandbox = with_file();
    sandbox.sh("squeeze compress -1 --block-size 32K --rm a").silent();
    sandbox
}

/// Where each block of `a.sqz` starts.
fn block_positions(sandbox: &Sandbox) -> Vec<usize> {
    let listing = sandbox.sh("squeeze list -v --json a.sqz").ok().json();
    let blocks = listing["blocks"].as_array().unwrap().iter();
    blocks.map(|block| block["position"].as_u64().unwrap() as usize).collect()
}

#[test]
fn a_round_trip_keeps_the_source_and_brings_back_mode_and_time() {
    let sandbox = with_file();
    sandbox.sh("chmod 751 a; touch -d @1234567890.123456789 a; squeeze compress a").silent();
    let before = sandbox.tree("a");
    sandbox.sh("rm a; squeeze decompress a.sqz; squeeze test a.sqz").silent();
    assert_eq!(sandbox.tree("a"), before);
    assert_eq!(sandbox.names("."), ["a", "a.sqz"]);
}

#[test]
fn the_filter_and_the_commands_agree_on_pipes_and_files() {
    let sandbox = with_file();
    let packed = sandbox.sh("squeeze compress -2 -c a").silent().stdout;
    for script in ["cat a | squeeze -2", "squeeze -9 -2 -c - <a", "squeeze compress -2 -T3 - <a"] {
        assert!(sandbox.sh(script).silent().stdout == packed, "{script}");
    }
    for args in [&["-d"][..], &["-2", "-dc"], &["decompress"], &["decompress", "-o", "-", "-"]] {
        assert!(sandbox.pipe(args, &packed).silent().stdout == text(), "{args:?}");
    }
    assert_eq!(sandbox.sh("squeeze </dev/null | squeeze -d").silent().stdout, b"");
    let sorted = sandbox.sh("seq 9000 | sort -rn -S 50K --compress-program squeeze").silent();
    assert_eq!(sorted.text(), sandbox.sh("seq 9000 -1 1").text());
}

#[test]
fn one_failure_leaves_the_other_files_handled() {
    let sandbox = with_file();
    sandbox.sh("cp a b; squeeze compress -1 a missing b").refuses("missing: No such file");
    sandbox.sh("rm a b; echo x >c.sqz; squeeze decompress a.sqz c.sqz b.sqz").refuses("c.sqz");
    assert_eq!(sandbox.names("."), ["a", "a.sqz", "b", "b.sqz", "c.sqz"]);
}

#[test]
fn wrong_usage_exits_with_2_and_says_what_to_do() {
    let sandbox = with_file();
    for (args, words) in [
        ("compress -a hufman a", "did you mean huffman"),
        ("compress --format raw a", "needs a codec"),
        ("decompress --format raw a", "needs the codec"),
        ("compress --block-size 3X a", "not a size"),
        ("compress --range 9:3 a", "ends before it starts"),
        ("compress -c -o b a", "cannot be used with"),
        ("compress --format z -a huffman a", "always LZW"),
        ("compres a", "did you mean 'compress'?"),
        ("-9 compress a", "flags go after the command"),
    ] {
        sandbox.sh(&format!("squeeze {args}")).fails(2, words);
    }
    assert_eq!(sandbox.names("."), ["a"]);
}

#[test]
fn nothing_is_overwritten_without_force_whatever_stdin_says() {
    let sandbox = with_file();
    sandbox.write("a.sqz", "old");
    sandbox.sh("squeeze compress --rm a").refuses("a.sqz exists; use -f");
    sandbox.pipe(&["compress", "-o", "a.sqz"], b"y\ny\n").refuses("a.sqz exists");
    assert_eq!(sandbox.read("a.sqz"), b"old");
    sandbox.sh("squeeze compress -1 -f a; squeeze decompress a.sqz").refuses("a exists");
}

#[test]
fn an_output_that_appears_meanwhile_is_not_overwritten() {
    let sandbox = Sandbox::new();
    let child = sandbox.start(&["compress", "-o", "out"]);
    wait_until(|| !sandbox.names(".").is_empty());
    sandbox.write("out", "first");
    Run::from(child.wait_with_output().unwrap()).refuses("out exists");
    assert_eq!((sandbox.names("."), sandbox.read("out")), (vec!["out".into()], b"first".into()));
}

#[test]
fn the_input_is_not_harmed_under_any_name() {
    let sandbox = with_file();
    sandbox.sh("ln a hard; ln -s a soft; ln -s a a.sqz").ok();
    for args in ["a -o a", "a -o ./a", "a -o hard", "a -o soft", "a", "-o a <a", "-c a >>a"] {
        sandbox.sh(&format!("squeeze compress -f --rm {args}")).refuses("is also an input");
        assert!(sandbox.read("a") == text(), "{args}");
    }
}

#[test]
fn a_link_in_the_place_of_a_derived_output_is_replaced_and_not_followed() {
    let sandbox = with_file();
    sandbox.sh("echo other >b; ln -s b a.sqz; squeeze compress -1 -f a").silent();
    assert!(sandbox.metadata("a.sqz").is_file());
    assert_eq!(sandbox.read("b"), b"other\n");
}

#[test]
fn rm_keeps_a_source_that_no_regular_file_holds_whole() {
    let sandbox = with_packed();
    sandbox.sh("squeeze decompress a.sqz; ln -s a link").silent();
    for script in [
        "squeeze compress -1 --rm -c a >b",
        "squeeze compress -1 --rm a -o /dev/stdout >b",
        "squeeze compress -1 --rm a -o /dev/null",
        "squeeze compress -1 --rm --range 0:9 -fo b a",
        "squeeze compress -1 --rm link",
        "squeeze decompress --rm -c a.sqz >b",
        "squeeze decompress --rm --range 0:9 -fo b a.sqz",
    ] {
        sandbox.sh(script).ok().says("kept despite --rm");
    }
    sandbox.sh("squeeze compress -1 --rm -k -f a").silent();
    assert_eq!(sandbox.names("."), ["a", "a.sqz", "b", "link", "link.sqz"]);
}

#[test]
#[ignore = "needs strace"]
fn the_output_and_its_folder_are_synced_before_the_source_goes() {
    let sandbox = with_file();
    for (args, source) in [("compress -1 a", "\"a\""), ("decompress a.sqz", "\"a.sqz\"")] {
        let script = format!("strace -f -e trace=fsync,/rename,/unlink squeeze {args} --rm");
        let trace = sandbox.sh(&script).ok().stderr;
        let mut calls = trace.lines();
        for call in ["fsync(", "rename", "fsync(", source] {
            assert!(calls.any(|line| line.contains(call)), "{call} is out of order in {trace}");
        }
    }
}

#[test]
fn a_full_disk_is_named_and_the_source_is_kept() {
    let sandbox = with_packed();
    sandbox.sh("squeeze decompress a.sqz; echo x >tiny; mkdir d").silent();
    for args in [
        "compress -1 --rm -c a",
        "compress --rm -c tiny",
        "compress --rm -c d",
        "compress --format z -c tiny",
        "compress --format raw -a rle -c tiny",
        "decompress --rm -c a.sqz",
        "list a.sqz",
    ] {
        sandbox.sh(&format!("squeeze {args} >/dev/full")).refuses("No space left on device");
    }
    for args in ["compress -1 --rm a", "decompress --rm a.sqz"] {
        sandbox.sh(&format!("ulimit -f 10; squeeze {args} -o out")).refuses("File too large");
    }
    assert_eq!(sandbox.names("."), ["a", "a.sqz", "d", "tiny"]);
}

#[test]
fn a_device_or_a_fifo_is_written_to_as_it_is() {
    let sandbox = with_file();
    let script = "mkfifo -m 622 pipe; squeeze compress -1 a -o pipe & squeeze -d <pipe; wait $!";
    assert!(sandbox.sh(script).silent().stdout == text());
    assert!(sandbox.metadata("pipe").file_type().is_fifo());
    assert_eq!(sandbox.mode("pipe"), 0o622);
}

#[test]
fn a_signal_leaves_nothing_and_the_file_was_private_until_then() {
    for signal in [Signal::TERM, Signal::INT, Signal::HUP] {
        let sandbox = Sandbox::new();
        // The signal may be ignored here, as in a background job, and the program would keep that.
        let mut command = sandbox.command("env");
        command.args(["--default-signal", "squeeze", "compress", "-1", "-o", "out"]);
        let mut child = command.stdin(std::process::Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&text()).unwrap();
        wait_until(|| !sandbox.names(".").is_empty());
        assert_eq!(sandbox.mode(&sandbox.names(".")[0]), 0o600);
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(sandbox.names("."), [""; 0]);
    }
}

#[test]
fn death_at_any_moment_loses_no_source_and_leaves_no_partial_output() {
    let (mut rng, original) = (Rng(1), samples::text(1 << 20, 2));
    let start = Instant::now();
    let packed = Sandbox::new().pipe(&["-1"], &original).ok().stdout;
    let whole_run = start.elapsed();
    for round in 0..40 {
        let sandbox = Sandbox::new();
        let files = [("a", &original), ("a.sqz", &packed)];
        let (source, signal) = (files[round % 2], [Signal::KILL, Signal::TERM][round / 2 % 2]);
        sandbox.write(source.0, source.1);
        let command = [&["compress", "-1"][..], &["decompress"]][round % 2];
        let mut child = sandbox.start(&[command, &["--rm", source.0]].concat());
        std::thread::sleep(whole_run * rng.below(150) as u32 / 100);
        kill_process(Pid::from_child(&child), signal).unwrap();
        child.wait().unwrap();
        let left: Vec<_> = files.iter().filter(|(name, _)| sandbox.path(name).exists()).collect();
        assert!(!left.is_empty() && left.iter().all(|(name, bytes)| sandbox.read(name) == **bytes));
        assert!(signal == Signal::KILL || sandbox.names(".").len() == left.len());
    }
}

#[test]
fn a_private_source_gives_a_private_output() {
    let sandbox = with_file();
    sandbox.sh("chmod 600 a; squeeze compress -1 a; squeeze compress -1 -o b <a").silent();
    sandbox.sh("cat a | squeeze compress -1 -o c").silent();
    assert_eq!(["a.sqz", "b", "c"].map(|name| sandbox.mode(name)), [0o600, 0o600, 0o644]);
}

#[test]
fn a_source_that_grows_is_named_and_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("log", samples::random(2 << 20, 1));
    let mut child = sandbox.start(&["compress", "-1", "--rm", "-c", "log"]);
    // The pipe is too small for the output, so the program is still at work.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    sandbox.sh("echo more >>log").ok();
    Run::from(child.wait_with_output().unwrap()).refuses("changed while it was read");
    assert_eq!(sandbox.names("."), ["log"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_is_read_to_its_end_whatever_size_it_claims() {
    let restored = Sandbox::new().sh("squeeze compress -c /proc/version | squeeze -d").silent();
    assert_eq!(restored.stdout, std::fs::read("/proc/version").unwrap());
}

#[test]
fn a_sparse_file_comes_back_with_its_holes() {
    let sandbox = Sandbox::new();
    sandbox.sh("truncate -s 4M a; echo middle >>a; truncate -s 9M a").ok();
    sandbox.sh("squeeze compress -1 a; squeeze decompress a.sqz -o b").silent();
    assert!(sandbox.read("a") == sandbox.read("b"));
    assert!(sandbox.metadata("b").blocks() <= sandbox.metadata("a").blocks() + 64);
}

#[test]
#[ignore = "reads 5 GiB of holes"]
fn sizes_past_4_gib_are_right() {
    let sandbox = Sandbox::new();
    sandbox.sh("truncate -s 5G a; echo end >>a; squeeze compress -a rle a").silent();
    assert_eq!(sandbox.sh("squeeze list --json a.sqz").json()["original_size"], (5u64 << 30) + 4);
    assert_eq!(sandbox.sh("squeeze decompress -c --range 5G: a.sqz").silent().stdout, b"end\n");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = with_packed();
    let run = sandbox.sh("squeeze decompress -c a.sqz a.sqz a.sqz | head -c 5 || true").silent();
    assert_eq!(run.stdout, text()[..5]);
}

#[test]
fn concatenated_files_both_come_out() {
    let run = with_packed().sh("echo next | squeeze >b.sqz; cat a.sqz b.sqz | squeeze -d").silent();
    assert!(run.stdout == [&text()[..], b"next\n"].concat());
}

#[test]
fn after_trailing_bytes_the_output_and_the_source_both_stay() {
    let sandbox = with_packed();
    let offset = sandbox.read("a.sqz").len();
    let run = sandbox.sh("echo junk >>a.sqz; squeeze decompress --rm a.sqz");
    run.refuses("extra bytes").says(&offset.to_string());
    assert!(sandbox.read("a") == text());
    assert!(sandbox.sh("squeeze -d <a.sqz").refuses("extra bytes").stdout == text());
}

#[test]
fn a_cut_between_two_blocks_is_an_error_and_leaves_no_output() {
    let sandbox = with_packed();
    let packed = sandbox.read("a.sqz");
    for cut in block_positions(&sandbox).into_iter().chain([5, packed.len() - 1]) {
        sandbox.write("a.sqz", &packed[..cut]);
        for command in ["decompress --rm", "test", "list"] {
            sandbox.sh(&format!("squeeze {command} a.sqz")).refuses("a.sqz: damaged at offset");
        }
        assert_eq!(sandbox.names("."), ["a.sqz"]);
    }
}

#[test]
fn damage_is_named_by_block_and_offset_and_replaces_nothing() {
    let sandbox = with_packed();
    let (mut packed, position) = (sandbox.read("a.sqz"), block_positions(&sandbox)[3]);
    packed[position + 500] ^= 4;
    sandbox.write("a.sqz", packed);
    sandbox.write("a", "old");
    sandbox.sh("squeeze decompress -f --rm a.sqz").refuses(&format!("{position}, in block 3"));
    assert_eq!((sandbox.names(".").len(), sandbox.read("a")), (2, b"old".into()));
    assert_eq!(sandbox.sh("squeeze test --json a.sqz").fails(1, "block 3").json()["ok"], false);
}

#[test]
fn list_mends_a_damaged_header_and_points_to_repair() {
    let sandbox = with_file();
    let mut packed = sandbox.sh("squeeze compress -1 --recovery 10% -c a").silent().stdout;
    packed[1] ^= 1;
    sandbox.write("a.sqz", packed);
    sandbox.sh("squeeze list a.sqz").ok().says("were mended").says("squeeze repair");
}

#[test]
fn a_file_whose_start_is_wiped_is_called_damaged_and_not_foreign() {
    let sandbox = with_packed();
    let mut packed = sandbox.read("a.sqz");
    packed[..512].fill(0);
    sandbox.write("a.sqz", packed);
    for command in ["decompress", "test", "list"] {
        let run = sandbox.sh(&format!("squeeze {command} a.sqz")).fails(1, "the header is spoiled");
        assert!(run.stderr.contains("--salvage"), "{command}");
    }
}

#[test]
fn foreign_and_newer_files_are_called_what_they_are() {
    let sandbox = with_packed();
    let mut newer = sandbox.read("a.sqz");
    newer[4] += 1;
    let crc = crc32fast::hash(&newer[..6]);
    newer[6..10].copy_from_slice(&crc.to_le_bytes());
    for (bytes, words) in [
        (&newer[..], "a newer squeeze"),
        (b"LZIP\x01 and so on", "lzip format"),
        (b"Rar!\x1a\x07 and so on", "unrar x"),
        (b"plain words, and enough of them", "not a .sqz file, nor in any other format"),
        (b"age-encryption.org/v1\n-> X25519", "`age -d` opens it"),
        (b"", "empty"),
    ] {
        sandbox.write("a.sqz", bytes);
        for command in ["decompress --rm", "test", "list"] {
            sandbox.sh(&format!("squeeze {command} a.sqz")).refuses(words);
        }
        assert_eq!(sandbox.names("."), ["a.sqz"]);
    }
}

#[test]
fn a_bare_stream_needs_its_codec_both_ways() {
    let sandbox = with_file();
    sandbox.sh("squeeze compress --format raw -a Delta+Shannon_Fano --rm a").silent();
    sandbox.sh("squeeze decompress a.raw").refuses("not a .sqz file");
    sandbox.sh("squeeze decompress --format raw -a delta+shannon-fano --rm a.raw").silent();
    assert!(sandbox.read("a") == text());
    let run = sandbox.pipe(&["compress", "--format", "raw", "-a", "pcx-rle"], b"aaaab");
    assert_eq!(run.silent().stdout, b"\xc4ab");
}

#[test]
fn max_output_stops_at_the_byte() {
    let sandbox = with_packed();
    sandbox.sh("squeeze decompress --max-output 199999 a.sqz").refuses("raise --max-output");
    assert_eq!(sandbox.names("."), ["a.sqz"]);
    sandbox.sh("squeeze decompress --max-output 200000 a.sqz").silent();
}

#[test]
fn a_low_memory_limit_gives_the_same_bytes_and_a_lower_one_is_refused() {
    let sandbox = with_file();
    let compress = "squeeze compress -a huffman --block-size 16K -c a";
    let packed = sandbox.sh(&format!("{compress} -T1")).silent().stdout;
    assert!(sandbox.sh(&format!("{compress} -T64 --memory-limit 8M")).silent().stdout == packed);
    let restored = sandbox.pipe(&["-d", "-T64", "--memory-limit", "8M"], &packed);
    assert!(restored.silent().stdout == text());
    sandbox.pipe(&["-d", "--memory-limit", "1K"], &packed).refuses("raise --memory-limit");
}

#[test]
fn names_are_bytes_and_are_printed_escaped() {
    let sandbox = Sandbox::new();
    let name = r"$'a\n\e[31m\xff'";
    sandbox.sh(&format!("squeeze compress {name}")).refuses(r"a\n\x1b[31m\xff: No such file");
    let run = sandbox.sh(&format!("echo x >{name}; squeeze compress --rm *; squeeze list *"));
    assert!(run.silent().text().starts_with("a\\n\\x1b[31m\\xff.sqz\n"));
    let listing = sandbox.sh("squeeze list --json *").json();
    assert_eq!(listing["path"], "a\n\x1b[31m\u{fffd}.sqz");
    assert_eq!(listing["path_hex"], "610a1b5b33316dff2e73717a");
    assert_eq!(sandbox.sh(&format!("squeeze decompress *; cat {name}")).silent().stdout, b"x\n");
}

#[test]
fn what_cannot_be_read_or_created_is_named() {
    let sandbox = with_packed();
    sandbox.sh("cp a.sqz b; squeeze decompress b").refuses("cannot work out an output name");
    sandbox.sh("squeeze compress b -o none/b").refuses("cannot create none/b");
    sandbox.sh("mkdir d; squeeze compress -f b -o d").refuses("is a folder");
    sandbox.sh(&format!("cp b {0}; squeeze compress {0}", "n".repeat(255))).refuses("too long");
    sandbox.sh_as_user("chmod 555 d; squeeze compress b -o d/b").refuses("Permission denied");
    sandbox.sh_as_user("chmod 0 b; squeeze compress b").refuses("b: Permission denied");
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_terminal_gets_help_progress_and_a_summary_but_no_compressed_bytes() {
    let sandbox = with_file();
    let on_terminal = |line: &str| {
        let run = sandbox.sh(&format!("unset NO_COLOR; TERM=xterm script -qec '{line}' /dev/null"));
        (run.code, String::from_utf8_lossy(&run.stdout).into_owned())
    };
    for (line, code, words) in [
        ("squeeze", 0, "Usage:"),
        ("squeeze -1 <a", 1, "not written to a terminal"),
        ("squeeze compress -1 -c a", 1, "\x1b[1;31msqueeze:"),
        ("squeeze -d", 1, "not read from a terminal"),
        ("echo x | squeeze -f", 0, "SQZ"),
        ("squeeze compress -1 a", 0, "a -> a.sqz: 195.3 KiB -> "),
        ("(cat a; sleep 2) | squeeze compress -1 -o b", 0, "B/s  "),
    ] {
        let shown = on_terminal(line);
        assert!(shown.0 == Some(code) && shown.1.contains(words), "{line}: {shown:?}");
    }
    assert!(!on_terminal("NO_COLOR=1 squeeze compress none").1.contains('\x1b'));
    assert_eq!(on_terminal("squeeze compress -1qf a"), (Some(0), String::new()));
}
