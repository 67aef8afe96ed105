//! Nobody gains access through squeeze, `--rm` loses nothing, and odd surroundings do no harm.

mod support;

use std::io::{self, Read, Write};
use std::time::Duration;

use rustix::fs::{OFlags, XattrFlags, fcntl_setfl};
use support::{Run, SQUEEZE, Sandbox, samples, sound};

const ACL: &str = "system.posix_acl_access";
const DEFAULT_ACL: &str = "system.posix_acl_default";

fn with_file() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a", samples::text(20_000, 1));
    sandbox
}

fn set_attribute(sandbox: &Sandbox, path: &str, name: &str, value: &[u8]) {
    rustix::fs::setxattr(sandbox.path(path), name, value, XattrFlags::empty()).unwrap();
}

/// Sets the permissions of user 1234, the group, the mask and others. The owner has all.
fn set_acl(sandbox: &Sandbox, path: &str, name: &str, [user, group, mask, others]: [u32; 4]) {
    let entries = [(1, 6, !0), (2, user, 1234), (4, group, !0), (16, mask, !0), (32, others, !0)];
    let words =
        entries.into_iter().flat_map(|(tag, permissions, id)| [tag | permissions << 16, id]);
    let acl: Vec<u8> = [2].into_iter().chain(words).flat_map(u32::to_le_bytes).collect();
    set_attribute(sandbox, path, name, &acl);
}

fn has_acl(sandbox: &Sandbox, path: &str) -> bool {
    rustix::fs::getxattr(sandbox.path(path), ACL, &mut [0u8; 256][..]).is_ok()
}

#[test]
#[ignore = "needs a file system with ACLs"]
fn what_an_acl_withholds_no_output_grants() {
    let sandbox = with_file();
    sandbox.write("s.wav", sound::wav(1, sound::RATE, &sound::music(1, 100)));
    sandbox.sh("squeeze compress -1 a -o packed.sqz").silent();
    // The group is shut out, and then one user is.
    for acl in [[6, 0, 6, 0], [0, 4, 4, 4]] {
        ["a", "s.wav", "packed.sqz"].iter().for_each(|path| set_acl(&sandbox, path, ACL, acl));
        for args in [
            "compress -1 a -o out",
            "compress -1 -o out <a",
            "compress --format gzip a -o out",
            "decompress packed.sqz -o out",
            "repair packed.sqz -o out",
            "convert s.wav out.wav; mv out.wav out",
        ] {
            sandbox.sh(&format!("rm -f out; squeeze {args}")).silent();
            assert_eq!(sandbox.mode("out"), 0o600, "{args}");
        }
        sandbox.sh("squeeze compress -f a -o a.zip; squeeze -df a.zip -C unzipped").silent();
        assert_eq!(sandbox.mode("unzipped/a"), 0o600);
    }
}

#[test]
#[ignore = "needs a file system with ACLs"]
fn a_folders_default_acl_does_not_open_an_output_to_its_users() {
    let sandbox = with_file();
    sandbox.sh("mkdir shared d; cp a d; cp a public; chmod 640 a d/a; chmod 644 public").ok();
    set_acl(&sandbox, "shared", DEFAULT_ACL, [6, 4, 6, 0]);
    for (name, mode) in [("a", 0o640), ("d", 0o640), ("public", 0o644)] {
        let output = format!("shared/{name}.sqz");
        sandbox.sh(&format!("squeeze compress -1 {name} -o {output}")).silent();
        assert_eq!((sandbox.mode(&output), has_acl(&sandbox, &output)), (mode, name == "public"));
    }
}

#[test]
#[ignore = "needs a file system with extended attributes"]
fn rm_keeps_a_file_whose_extended_attributes_the_output_lacks() {
    let sandbox = with_file();
    set_attribute(&sandbox, "a", "user.origin", b"here");
    for format in ["sqz", "gzip", "zip"] {
        let run = sandbox.sh(&format!("squeeze compress -1 --rm --format {format} a"));
        run.ok().says("kept despite --rm").says("extended attributes");
    }
    assert_eq!(sandbox.names("."), ["a", "a.gz", "a.sqz", "a.zip"]);
}

#[test]
fn every_format_can_be_verified() {
    for format in ["z", "raw -a huffman", "gzip", "xz", "zstd", "zip"] {
        let sandbox = with_file();
        sandbox.sh(&format!("squeeze compress --verify --rm --format {format} a")).silent();
        assert!(sandbox.names(".").len() == 1 && !sandbox.path("a").exists(), "{format}");
    }
}

#[test]
fn a_nightly_pattern_does_not_compress_yesterdays_outputs_again() {
    for (format, suffix) in [("sqz", "sqz"), ("gzip", "gz")] {
        let sandbox = with_file();
        let compress = format!("squeeze compress -1 --rm --format {format}");
        let run = sandbox.sh(&format!("{compress} *; echo x >b; {compress} *")).ok();
        run.says(&format!("a.{suffix}: skipped"));
        assert_eq!(sandbox.names("."), [format!("a.{suffix}"), format!("b.{suffix}")]);
        sandbox.sh(&format!("{compress} -f *")).silent();
        assert_eq!(sandbox.names(".")[0], format!("a.{suffix}.{suffix}"));
    }
}

#[test]
fn a_device_needs_a_name_for_its_output() {
    let sandbox = Sandbox::new();
    sandbox.sh("ln -s /dev/null disk; squeeze compress disk").fails(2, "use -o FILE, or -c");
    sandbox.sh("squeeze compress <(echo x)").fails(2, "use -o FILE, or -c");
    sandbox.sh("squeeze compress disk -o out; squeeze -c disk | squeeze -t").silent();
    assert_eq!(sandbox.names("."), ["disk", "out"]);
}

#[test]
fn pipes_that_were_left_non_blocking_are_waited_for() {
    let (sandbox, data) = (Sandbox::new(), samples::random(1 << 20, 1));
    let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
    fcntl_setfl(&stdin, OFlags::NONBLOCK).unwrap();
    fcntl_setfl(&stdout, OFlags::NONBLOCK).unwrap();
    let stderr = std::process::Stdio::piped();
    let child =
        sandbox.command(SQUEEZE).arg("-1").stdin(stdin).stdout(stdout).stderr(stderr).spawn();
    // The pauses only make it likely that the program finds one pipe empty and the other full.
    let pause = || std::thread::sleep(Duration::from_millis(200));
    let mut packed = Vec::new();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            pause();
            let _ = feed.write_all(&data);
            drop(feed);
        });
        pause();
        pause();
        drain.read_to_end(&mut packed).unwrap();
    });
    Run::from(child.unwrap().wait_with_output().unwrap()).silent();
    assert!(sandbox.pipe(&["-d"], &packed).silent().stdout == data);
}

#[test]
#[ignore = "needs strace"]
fn a_file_system_that_cannot_sync_a_folder_is_no_failure_but_a_failed_sync_is() {
    let sandbox = with_file();
    let with_fault = |errno: &str| {
        let strace = format!("strace -fo /dev/null -e inject=fsync:error={errno}:when=2");
        sandbox.sh(&format!("{strace} squeeze compress -1f --rm a"))
    };
    with_fault("EIO").refuses("Input/output error");
    assert!(sandbox.path("a").exists());
    with_fault("EINVAL").silent();
    assert_eq!(sandbox.names("."), ["a.sqz"]);
}

#[test]
fn running_out_of_memory_gets_advice_that_suits_the_command() {
    let sandbox = Sandbox::new();
    sandbox.sh("head -c 100M /dev/zero | squeeze -a rle --block-size 100M >a.sqz").silent();
    let run = sandbox.sh("ulimit -v 90000; squeeze decompress a.sqz");
    assert!(!run.refuses("needs more memory to decompress").stderr.contains("level"));
    let run = sandbox.sh("ulimit -v 90000; squeeze -a rle --block-size 100M -o b </dev/zero");
    run.refuses("smaller --block-size");
    assert_eq!(sandbox.names("."), ["a.sqz"]);
}
