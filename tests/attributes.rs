//! Modes, extended attributes and ACLs: they come back, and nobody gains access on the way.

#![cfg(target_os = "linux")]

mod support;

use std::os::unix::fs::MetadataExt;

use rustix::fs::{XattrFlags, lgetxattr, lsetxattr};
use support::{Sandbox, is_root};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/cases");
const ACCESS: &str = "system.posix_acl_access";
const DEFAULT: &str = "system.posix_acl_default";

/// The permissions of the owner, of user 1234, of the group, of the mask and of others.
fn acl(permissions: [u64; 5]) -> Vec<u8> {
    let entries = [1, 2, 4, 0x10, 0x20].into_iter().zip(permissions).flat_map(|(tag, allowed)| {
        (tag | allowed << 16 | if tag == 2 { 1234 } else { 0xffff_ffff } << 32).to_le_bytes()
    });
    [2, 0, 0, 0].into_iter().chain(entries).collect()
}

fn set(sandbox: &Sandbox, path: &str, name: &str, value: &[u8]) {
    lsetxattr(sandbox.path(path), name, value, XattrFlags::empty()).unwrap();
}

fn get(sandbox: &Sandbox, path: &str, name: &str) -> Option<Vec<u8>> {
    let mut value = [0; 4096];
    lgetxattr(sandbox.path(path), name, &mut value[..]).ok().map(|len| value[..len].to_vec())
}

fn attributes() -> [(&'static str, &'static str, Vec<u8>); 7] {
    [
        ("p/a", "user.odd =%3D\n", (0..=255).cycle().take(999).collect()),
        ("p/a", "user.empty", Vec::new()),
        ("p/a", ACCESS, acl([4, 6, 0, 6, 0])),
        ("p/d", "user.note", b"x".into()),
        ("p/d", ACCESS, acl([7, 5, 5, 5, 5])),
        ("p/d", DEFAULT, acl([7, 7, 0, 7, 0])),
        ("p/fifo", ACCESS, acl([6, 4, 4, 4, 4])),
    ]
}

fn tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.sh("mkdir -p p/d; echo x >p/a; echo x >p/d/plain; mkfifo p/fifo; ln p/a p/twin").ok();
    attributes().iter().for_each(|(path, name, value)| set(&sandbox, path, name, value));
    sandbox
}

#[track_caller]
fn check_tree(sandbox: &Sandbox, root: &str) {
    for (path, name, value) in attributes() {
        assert_eq!(get(sandbox, &format!("{root}/{path}"), name), Some(value), "{path} {name}");
    }
    assert_eq!(get(sandbox, &format!("{root}/p/d/plain"), ACCESS), None);
    assert_eq!(sandbox.mode(&format!("{root}/p/a")), 0o460);
}

/// A tar stream of the file `a`, with the mode 664 and these PAX records.
fn tar_with(records: &[(&str, &str)]) -> Vec<u8> {
    let (mut builder, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_ustar());
    builder
        .append_pax_extensions(records.iter().map(|(key, value)| (*key, value.as_bytes())))
        .unwrap();
    header.set_mode(0o664);
    header.set_size(0);
    builder.append_data(&mut header, "a", &b""[..]).unwrap();
    builder.into_inner().unwrap()
}

#[test]
fn extended_attributes_and_acls_come_back() {
    let sandbox = tree();
    let script = "squeeze compress -1 --rm p; test ! -e p; squeeze decompress p.sqz
                  squeeze test p.sqz --against p";
    sandbox.sh_as_user(script).silent();
    check_tree(&sandbox, ".");
}

#[test]
fn an_archive_is_closed_to_a_group_that_an_acl_denies() {
    let sandbox = tree();
    sandbox.sh("squeeze compress -1 p").silent();
    assert_eq!(sandbox.mode("p.sqz"), 0o600);
    // So is the file that a program without ACLs extracts.
    let stream = sandbox.sh("squeeze -d <p.sqz").stdout;
    let mut archive = tar::Archive::new(&stream[..]);
    let first = archive.entries().unwrap().next().unwrap().unwrap();
    assert_eq!((&*first.path_bytes(), first.header().mode().unwrap()), (&b"p/a"[..], 0o400));
}

#[test]
fn what_cannot_be_restored_gets_one_warning_and_widens_no_access() {
    let sandbox = Sandbox::new();
    let acl = "user::rw-,user:no-such-user:---,group::---,mask::rw-,other::r--";
    sandbox
        .write("a.tar", tar_with(&[("SCHILY.acl.access", acl), ("SCHILY.xattr.com.apple.x", "")]));
    let run = sandbox.sh("squeeze decompress a.tar").ok().says("was not restored");
    assert_eq!((run.stderr.lines().count(), sandbox.mode("a")), (1, 0o600));
    sandbox.sh("squeeze decompress -f --rm a.tar; test -e a.tar").ok();
}

#[test]
fn the_targets_default_acl_opens_no_member_to_its_users() {
    let sandbox = tree();
    sandbox.sh("mkdir out; squeeze compress -1 p").silent();
    set(&sandbox, "out", DEFAULT, &acl([7; 5]));
    sandbox.sh("squeeze decompress p.sqz -C out; squeeze test p.sqz --against out").silent();
    check_tree(&sandbox, "out");
    assert_eq!([ACCESS, DEFAULT].map(|name| get(&sandbox, "out/p", name)), [None, None]);
}

#[test]
fn privileged_attributes_are_restored_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.tar",
        tar_with(&[("SCHILY.xattr.security.x", "1"), ("SCHILY.xattr.trusted.x", "1")]),
    );
    sandbox.sh("squeeze decompress a.tar").ok().says("use --all-xattrs");
    assert_eq!(["security.x", "trusted.x"].map(|name| get(&sandbox, "a", name)), [None, None]);
    // In a container, not even root may set them.
    sandbox.sh("mkdir p; ln -s a p/link").ok();
    if lsetxattr(sandbox.path("p/link"), "trusted.y", b"2", XattrFlags::empty()).is_ok() {
        sandbox
            .sh("squeeze compress p; squeeze decompress --all-xattrs -C out a.tar p.sqz")
            .silent();
        assert_eq!(get(&sandbox, "out/a", "security.x").unwrap(), b"1");
        assert_eq!(get(&sandbox, "out/p/link", "trusted.y").unwrap(), b"2");
    }
}

#[test]
fn against_notices_other_attributes() {
    let sandbox = tree();
    sandbox.sh("squeeze compress -1 p").silent();
    set(&sandbox, "p/d", DEFAULT, &acl([7; 5]));
    set(&sandbox, "p/d/plain", "user.new", b"");
    rustix::fs::removexattr(sandbox.path("p/d"), "user.note").unwrap();
    let expected = "p/d: default ACL differs\n\
                    p/d: extended attribute user.note missing from the disk\n\
                    p/d/plain: extended attribute user.new only on the disk\n";
    assert_eq!(
        sandbox.sh("squeeze test p.sqz --against p").refuses("3 differences").text(),
        expected
    );
}

#[test]
fn the_umask_applies_to_other_programs_archives_but_not_to_ours() {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("cp {CASES}/mode777.tgz a.tgz")).ok();
    let script = "umask 077; squeeze decompress a.tgz -C masked
                  squeeze decompress a.tgz -C same --same-permissions
                  squeeze compress same; squeeze decompress same.sqz -C ours
                  for out in masked same ours/same; do
                      find $out -mindepth 1 -printf '%m\n' | sort -u | xargs
                  done";
    assert_eq!(sandbox.sh_as_user(script).silent().text(), "600 700\n666 777\n666 777\n");
}

#[test]
fn new_folders_inherit_the_set_group_id_bit_and_the_group() {
    let sandbox = Sandbox::new();
    let script = "mkdir -p p/d/e out; echo x >p/d/e/a; chmod 2775 out; squeeze compress p
                  squeeze decompress p.sqz -C out/all; squeeze decompress p.sqz -C out/some --only a";
    sandbox.sh_as_user(script).silent();
    for folder in ["all/p", "all/p/d/e", "some/p", "some/p/d/e"] {
        assert_eq!(sandbox.mode(&format!("out/{folder}")), 0o2755, "{folder}");
    }
    if is_root() {
        sandbox
            .sh(&format!(
                "chgrp 77 out; chmod 2775 out; squeeze decompress {CASES}/solid.7z -C out"
            ))
            .silent();
        assert_eq!(sandbox.metadata("out/p/d/b.txt").gid(), 77);
    }
}

#[test]
#[ignore = "needs GNU tar"]
fn gnu_tar_reads_our_attributes_and_we_read_its() {
    let sandbox = tree();
    let script = "mkdir a; squeeze compress -c p | squeeze -d | tar xp --acls --xattrs -C a
                  tar c --acls --xattrs p | squeeze decompress --same-permissions -C b
                  tar c --acls --xattrs --xattrs-include='user.*' p | squeeze decompress --same-permissions -C c";
    sandbox.sh(script).silent();
    ["a", "b", "c"].iter().for_each(|root| check_tree(&sandbox, root));
}
