//! Trees into archives and back: what is kept, what is chosen, and what is never touched.

mod support;

use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;

use support::{Run, Sandbox, is_root, samples, wait_until};
use tar::EntryType;

/// A folder with the small tree `p`, and its archive.
fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    for (seed, name) in (1..).zip(["README", "src/a.rs", "src/b.rs", "src/deep/c.rs", "x.log"]) {
        sandbox.write(format!("p/{name}"), samples::text(3000 * seed, seed as u64));
    }
    sandbox.sh("chmod -R u=rwX,go=rX p; squeeze compress -1 p/").silent();
    sandbox
}

/// A folder with the tree `p`, which has some of all that an archive keeps.
fn odd_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p/large", samples::text(600_000, 1));
    let script = r#"
        cd p; mkdir -p empty sub/inner 'sp ace'; long=$(printf 'n%.0s' {1..255})
        for name in $'line\nfeed' $'\e[31m' $'caf\xe9' é - '*' '"\' sub/inner/x $long; do
            echo "$name" >"./$name"
        done
        mkdir -p sub/$long/$long; : >sub/$long/$long/$'\xff'
        ln large sub/hard; ln large zz.hard; ln $long sub/long.hard; mkfifo fifo
        ln -s large soft; ln -s nowhere dangling; ln -s loop loop; ln -s .. sub/up; ln -s /etc abs
        ln -s sub/$long/$long far
        truncate -s 1M holes; echo data >>holes; truncate -s 3M holes
        echo x >private; chmod 400 private; echo x >program; chmod 4755 program; chmod 1777 empty
        touch -d @-86400.25 private; touch -d @9000000000 program; touch -h -d @5.000000001 soft
        touch -d @1000000000 sub"#;
    sandbox.sh(script).ok();
    sandbox
}

fn members(run: Run) -> Vec<String> {
    let listing = run.silent().json();
    let members = listing["members"].as_array().unwrap().iter();
    members.map(|member| member["path"].as_str().unwrap().to_owned()).collect()
}

/// Compresses a tar stream of these types, names and link targets into `made.sqz`.
fn craft(sandbox: &Sandbox, members: &[(EntryType, &str, &str)]) {
    let mut builder = tar::Builder::new(Vec::new());
    for &(entry_type, name, target) in members {
        let data = if entry_type.is_file() { target.as_bytes() } else { b"" };
        let mut header = tar::Header::new_ustar();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_link_name_literal(target).unwrap();
        header.set_entry_type(entry_type);
        header.set_mode(0o777);
        header.set_size(data.len() as u64);
        header.set_cksum();
        builder.append(&header, data).unwrap();
    }
    sandbox.write("made.sqz", sandbox.pipe(&["-1"], &builder.into_inner().unwrap()).ok().stdout);
}

#[test]
fn all_that_a_tree_holds_comes_back() {
    let sandbox = odd_tree();
    sandbox.sh("cp -a p original; squeeze compress -2 --rm p; test ! -e p").silent();
    sandbox.sh("squeeze decompress p.sqz").silent();
    sandbox.sh("cat p.sqz | squeeze decompress -T1 -C new/folder").silent();
    sandbox.sh("squeeze decompress -f p.sqz; squeeze test p.sqz --against original").silent();
    for copy in ["p", "new/folder/p"] {
        assert_eq!(sandbox.tree(copy), sandbox.tree("original"));
    }
    assert!(
        sandbox.metadata("p/holes").blocks() <= sandbox.metadata("original/holes").blocks() + 64
    );
}

#[test]
fn many_small_files_and_links_between_them_come_back_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    for number in 0..1500 {
        sandbox.write(format!("p/{}/{number}", number % 7), samples::text(number, 1));
    }
    sandbox.sh("ln p/0/0 p/3/link; squeeze compress -1 p").silent();
    for threads in [1, 2, 20] {
        sandbox.sh(&format!("squeeze decompress -T{threads} p.sqz -C {threads}")).silent();
        assert!(sandbox.tree(&format!("{threads}/p")) == sandbox.tree("p"));
    }
}

#[test]
fn paths_longer_than_the_systems_limit_come_back() {
    let descend =
        |step| format!("n=$(printf 'n%.0s' {{1..200}}); for _ in {{1..40}}; do {step} cd $n; done");
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("mkdir p; cd p; {}; echo deep >a; ln a b", descend("mkdir $n;"))).ok();
    sandbox.sh("squeeze compress -1 --rm p; test ! -e p; squeeze decompress p.sqz").silent();
    let run = sandbox.sh(&format!("cd p; {}; cat b; stat -c %h a", descend("")));
    assert_eq!(run.ok().text(), "deep\n2\n");
}

#[test]
fn read_only_folders_come_back_for_an_ordinary_user() {
    let sandbox = project();
    let script = "chmod 555 p p/src; chmod 500 p/src/deep; squeeze compress -1f p
                  umask 077; squeeze decompress p.sqz -C out";
    sandbox.sh_as_user(script).silent();
    assert_eq!(sandbox.tree("out/p"), sandbox.tree("p"));
    sandbox.sh("chmod -R u+w .").ok();
}

#[test]
fn owners_come_back_for_root_and_nobody_else_gets_a_set_id_program() {
    let sandbox = Sandbox::new();
    let mut header = tar::Header::new_gnu();
    header.set_uid(3_000_000);
    header.set_gid(77);
    header.set_mode(0o6755);
    header.set_size(0);
    let mut builder = tar::Builder::new(Vec::new());
    builder.append_data(&mut header, "program", &b""[..]).unwrap();
    sandbox.write("a.tar", builder.into_inner().unwrap());
    sandbox.sh_as_user("squeeze <a.tar | squeeze decompress -C user").silent();
    assert_eq!(sandbox.mode("user/program"), 0o755);
    if is_root() {
        let script = "squeeze <a.tar | squeeze decompress -C p; squeeze compress --rm p
                      squeeze decompress p.sqz; stat -c '%u %g %a' p/program";
        assert_eq!(sandbox.sh(script).silent().text(), "3000000 77 6755\n");
    }
}

#[test]
fn the_same_tree_gives_the_same_bytes_with_like_beside_like() {
    let sandbox = project();
    let again = sandbox.sh("mkdir q; cp -a p q; cd q/p; squeeze compress -1 -T1 -c .").silent();
    assert!(again.stdout == sandbox.read("p.sqz"));
    let expected = "README x.log src/a.rs src/b.rs src/deep/c.rs src/deep src";
    let expected: Vec<_> =
        expected.split(' ').map(|name| format!("p/{name}")).chain(["p".into()]).collect();
    for script in [
        "squeeze list --json p.sqz",
        "cat p.sqz | squeeze list --json",
        "squeeze -d <p.sqz | squeeze -1 | squeeze list --json",
    ] {
        assert_eq!(members(sandbox.sh(script)), expected, "{script}");
    }
    assert!(sandbox.sh("squeeze list p.sqz").text().contains("\n         6000  p/src/a.rs\n"));
}

#[test]
fn odd_names_are_listed_as_text() {
    let sandbox = odd_tree();
    let text = sandbox.sh("squeeze compress -1 p; squeeze list p.sqz").silent().text();
    assert!(
        text.contains(r"p/line\nfeed") && text.contains(r"p/caf\xe9") && !text.contains('\x1b')
    );
    let run = sandbox.sh("squeeze list --json p.sqz");
    assert!(run.text().contains(r#""path_hex":"702f636166e9""#));
    let names = members(run);
    assert!(["p/line\nfeed", "p/\"\\", "p/é"].iter().all(|name| names.contains(&name.to_string())));
}

#[test]
fn several_paths_give_one_output_each_or_one_archive() {
    let sandbox = project();
    sandbox.sh("cd p; squeeze compress -1 README src; squeeze test README.sqz src.sqz").silent();
    let script = "squeeze compress -1 -o two.sqz p/src/deep p/README p/src/deep/c.rs
                  squeeze decompress two.sqz -C out";
    sandbox.sh(script).silent();
    assert_eq!(sandbox.files("out"), ["p/README", "p/src/deep/c.rs"]);
    sandbox.sh("squeeze compress -o x.sqz $PWD/p $PWD/out/p").refuses("two different paths");
}

#[test]
fn only_takes_the_same_members_from_a_file_a_pipe_and_a_plain_tar() {
    let sandbox = project();
    sandbox.sh("squeeze -d <p.sqz | squeeze -1 >p.tar.sqz").silent();
    for source in ["p.sqz", "p.tar.sqz", "<(cat p.sqz)"] {
        let script = format!("rm -rf out; squeeze decompress {source} -C out --only 'src/*.rs'");
        sandbox.sh(&format!("{script} --only README")).silent();
        assert_eq!(sandbox.files("out"), ["p/README", "p/src/a.rs", "p/src/b.rs"]);
        assert_eq!(sandbox.tree("out/p/src/a.rs"), sandbox.tree("p/src/a.rs"));
        sandbox.sh(&format!("{script} --only '*.c'")).refuses("no member matches '*.c'");
    }
    let as_tar =
        sandbox.sh("squeeze decompress -c --only deep p.sqz | squeeze | squeeze list --json");
    assert_eq!(members(as_tar), ["p/src/deep/c.rs", "p/src/deep"]);
    sandbox.sh("squeeze decompress --rm --only README -C b p.sqz").ok().says("kept despite --rm");
}

#[test]
fn only_gets_the_data_of_a_hard_link_whose_first_name_is_not_chosen() {
    let sandbox = odd_tree();
    sandbox.sh("squeeze compress -1 p; squeeze decompress p.sqz -C out --only '*hard'").silent();
    assert_eq!(sandbox.files("out"), ["p/sub/hard", "p/sub/long.hard", "p/zz.hard"]);
    assert!(sandbox.read("out/p/zz.hard") == sandbox.read("p/large"));
    assert_eq!(sandbox.metadata("out/p/sub/hard").nlink(), 2);
}

#[test]
fn list_and_only_pass_over_other_blocks_and_damage_leaves_only_whole_members() {
    let sandbox = project();
    sandbox.sh("squeeze compress -f -a store --block-size 2K p").silent();
    let mut packed = sandbox.read("p.sqz");
    let at = memchr::memmem::find(&packed, &sandbox.read("p/x.log")[8000..8060]).unwrap();
    packed[at] ^= 1;
    sandbox.write("p.sqz", packed);
    assert_eq!(members(sandbox.sh("squeeze list --json p.sqz")).len(), 8);
    sandbox.sh("squeeze decompress p.sqz -C some --only src").silent();
    assert_eq!(sandbox.tree("some/p/src"), sandbox.tree("p/src"));
    sandbox.sh("squeeze decompress --rm p.sqz -C all").refuses("damaged");
    assert_eq!(sandbox.files("all"), ["p/README"]);
}

#[test]
fn a_compressed_tar_comes_back_as_a_tar_and_plain_data_is_no_archive() {
    let sandbox = project();
    let script = "squeeze decompress p.sqz -o x.tar; squeeze compress -1 --rm x.tar
                  squeeze decompress x.tar.sqz; squeeze -d <p.sqz";
    assert!(sandbox.sh(script).silent().stdout == sandbox.read("x.tar"));
    sandbox.sh("squeeze <p/README >a.sqz; squeeze decompress a.sqz -C out").refuses("no archive");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn only_files_of_the_same_name_are_replaced_and_only_with_force() {
    let sandbox = project();
    let original = sandbox.read("p/README");
    sandbox.sh("rm -r p/src p/x.log; echo new >p/README; echo other >p/other").ok();
    sandbox.sh("squeeze decompress --rm p.sqz").fails(1, "p/README: it exists; use -f");
    assert_eq!((sandbox.read("p/README"), sandbox.files("p").len()), (b"new\n".into(), 6));
    sandbox.sh("squeeze decompress -f --rm p.sqz; test ! -e p.sqz").silent();
    assert_eq!((sandbox.read("p/README"), sandbox.read("p/other")), (original, b"other\n".into()));
}

#[test]
fn no_member_reaches_outside_the_target() {
    use EntryType::{Directory, Link, Regular, Symlink};
    let sandbox = Sandbox::new();
    sandbox.write("outside/victim", "untouched");
    let (before, absolute) = (sandbox.tree("outside"), sandbox.path("outside/new"));
    let cases: [&[(EntryType, &str, &str)]; 10] = [
        &[(Regular, "../outside/victim", "x")],
        &[(Regular, "a/../../outside/new", "x")],
        &[(Regular, absolute.to_str().unwrap(), "x")],
        &[(Symlink, "up", "../outside"), (Regular, "up/victim", "x")],
        &[(Symlink, "up", "../outside"), (Directory, "up", "")],
        &[(Symlink, "up", "../outside"), (Link, "b", "up/victim")],
        &[(Directory, "up", ""), (Symlink, "up", "../outside"), (Regular, "up/new", "x")],
        &[(Link, "b", "../outside/victim"), (Regular, "b", "x")],
        &[(Regular, "planted/new", "x")],
        &[(Directory, "planted", "")],
    ];
    let plant = "rm -rf out; mkdir out; ln -s ../outside out/planted";
    for members in cases {
        craft(&sandbox, &[members, &[(Regular, "good", "fine")]].concat());
        for force in ["", "-f"] {
            sandbox
                .sh(&format!("{plant}; squeeze decompress {force} made.sqz -C out"))
                .fails(1, "not extracted");
            assert_eq!(sandbox.tree("outside"), before, "{members:?}");
            assert_eq!(sandbox.read("out/good"), b"fine");
        }
    }
    // A file takes the place of a link, and is not written through it.
    craft(
        &sandbox,
        &[(Symlink, "a", "../outside/victim"), (Regular, "a", "x"), (Regular, "b", "x")],
    );
    sandbox.sh("ln -s ../outside/victim out/b; squeeze decompress -f made.sqz -C out").silent();
    assert_eq!((sandbox.tree("outside"), sandbox.read("out/a")), (before, b"x".into()));
}

#[test]
fn a_member_does_not_replace_its_own_archive_and_no_device_is_made() {
    let sandbox = Sandbox::new();
    craft(&sandbox, &[(EntryType::Regular, "made.sqz", "x"), (EntryType::Char, "device", "")]);
    let run = sandbox.sh("squeeze decompress -f made.sqz -C .");
    run.fails(1, "an archive that is being read").says("devices are not created");
    sandbox.sh("squeeze test made.sqz; test ! -e device").silent();
}

#[test]
fn a_member_does_not_appear_before_it_is_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("p/large", samples::random(3 << 20, 1));
    let packed = sandbox.sh("squeeze compress -1 --block-size 64K -c p").silent().stdout;
    // Up to an eighth of the memory is held back, in case versions follow.
    let mut child = sandbox.start(&["decompress", "--memory-limit", "12M", "-C", "out"]);
    child.stdin.as_mut().unwrap().write_all(&packed[..2 << 20]).unwrap();
    wait_until(|| sandbox.path("out/p").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!sandbox.path("out/p/large").exists());
}

#[test]
fn a_member_that_cannot_be_written_is_named_and_leaves_nothing() {
    let sandbox = project();
    let run = sandbox.sh("ulimit -f 13; squeeze decompress --rm p.sqz -C out");
    run.fails(1, "p/x.log: not extracted: File too large");
    assert_eq!(sandbox.files("out").len(), 4);
    assert!(sandbox.path("p.sqz").exists());
}

#[test]
fn rm_removes_the_tree_but_for_what_was_excluded_or_skipped() {
    let sandbox = project();
    std::os::unix::net::UnixListener::bind(sandbox.path("p/socket")).unwrap();
    sandbox.sh("squeeze compress -1 --rm -c p >/dev/null").ok().says("nothing was removed");
    let run = sandbox.sh("squeeze compress -1f --rm --exclude '*.log' --exclude src/deep p");
    run.ok().says("p/socket: skipped").says("p: not deleted: 3 files in it were skipped");
    assert_eq!(sandbox.files("p"), ["src/deep/c.rs", "x.log"]);
    assert_eq!(sandbox.names("p"), ["socket", "src", "x.log"]);
    assert_eq!(members(sandbox.sh("squeeze list --json p.sqz")).len(), 5);
}

#[test]
fn what_cannot_be_read_is_named_the_rest_is_archived_and_nothing_is_removed() {
    let sandbox = project();
    let run = sandbox.sh_as_user("chmod 0 p/README p/src/deep; squeeze compress -1f --rm p");
    run.fails(1, "p/README: left out: Permission denied").says("p/src/deep: ");
    sandbox.sh("chmod -R u+rwX p; squeeze decompress p.sqz -C out").silent();
    assert_eq!(sandbox.files("p").len(), 5);
    assert_eq!(sandbox.files("out/p"), ["src/a.rs", "src/b.rs", "x.log"]);
}

#[test]
fn files_that_change_or_vanish_are_named_and_marked() {
    for change in ["echo more >>p/a", "truncate -s 1M p/a"] {
        let sandbox = Sandbox::new();
        sandbox.write("p/a", samples::random(8 << 20, 1));
        sandbox.sh("echo x >p/b; echo x >p/c; echo x >p/d").ok();
        let mut child = sandbox.start(&["compress", "-1cT1", "--block-size", "64K", "p"]);
        // The pipe is too small for the output, so the program is still at the first file.
        let mut first = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
        sandbox.sh(&format!("{change}; rm p/b p/c; mkfifo p/c")).ok();
        let run = Run::from(child.wait_with_output().unwrap());
        let run = run.fails(1, "marked in the archive").says("p/b: left out").says("p/c: left out");
        sandbox.write("p.sqz", [&first[..], &run.stdout].concat());
        assert_eq!(sandbox.sh("squeeze list --json p.sqz").json()["members"][0]["changed"], true);
        for only in ["", "--only a"] {
            sandbox
                .sh(&format!("squeeze decompress -f p.sqz -C out {only}"))
                .refuses("p/a: it changed");
        }
        assert_eq!(sandbox.read("out/p/d"), b"x\n");
    }
}

#[test]
fn an_archive_inside_its_tree_holds_neither_itself_nor_replaces_a_member() {
    let sandbox = project();
    for script in ["-o p/own.sqz", "-fo p/own.sqz", "-c >p/own.sqz"] {
        sandbox.sh(&format!("squeeze compress -1 p {script}")).ok();
        assert_eq!(members(sandbox.sh("squeeze list --json p/own.sqz")).len(), 8, "{script}");
    }
    sandbox.sh("squeeze compress -f p -o p/README").refuses("one of the files to archive");
}

#[test]
fn an_archive_is_no_more_readable_than_its_most_private_member() {
    for (change, mode) in [("a+r p/x.log", 0o644), ("o-r p/x.log", 0o640), ("700 p/src", 0o600)] {
        let sandbox = project();
        sandbox.sh(&format!("chmod {change}; squeeze compress -1f p")).silent();
        assert_eq!(sandbox.mode("p.sqz"), mode, "{change}");
    }
}

#[test]
fn against_names_each_difference() {
    let sandbox = project();
    sandbox.sh("squeeze test p.sqz --against p/; squeeze test p.sqz --against .").silent();
    let script = "cp -p p/x.log kept; printf '#' 1<>p/x.log; touch -r kept p/x.log
                  rm p/README; touch p/new p/src/a.rs; chmod 600 p/src/b.rs
                  squeeze test p.sqz --against p";
    let expected = "p: modification time differs\n\
                    p/README: missing from the disk\n\
                    p/new: only on the disk\n\
                    p/src/a.rs: modification time differs\n\
                    p/src/b.rs: mode differs: 0644 in the archive, 0600 on the disk\n\
                    p/x.log: contents differ\n";
    sandbox.sh("touch -d @1 p p/src/a.rs; squeeze compress -1f p").silent();
    assert_eq!(sandbox.sh(script).refuses("6 differences").text(), expected);
}

#[test]
fn against_finds_a_renamed_copy_that_has_a_folder_of_the_old_name() {
    let script = "mkdir -p p/p; echo x >p/p/a; squeeze compress p; cp -a p copy
                  for folder in p copy .; do squeeze test p.sqz --against $folder; done";
    Sandbox::new().sh(script).silent();
}

#[test]
#[ignore = "needs GNU tar"]
fn gnu_tar_extracts_our_archives() {
    let sandbox = odd_tree();
    sandbox.sh("squeeze compress -2 p; mkdir a b").silent();
    sandbox.sh("squeeze decompress -c p.sqz | tar xp -C a; tar -I squeeze -xpf p.sqz -C b").ok();
    assert_eq!(sandbox.tree("a/p"), sandbox.tree("p"));
    assert_eq!(sandbox.tree("b/p"), sandbox.tree("p"));
}

#[test]
#[ignore = "needs GNU tar"]
fn we_extract_each_of_gnu_tars_formats_as_it_does() {
    let sandbox = odd_tree();
    let script = "for n in {1..70}; do truncate -s $((n * 64))K p/many; echo $n >>p/many; done
                  truncate -s 70K p/void; mkdir -p plain/d; echo x >plain/d/x; ln -s d plain/l";
    sandbox.sh(script).ok();
    for options in [
        "--format=gnu p",
        "--format=gnu -S -V label p",
        "--format=gnu -g snapshot plain",
        "--format=pax p",
        "--format=pax -S p",
        "--format=pax -S --sparse-version=0.0 p",
        "--format=pax -S --sparse-version=0.1 p",
        "--format=ustar ./plain",
        "--format=v7 plain",
    ] {
        let script = format!(
            "rm -rf ours theirs; mkdir theirs; tar -I 'squeeze -1' -cf a.sqz {options}
             tar -I squeeze -xpf a.sqz -C theirs; squeeze decompress a.sqz -C ours
             squeeze test a.sqz --against ours; touch -r ours theirs"
        );
        sandbox.sh(&script).ok();
        assert_eq!(sandbox.tree("ours"), sandbox.tree("theirs"), "{options}");
    }
}
