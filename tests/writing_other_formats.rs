//! Writing gzip, xz, zstd and ZIP, alone and beside their own tools.

mod support;

use std::io::{Cursor, Read};

use support::{Sandbox, samples};

const FORMATS: [(&str, &str, &[u8]); 4] = [
    ("gzip", "gz", b"\x1f\x8b"),
    ("xz", "xz", b"\xfd7zXZ\0"),
    ("zstd", "zst", b"\x28\xb5\x2f\xfd"),
    ("zip", "zip", b"PK\x03\x04"),
];

fn text() -> Vec<u8> {
    samples::text(50_000, 1)
}

/// A sandbox with the file `a`, and the folder `d` with one of everything that ZIP holds.
fn with_files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a", text());
    sandbox.write("d/sub/long", [samples::text(30_000, 2).repeat(80), text()].concat());
    sandbox.write("d/héllo", "x");
    let script = "mkdir d/void; : >d/empty; ln -s sub/long d/link; chmod 750 d/héllo d/void d/sub
        find d -exec touch -hd @1234567891 {} +";
    sandbox.sh(script).ok();
    sandbox
}

fn member(zip: Vec<u8>, name: &str) -> Vec<u8> {
    let (mut archive, mut data) = (zip::ZipArchive::new(Cursor::new(zip)).unwrap(), Vec::new());
    archive.by_name(name).unwrap().read_to_end(&mut data).unwrap();
    data
}

#[test]
fn the_flag_or_the_outputs_suffix_chooses_the_format() {
    let sandbox = with_files();
    for (name, suffix, magic) in FORMATS {
        sandbox.sh(&format!("squeeze compress --format {name} a")).silent();
        sandbox.sh(&format!("squeeze compress --verify a -o b.{suffix}")).silent();
        assert!(sandbox.read(format!("a.{suffix}")).starts_with(magic), "{name}");
        assert!(sandbox.read(format!("a.{suffix}")) == sandbox.read(format!("b.{suffix}")));
    }
    assert!(sandbox.sh("squeeze -dc a.gz").silent().stdout == text());
    assert!(member(sandbox.read("a.zip"), "a") == text());
    sandbox.sh("squeeze compress --format sqz a -o c.gz; squeeze compress a -o c.Z").silent();
    assert!(sandbox.read("c.gz").starts_with(b"\x89SQZ") && sandbox.read("c.Z")[1] == 0x9D);
}

#[test]
fn a_flag_that_only_sqz_has_gives_sqz_with_a_warning_unless_the_format_is_named() {
    let sandbox = with_files();
    for flag in ["--recovery 5", "--block-size 64K", "--range 0:9", "-a huffman"] {
        let name = flag.split(' ').next().unwrap();
        let run = sandbox.sh(&format!("squeeze compress -1f {flag} a -o x.zip"));
        run.ok().says("x.zip will be in the sqz format").says(name);
        assert_eq!(sandbox.sh("squeeze list --json x.zip").json()["format"], "sqz");
        sandbox.sh(&format!("squeeze compress --format gzip {flag} a")).fails(2, name);
    }
    sandbox.sh("squeeze compress -1 a -o x.7z").ok().says("does not write .7z");
}

#[test]
fn a_folder_comes_back_from_a_tar_inside_gzip_and_from_zip() {
    let sandbox = with_files();
    sandbox.sh("squeeze compress -1 --format gzip d; squeeze compress -1 --format zip d/").silent();
    for (archive, out) in [("d.tar.gz", "x"), ("d.zip", "y")] {
        sandbox.sh(&format!("squeeze decompress {archive} -C {out}")).silent();
        assert_eq!(sandbox.tree(&format!("{out}/d")), sandbox.tree("d"), "{archive}");
    }
}

#[test]
fn a_name_that_promises_tar_gets_exactly_one() {
    let sandbox = with_files();
    sandbox.sh("squeeze compress a -o one.tgz; squeeze -dc one.tgz >inner").silent();
    sandbox.sh("squeeze compress inner -o two.tar.gz; squeeze -o three.tgz <inner").silent();
    sandbox.sh("cmp one.tgz two.tar.gz; cmp one.tgz three.tgz").ok();
    sandbox.sh("squeeze decompress one.tgz -C out; cmp a out/a").silent();
}

#[test]
fn several_paths_make_one_zip_or_joined_streams() {
    let sandbox = with_files();
    let zip = sandbox.sh("squeeze compress -1c --format zip a d").silent().stdout;
    assert!(member(zip.clone(), "a") == text() && member(zip, "d/héllo") == b"x");
    let joined = sandbox.sh("squeeze compress -c --format gzip a a | squeeze -d").silent();
    assert!(joined.stdout == text().repeat(2));
    sandbox.sh("squeeze compress -c --format z a a").fails(2, "takes one input");
    sandbox.sh("cat a | squeeze compress -o notes.txt.zip").silent();
    assert!(member(sandbox.read("notes.txt.zip"), "notes.txt") == text());
}

#[test]
fn zip_holds_each_name_of_a_file_in_full_and_rm_keeps_what_it_cannot_hold() {
    let sandbox = Sandbox::new();
    sandbox.write("d/one", "data");
    let run = sandbox.sh("ln d/one d/two; mkfifo d/pipe; squeeze compress --rm d -o d.zip");
    run.ok().says("d/pipe");
    assert_eq!(["d/one", "d/two"].map(|name| member(sandbox.read("d.zip"), name)), [b"data"; 2]);
    assert_eq!(sandbox.names("d"), ["pipe"]);
}

#[test]
fn an_archive_in_its_own_folder_is_replaced_and_not_packed() {
    let sandbox = with_files();
    sandbox.sh("cd d; squeeze compress -1 . -o d.zip; squeeze compress -1f . -o d.zip").ok();
    let archive = zip::ZipArchive::new(Cursor::new(sandbox.read("d/d.zip"))).unwrap();
    assert!(archive.index_for_name("d/d.zip").is_none() && archive.len() == 7);
}

#[test]
fn a_full_disk_or_too_little_memory_is_one_error_and_the_source_stays() {
    let sandbox = with_files();
    for (name, _, _) in FORMATS {
        for path in ["a", "d"] {
            let script = format!("squeeze compress -1 --rm -c --format {name} {path} >/dev/full");
            sandbox.sh(&script).refuses("No space left on device");
        }
    }
    for name in ["xz", "zstd"] {
        let script = format!("squeeze compress --rm --format {name} --memory-limit 1M a");
        sandbox.sh(&script).refuses("raise --memory-limit");
    }
    assert_eq!(sandbox.names("."), ["a", "d"]);
}

#[test]
fn a_higher_level_gives_a_smaller_file() {
    let sandbox = with_files();
    for (name, _, _) in FORMATS {
        let [fast, best] = ["-1", "-9"].map(|level| {
            sandbox.sh(&format!("squeeze compress -c {level} --format {name} a")).silent().stdout
        });
        assert!(best.len() < fast.len(), "{name}");
    }
}

#[test]
#[ignore = "needs gzip, xz-utils, zstd, unzip, 7zip and tar"]
fn their_own_tools_read_files_and_folders() {
    let sandbox = with_files();
    for (tool, suffix) in [("gzip", "gz"), ("xz", "xz"), ("zstd", "zst")] {
        let script = format!(
            "for f in a d/empty d/sub/long; do squeeze -1c --format {tool} $f | {tool} -d | cmp - $f; done
             squeeze compress -1 d -o d.tar.{suffix}; mkdir {tool}; tar -xf d.tar.{suffix} -C {tool}"
        );
        sandbox.sh(&script).silent();
        assert_eq!(sandbox.tree(&format!("{tool}/d")), sandbox.tree("d"), "{tool}");
    }
    let script = r"mkdir -p $'odd/\xe9'; echo x >$'odd/\xe9/\xe8'; touch -d 2100-01-01 odd
        TZ=Asia/Tokyo squeeze compress d odd -o d.zip; 7z t d.zip; LC_ALL=C.UTF-8 unzip -q d.zip -d unzip
        cat odd/*/* unzip/odd/*/*; touch -hr d/link unzip/d/link
        squeeze --format zip <d/sub/long >piped.zip; unzip -p piped.zip | cmp - d/sub/long";
    sandbox.sh(script).ok();
    assert_eq!(sandbox.tree("unzip/d"), sandbox.tree("d"));
}

#[test]
#[ignore = "needs gzip and unzip; reads 4 GiB of holes twice, and makes 66,000 files"]
fn sizes_past_4_gib_and_more_than_65535_members_are_right() {
    let sandbox = Sandbox::new();
    let script = "mkdir d; (cd d; seq 66000 | xargs touch); truncate -s 4G d/big; echo end >>d/big
        squeeze compress -1 d -o d.zip; unzip -tq d.zip >&2; zipinfo -1 d.zip | wc -l
        squeeze -1c --format gzip d/big | gzip -d | tail -c 4";
    assert_eq!(sandbox.sh(script).ok().text(), "66002\nend\n");
}

#[test]
fn rm_keeps_joined_zip_files_of_which_only_the_last_is_read() {
    let sandbox = Sandbox::new();
    let script = "for name in a b; do echo $name > $name; squeeze compress $name -o $name.zip; done
        cat a.zip b.zip > both.zip; squeeze decompress --rm both.zip -o out.tar";
    sandbox.sh(script).ok().says("only the last is read").says("kept despite --rm");
    assert!(sandbox.path("both.zip").exists());
}
