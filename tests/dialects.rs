//! tar and ZIP files as other programs write them.

mod support;

use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use support::{Run, Sandbox, corpus};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/cases");

/// Extracts one of the cases into `out`, nine hours east of Greenwich.
fn extract_case(name: &str, flags: &str) -> (Sandbox, Run) {
    let sandbox = Sandbox::new();
    let run = sandbox.sh(&format!("TZ=JST-9 squeeze decompress {CASES}/{name} -C out {flags}"));
    (sandbox, run)
}

fn extract(bytes: &[u8]) -> (Sandbox, Run) {
    let sandbox = Sandbox::new();
    let run = sandbox.pipe(&["decompress", "-C", "out"], bytes);
    (sandbox, run)
}

/// A V7 header and its data. `size` need not be the data's length.
fn tar_member(kind: u8, name: &[u8], size: u64, data: &[u8]) -> Vec<u8> {
    let mut header = tar::Header::new_old();
    header.as_old_mut().name[..name.len()].copy_from_slice(name);
    header.as_old_mut().linkname[0] = b'a';
    header.as_old_mut().linkflag = [kind];
    header.set_mode(0o755);
    header.set_size(size);
    header.set_cksum();
    [header.as_bytes(), data, &vec![0; data.len().wrapping_neg() % 512]].concat()
}

fn tar_entry(kind: u8, name: &str, data: &str) -> Vec<u8> {
    tar_member(kind, name.as_bytes(), data.len() as u64, data.as_bytes())
}

/// The name, the DOS attributes, the central and local extra fields, and the data of each member.
type ZipMember<'a> = (&'a [u8], u8, [&'a [u8]; 2], &'a [u8]);

/// A ZIP file as from DOS, with nothing compressed.
fn dos_zip(members: &[ZipMember]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    let short = |len: usize| (len as u16).to_le_bytes();
    let long = |len: usize| (len as u32).to_le_bytes();
    for &(name, attributes, [central, local], data) in members {
        let (crc, len) = (crc32fast::hash(data).to_le_bytes(), long(data.len()));
        let shared =
            [&b"\x14\0\0\0\0\0\0\0\x21\x28"[..], &crc, &len, &len, &short(name.len())].concat();
        let place = [&[0; 6][..], &[attributes, 0, 0, 0], &long(file.len())].concat();
        directory.extend(
            [b"PK\x01\x02\x14\0", &shared[..], &short(central.len()), &place, name, central]
                .concat(),
        );
        file.extend([b"PK\x03\x04", &shared[..], &short(local.len()), name, local, data].concat());
    }
    let counts = short(members.len()).repeat(2);
    let end =
        [b"PK\x05\x06\0\0\0\0", &counts[..], &long(directory.len()), &long(file.len()), &[0; 2]];
    [file, directory, end.concat()].concat()
}

const NO_EXTRA: [&[u8]; 2] = [&[], &[]];

#[test]
fn names_in_a_code_page_are_guessed_or_read_as_told() {
    let (sandbox, run) = extract_case("cp932.zip", "");
    run.ok().says("Shift_JIS").says("--encoding");
    assert_eq!(sandbox.names("out"), ["ソフト.txt", "予定表.txt"]);
    let (sandbox, run) = extract_case("cp932.zip", "--encoding cp932 --only 予定表.txt");
    run.silent();
    assert_eq!(sandbox.names("out"), ["予定表.txt"]);
    extract_case("cp932.zip", "--encoding klingon").1.fails(2, "unknown code page");

    let (sandbox, run) = extract(&dos_zip(&[(b"B\x81ro\\\x9abung", 0, NO_EXTRA, b"")]));
    run.silent();
    assert_eq!(sandbox.files("out"), ["Büro/Übung"]);
    let tar = [tar_member(b'0', b"\xc4\xc1", 0, b""), vec![0; 1024]].concat();
    let listing = sandbox.pipe(&["list", "--json", "--encoding", "koi8-r"], &tar).silent().json();
    assert_eq!(listing["members"][0]["path"], "да");
}

#[test]
fn a_unicode_path_counts_only_while_it_belongs_to_the_name() {
    let field =
        [b"\x75\x70\x07\0\x01", &crc32fast::hash(b"a").to_le_bytes()[..], "é".as_bytes()].concat();
    let (sandbox, run) =
        extract(&dos_zip(&[b"a", b"b"].map(|name| (&name[..], 0, [&field[..]; 2], &b""[..]))));
    run.silent();
    assert_eq!(sandbox.names("out"), ["b", "é"]);
}

#[test]
fn deflate64_and_lzma_members_are_read() {
    for (case, check) in [
        ("deflate64.zip", "seq 0 2999 | cmp - out/t.txt"),
        ("lzma.zip", "seq 0 999 | cmp - out/p/a.txt"),
    ] {
        let (sandbox, run) = extract_case(case, "");
        run.silent();
        sandbox.sh(check).silent();
    }
}

#[test]
fn a_zip_file_is_found_between_other_bytes() {
    let (sandbox, run) = extract_case("stub.zip", "");
    run.silent();
    assert_eq!(sandbox.files("out"), ["a.txt"]);
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    writer.set_raw_zip64_extensible_data_sector(Box::new([]));
    writer.start_file("a", zip::write::SimpleFileOptions::default().large_file(true)).unwrap();
    writer.write_all(b"x").unwrap();
    for zip in [writer.finish().unwrap().into_inner(), dos_zip(&[(b"a", 0, NO_EXTRA, b"x")])] {
        for (before, after) in [(0, 200_000), (200_000, 0), (5, 5)] {
            let (sandbox, run) =
                extract(&[vec![b'#'; before], zip.clone(), vec![7; after]].concat());
            run.silent();
            assert_eq!(sandbox.read("out/a"), b"x");
        }
    }
}

#[test]
fn a_cut_zip_file_is_not_taken_for_one_that_is_stored_in_it() {
    let inner = dos_zip(&[(b"a", 0, NO_EXTRA, b"x")]);
    let outer = dos_zip(&[(b"inner.zip", 0, NO_EXTRA, &inner)]);
    extract(&outer[..outer.len() - 30]).1.refuses("cut short");
}

#[test]
fn every_field_with_a_time_in_utc_counts() {
    let (sandbox, run) = extract_case("ntfstime.zip", "");
    run.silent();
    assert_eq!(sandbox.metadata("out/a.txt").mtime(), 1_626_350_400);
    for (extra, seconds) in [
        ([&b"UT\x05\0\x01\x07\0\0\0"[..], &[]], 7),
        ([b"UT\x01\0\x01", b"UT\x05\0\x01\xff\xff\xff\xff"], -1),
        ([b"UX\x08\0\x01\0\0\0\x07\0\0\0\0\0", &[]], 7),
        ([&[], b"\x0d\0\x0c\0\x01\0\0\0\x07\0\0\0\0\0\0\0"], 7),
    ] {
        let (sandbox, run) = extract(&dos_zip(&[(b"a", 0, extra, b"")]));
        run.silent();
        assert_eq!(sandbox.metadata("out/a").mtime(), seconds);
    }
}

#[test]
fn zip_members_of_one_name_are_both_listed_and_dos_attributes_count() {
    let members: [ZipMember; 3] =
        [(b"a", 0, NO_EXTRA, b"old"), (b"a", 1, NO_EXTRA, b"new"), (b"d", 0x11, NO_EXTRA, b"")];
    let mut bytes = dos_zip(&members);
    let (sandbox, run) = extract(&bytes);
    run.silent();
    assert_eq!((sandbox.read("out/a"), sandbox.mode("out/a") & 0o622), (b"new".into(), 0o400));
    assert!(sandbox.path("out/d").is_dir() && sandbox.mode("out/d") & 0o700 == 0o700);
    let listing = sandbox.pipe(&["list", "--json"], &bytes).silent().json();
    assert_eq!(listing["members"].as_array().unwrap().len(), 3);

    // A damaged member does not make way for its namesake.
    bytes[31] ^= 1;
    sandbox.sh("rm out/a; echo mine >out/a").ok();
    sandbox.pipe(&["decompress", "-C", "out"], &bytes).fails(1, "a: it exists");
    assert_eq!(sandbox.read("out/a"), b"mine\n");
}

#[test]
fn a_tar_with_no_end_mark_or_with_bytes_after_it_gets_a_warning() {
    let (sandbox, run) = extract_case("noend.tgz", "");
    run.ok().says("noend.tgz: the tar archive has no end mark");
    assert_eq!(sandbox.files("out"), ["a.txt"]);
    for len in [9, 2000] {
        let (sandbox, run) =
            extract(&[tar_entry(b'0', "a", "x"), vec![0; 1024], vec![7; len]].concat());
        run.ok().says("from offset 2048, were ignored");
        assert_eq!(sandbox.files("out"), ["a"]);
    }
    extract(&[tar_entry(b'0', "a", "x"), vec![7; 2048]].concat()).1.refuses("damaged header");
    extract(&tar_entry(b'L', "", "long name")).1.refuses("cut short");
}

#[test]
fn a_folder_or_a_link_with_a_size_may_have_data_or_none() {
    let (sandbox, run) = extract_case("old-dir-with-size.tar.gz", "");
    run.silent();
    assert_eq!(sandbox.files("out"), ["d/a"]);
    for (kind, name) in [(b'5', "d"), (0, "d/"), (b'1', "d"), (b'2', "d")] {
        for data in [&[][..], &[7; 600]] {
            let odd = tar_member(kind, name.as_bytes(), 600, data);
            let members =
                [tar_entry(b'0', "a", "x"), odd, tar_entry(b'0', "z", "x"), vec![0; 1024]];
            let (sandbox, run) = extract(&members.concat());
            run.silent();
            assert_eq!(sandbox.names("out"), ["a", "d", "z"]);
        }
    }
}

#[test]
fn global_pax_records_hold_until_they_are_overridden() {
    let (sandbox, run) = extract_case("pax-global-mtime.tar.gz", "");
    run.silent();
    assert_eq!(
        sandbox.metadata(&format!("out/{}", sandbox.files("out")[0])).mtime(),
        1_000_000_000
    );
    let file = |name| tar_entry(b'0', name, "");
    let members = [
        [tar_entry(b'g', "", "11 mtime=5\n"), file("a")],
        [tar_entry(b'X', "", "11 mtime=6\n"), file("b")],
        [tar_entry(b'g', "", "9 uid=77\n"), file("c")],
        [tar_entry(b'x', "", "9 mtime=\n"), file("d")],
    ];
    let (sandbox, run) = extract(&[members.concat().concat(), vec![0; 1024]].concat());
    run.silent();
    let times = ["a", "b", "c", "d"].map(|name| sandbox.metadata(&format!("out/{name}")).mtime());
    assert_eq!(times, [5, 6, 5, 0]);
}

#[test]
fn signed_checksums_unknown_types_and_names_like_magic_numbers_are_read() {
    let mut signed = tar_member(b'0', "é".as_bytes(), 0, b"");
    let sum = tar::Header::from_byte_slice(&signed).cksum().unwrap() - 2 * 256;
    signed[148..156].copy_from_slice(format!("{sum:6o}\0 ").as_bytes());
    let members = [
        tar_entry(b'Q', "BZh9", "x"),
        signed,
        tar_entry(b'0', "d", ""),
        tar_entry(b'5', "d", ""),
        vec![0; 512],
    ];
    let (sandbox, run) = extract(&members.concat());
    run.silent();
    assert_eq!(sandbox.files("out"), ["BZh9", "é"]);
}

/// The contents and the time of each file and link, and the name of each folder.
fn contents(sandbox: &Sandbox, root: &str) -> BTreeMap<PathBuf, String> {
    let describe = |path: PathBuf| {
        let full = sandbox.path(root).join(&path);
        let metadata = full.symlink_metadata().unwrap();
        let crc = metadata.is_file().then(|| crc32fast::hash(&std::fs::read(&full).unwrap()));
        let time = crc.map(|_| (metadata.mtime(), metadata.mtime_nsec()));
        (path, format!("{crc:?} {time:?} {:?}", full.read_link().ok()))
    };
    sandbox.tree(root).into_keys().map(describe).collect()
}

/// Where we differ from 7z on purpose, with the commands that turn its result into ours. It leaves
/// names in a code page or with `\` as they are, and some versions refuse a link that has `..`.
const DIFFERENCES: [(&str, &str); 4] = [
    ("compat_zip_8.zip", "mkdir -p arc; find . -type f -exec mv -n {} arc/test ';'"),
    ("read_format_zip_7075_utf8_paths.zip", "mv 'File 2'* 2; mv 2 'File 2 - ö.txt'; mv 'File 3'* 3; mv 3 'File 3 - ä.txt'"),
    (
        "read_format_zip_filename_cp932.zip",
        "old=(*); mkdir 表だよ; ls -dt \"$old\"/* --quoting-style=literal | {
             IFS= read -r new; IFS= read -r older; mv \"$new\" 表だよ/一覧表.txt; mv \"$older\" 表だよ/漢字.txt
         }; rmdir \"$old\"",
    ),
    (
        "read_format_zip_7z_lzma.zip",
        "name=abc_measurement_analysis_sample
         ln -sf ../samples/$name/src/$name.py \"$(find . -path \"*/bin/$name\")\"",
    ),
];

#[test]
#[ignore = "needs the corpus, GNU tar and 7z"]
fn the_corpus_gives_what_gnu_tar_and_7z_give() {
    let files = std::fs::read_dir(corpus().join("archives")).unwrap();
    let paths: Vec<PathBuf> = files.map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 48);
    for path in paths {
        let (sandbox, name) = (Sandbox::new(), path.file_name().unwrap().to_str().unwrap());
        let passphrase = if name.contains("aes") { "password" } else { "12345678" };
        let theirs = match name.contains("_zip_") {
            true => format!("7z x -y -snl -p{passphrase} -otheirs in"),
            false => "tar xif in -C theirs".to_owned(),
        };
        // They report oddities in some of these files, and extract them all the same.
        let script = format!(
            "export TZ=UTC LC_ALL=C.UTF-8; cp '{}' in; mkdir ours theirs; {theirs} &>/dev/null || true
             squeeze decompress in -C ours --passphrase-file <(echo {passphrase})",
            path.display()
        );
        let run = sandbox.sh(&script);
        if name == "compat_gzip_2.tgz" {
            run.refuses("extra bytes follow");
        } else {
            assert_eq!(run.code, Some(0), "{name}: {}", run.stderr);
        }
        if let Some((_, script)) = DIFFERENCES.iter().find(|(file, _)| *file == name) {
            sandbox.sh(&format!("export LC_ALL=C; cd theirs; {script}")).ok();
        }
        sandbox.sh("chmod -R u+rwX ours theirs").ok();
        assert_eq!(contents(&sandbox, "ours"), contents(&sandbox, "theirs"), "{name}");
    }
}
