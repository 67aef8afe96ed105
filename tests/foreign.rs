//! Other programs' files: gzip, bzip2, xz, zstd and lz4, tar inside them, and ZIP and 7z.

mod support;

use std::io::{Cursor, Write};

use support::{Sandbox, samples};
use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(1);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 3).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn lz4(bytes: &[u8]) -> Vec<u8> {
    use lz4_flex::frame::{BlockSize, FrameEncoder, FrameInfo};
    let info = FrameInfo::new().content_checksum(true).block_size(BlockSize::Max256KB);
    let mut encoder = FrameEncoder::with_frame_info(info, Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

type Encoder = fn(&[u8]) -> Vec<u8>;

/// The suffix, the name and the encoder.
const FORMATS: [(&str, &str, Encoder); 5] = [
    ("gz", "gzip", gzip),
    ("bz2", "bzip2", bzip2),
    ("xz", "xz", xz),
    ("zst", "zstd", zstd),
    ("lz4", "lz4", lz4),
];

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/cases");

fn zip(members: &[(&str, CompressionMethod)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, method) in members {
        writer.start_file(name, SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(&text()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn text() -> Vec<u8> {
    samples::text(30_000, 1)
}

/// Writes the tree `p`, and returns it as a tar stream.
fn tree(sandbox: &Sandbox) -> Vec<u8> {
    sandbox.write("p/a.txt", text());
    sandbox.write("p/d/noise", samples::random(300_000, 1));
    sandbox.sh("ln -s a.txt p/link; squeeze compress -a store -c p | squeeze -d").silent().stdout
}

#[test]
fn each_format_is_told_by_content_and_all_their_streams_come_out() {
    for (suffix, name, encode) in FORMATS {
        let sandbox = Sandbox::new();
        let packed = [encode(&text()), encode(b""), encode(b"next"), vec![0; 700]].concat();
        let original = [&text()[..], b"next"].concat();
        assert!(sandbox.pipe(&["-d"], &packed).silent().stdout == original);
        sandbox.write(format!("a.{suffix}"), &packed);
        let listing = sandbox.sh("squeeze test *; squeeze list --json *").silent().json();
        assert_eq!((&listing["format"], &listing["original_size"]), (&name.into(), &30_004.into()));
        assert_eq!(sandbox.sh("squeeze decompress -c --range 30000: *").silent().stdout, b"next");
        sandbox.sh("squeeze decompress --max-output 1K *").refuses("--max-output");
        sandbox.sh("squeeze decompress --rm *").silent();
        assert!(sandbox.names(".") == ["a"] && sandbox.read("a") == original);
    }
}

#[test]
fn trailing_bytes_keep_the_output_and_the_source() {
    for (suffix, _, encode) in FORMATS {
        let sandbox = Sandbox::new();
        sandbox.write(format!("a.{suffix}"), [encode(&text()), b"junk".into()].concat());
        sandbox.sh("squeeze decompress --rm *").refuses("extra bytes");
        assert!(sandbox.names(".").len() == 2 && sandbox.read("a") == text());
    }
}

#[test]
fn a_cut_or_damaged_file_is_named_and_leaves_no_output() {
    for (suffix, name, encode) in FORMATS {
        let sandbox = Sandbox::new();
        let sound = encode(&tree(&sandbox));
        let flipped = |at: usize| [&sound[..at], &[sound[at] ^ 16], &sound[at + 1..]].concat();
        let cuts =
            [6, sound.len() / 2, sound.len() - 8, sound.len() - 1].map(|len| sound[..len].to_vec());
        let file = format!("a.tar.{suffix}");
        for bytes in cuts.into_iter().chain([sound.len() / 2, sound.len() - 3].map(flipped)) {
            sandbox.write(&file, bytes);
            for args in
                ["decompress --rm", "test", "list", "decompress -C out", "decompress -C out <"]
            {
                sandbox.sh(&format!("squeeze {args} {file}")).refuses(name);
            }
            sandbox.sh(&format!("cat {file} | squeeze decompress -C out")).refuses(name);
            assert_eq!(sandbox.names("."), [&file, "p"]);
        }
    }
}

#[test]
fn a_tar_inside_is_listed_and_extracted_on_request() {
    for (suffix, _, encode) in FORMATS {
        let sandbox = Sandbox::new();
        let tar = tree(&sandbox);
        sandbox.write(format!("a.t{suffix}"), encode(&tar));
        assert_eq!(sandbox.sh("squeeze list --json a.*").json()["members"][1]["path"], "p/a.txt");
        let script = "squeeze test a.* --against p; cat a.* | squeeze decompress -C all
                      squeeze decompress a.* -C some --only '*.txt'; squeeze decompress a.*";
        sandbox.sh(script).silent();
        assert_eq!(sandbox.tree("all/p"), sandbox.tree("p"));
        assert_eq!(sandbox.files("some"), ["p/a.txt"]);
        assert!(sandbox.read("a.tar") == tar);
    }
}

#[test]
fn a_zip_file_is_an_archive() {
    use CompressionMethod::{Bzip2, Deflated, Stored};
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", zip(&[("d/a", Deflated), ("d/b", Stored), ("c", Bzip2)]));
    assert_eq!(sandbox.sh("squeeze list --json a.zip").json()["members"][1]["size"], 30_000);
    sandbox.sh("squeeze test a.zip; cat a.zip | squeeze decompress -C some --only b").silent();
    assert_eq!(sandbox.files("some"), ["d/b"]);
    sandbox.sh("squeeze decompress -c a.zip | squeeze -1 | squeeze decompress -C via-tar").silent();
    assert_eq!(sandbox.files("via-tar"), ["c", "d/a", "d/b"]);
    sandbox.sh("squeeze test --max-output 80000 a.zip").refuses("--max-output");
    sandbox.sh("squeeze decompress a.zip").silent();
    assert!(["d/a", "d/b", "c"].iter().all(|name| sandbox.read(name) == text()));
    sandbox.sh("squeeze decompress a.zip").fails(1, "d/a: it exists");
}

#[test]
fn a_zip_member_that_is_damaged_or_points_outside_is_left_out() {
    let sandbox = Sandbox::new();
    let names = ["damaged", "../escaped", "good"];
    let mut bytes = zip(&names.map(|name| (name, CompressionMethod::Stored)));
    bytes[1000] ^= 1;
    sandbox.write("a.zip", &bytes);
    sandbox.sh("squeeze test a.zip").fails(1, "damaged: damaged");
    sandbox.sh("squeeze decompress --rm a.zip -C out").fails(1, "damaged: ").says("../escaped");
    assert_eq!(sandbox.files("."), ["a.zip", "out/good"]);
    sandbox.write("a.zip", &bytes[..bytes.len() - 30]);
    sandbox.sh("squeeze decompress a.zip -C cut").refuses("cut short");
    assert!(!sandbox.path("cut").exists());
}

#[test]
fn what_a_header_asks_for_is_held_against_the_memory_limit() {
    let sandbox = Sandbox::new();
    // A dictionary of 3 GiB, and a window of 2 GiB.
    let (mut huge_xz, mut huge_zstd) = (xz(&text()), zstd(&text()));
    huge_xz[16] = 39;
    let crc = crc32fast::hash(&huge_xz[12..20]);
    huge_xz[20..24].copy_from_slice(&crc.to_le_bytes());
    huge_zstd[5] = 21 << 3;
    let in_zip = |method, stream: &[u8]| {
        let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        writer.start_file("a", stored).unwrap();
        writer.write_all(stream).unwrap();
        let mut file = writer.finish().unwrap().into_inner();
        let central = memchr::memmem::rfind(&file, b"PK\x01\x02").unwrap();
        file[central + 10] = method;
        file
    };
    for (bytes, limit, need) in [
        (in_zip(95, &huge_xz), "1G", "3.0 GiB"),
        (in_zip(93, &huge_zstd), "1G", "2.0 GiB"),
        (huge_xz, "1G", "3.0 GiB"),
        (huge_zstd.clone(), "1G", "2.0 GiB"),
        (lz4(&text()), "100K", "768.0 KiB"),
        (std::fs::read(format!("{CASES}/solid.7z")).unwrap(), "8K", "KiB"),
        (std::fs::read(format!("{CASES}/lzma.zip")).unwrap(), "8K", "KiB"),
    ] {
        let run = sandbox.pipe(&["test", "--memory-limit", limit], &bytes);
        run.refuses(&format!("{need} of memory")).says("--memory-limit");
    }
    assert!(sandbox.pipe(&["-d"], &huge_zstd).silent().stdout == text());
}

#[test]
fn skippable_frames_and_lz4s_legacy_format_are_read() {
    let (sandbox, skippable) = (Sandbox::new(), b"\x5e\x2a\x4d\x18\x03\0\0\0abc".to_vec());
    let block = lz4_flex::block::compress(b"a");
    let legacy = [b"\x02\x21\x4c\x18", &(block.len() as u32).to_le_bytes(), &block[..]].concat();
    for [first, second] in [[zstd(b"a"), zstd(b"b")], [legacy, lz4(b"b")]] {
        let file =
            [skippable.clone(), first, skippable.clone(), second, skippable.clone()].concat();
        assert_eq!(sandbox.pipe(&["-d"], &file).silent().stdout, b"ab");
        sandbox.pipe(&["test"], &file[..file.len() - 1]).refuses("cut short");
    }
}

#[test]
fn a_plain_tar_is_an_archive_and_a_cut_one_is_named() {
    let sandbox = Sandbox::new();
    let tar = tree(&sandbox);
    sandbox.write("in/a.tar", &tar);
    let script = "squeeze test in/a.tar --against p; squeeze decompress in/a.tar
                  cat in/a.tar | squeeze decompress -C some --only '*.txt'; squeeze list --json in/a.tar";
    assert_eq!(sandbox.sh(script).silent().json()["format"], "tar");
    assert_eq!(sandbox.tree("in/p"), sandbox.tree("p"));
    assert_eq!(sandbox.files("some"), ["p/a.txt"]);
    sandbox.sh("squeeze test --max-output 100K in/a.tar").refuses("--max-output");
    for command in [&["test"][..], &["list"], &["decompress", "-C", "cut"]] {
        sandbox.pipe(command, &tar[..310_000]).refuses("cut short inside a member");
    }
    assert_eq!(sandbox.files("cut"), ["p/d/noise"]);
}

#[test]
fn a_7z_file_is_an_archive() {
    let sandbox = Sandbox::new();
    let script = format!(
        "cp {CASES}/solid.7z a.7z; squeeze decompress a.7z; squeeze test a.7z --against p
         cat a.7z | squeeze decompress -C some --only b.txt; seq 5 5 3000 | cmp - some/p/d/b.txt
         stat -c '%a %.1Y' p/d/b.txt; readlink p/link"
    );
    assert_eq!(sandbox.sh(&script).silent().text(), "750 1600000000.5\na.txt\n");
    assert_eq!(sandbox.files("p"), ["a.txt", "d/b.txt", "empty"]);
    assert_eq!(sandbox.files("some"), ["p/d/b.txt"]);
    assert!(sandbox.sh("squeeze list -v a.7z").silent().text().contains("p/link -> a.txt\n"));
    sandbox.sh("squeeze test --max-output 5K a.7z").refuses("--max-output");
    let mut bytes = sandbox.read("a.7z");
    sandbox.pipe(&["list"], &bytes[..bytes.len() - 1]).refuses("cut short");
    bytes[800] ^= 1;
    sandbox.pipe(&["decompress", "-C", "hit"], &bytes).fails(1, "p/d/b.txt: damaged");
    assert!(!sandbox.path("hit/p/d/b.txt").exists());
    *bytes.last_mut().unwrap() ^= 1;
    sandbox.pipe(&["list"], &bytes).refuses("header is damaged");
    let empty = [&bytes[..8], &crc32fast::hash(&[0; 20]).to_le_bytes(), &[0; 20]].concat();
    assert_eq!(sandbox.pipe(&["list", "--json"], &empty).silent().json()["files_size"], 0);
}

#[test]
fn zip_and_7z_files_open_with_their_passphrase_and_no_other() {
    let sandbox = Sandbox::new();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Zstd);
    writer
        .start_file("p/a.txt", options.with_aes_encryption(zip::AesMode::Aes256, "secret"))
        .unwrap();
    writer.write_all(&sandbox.sh("seq 0 999").stdout).unwrap();
    let mut aes = writer.finish().unwrap().into_inner();
    sandbox.write("aes.zip", &aes);
    sandbox
        .sh(&format!("cp {CASES}/{{locked*,zipcrypto.zip}} .; echo secret >right; echo x >wrong"))
        .ok();
    for file in ["aes.zip", "zipcrypto.zip", "locked.7z", "locked-data.7z"] {
        let command = format!("rm -rf out; squeeze decompress {file} -C out --passphrase-file");
        sandbox.sh(&format!("{command} right; seq 0 999 | cmp - out/p/a.txt")).silent();
        sandbox.sh(&format!("{command} wrong")).fails(1, "the passphrase is wrong");
        assert!(!sandbox.path("out/p/a.txt").exists());
        sandbox.sh(&format!("{command} missing")).fails(1, "cannot read missing");
    }
    sandbox.sh("squeeze list -v aes.zip locked-data.7z --passphrase-file missing").silent();
    let code_end = memchr::memmem::rfind(&aes, b"PK\x01\x02").unwrap();
    aes[code_end - 1] ^= 1;
    sandbox.pipe(&["test", "--passphrase-file", "right"], &aes).fails(1, "or the data is damaged");
}

#[test]
fn with_force_plain_data_passes_through_to_stdout() {
    let sandbox = Sandbox::new();
    let (tar, stub) = (tree(&sandbox), std::fs::read(format!("{CASES}/stub.zip")).unwrap());
    sandbox.write("a.gz", gzip(b"next"));
    for plain in [text(), b"x".into(), Vec::new(), tar[..999].into(), stub] {
        sandbox.write("plain", &plain);
        let run = sandbox.sh("squeeze decompress -cf plain a.gz").silent();
        assert!(run.stdout == [&plain[..], b"next"].concat());
        assert!(sandbox.pipe(&["decompress", "-f"], &plain).silent().stdout == plain);
    }
    sandbox.sh("squeeze decompress -c p/a.txt").refuses("not a .sqz file");
    sandbox.sh("squeeze decompress -f p/a.txt -o out").refuses("not a .sqz file");
    sandbox.sh("squeeze <p/a.txt >b; printf x 1<>b; squeeze decompress -cf b").refuses("damaged");
}

#[test]
fn a_temporary_copy_that_fails_names_its_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("a.gz", gzip(&tree(&sandbox)));
    let command = "squeeze decompress -C out < <(cat a.gz)";
    let run = sandbox.sh(&format!("mkdir small; ulimit -f 9; TMPDIR=small {command}"));
    run.refuses("temporary copy in small: File too large; set TMPDIR");
    sandbox.sh(&format!("TMPDIR=gone {command}")).refuses("temporary copy in gone: No such");
}

#[test]
#[ignore = "needs gzip, bzip2, lbzip2, xz, zstd, lz4, zip and 7z"]
fn the_usual_programs_files_open() {
    let sandbox = Sandbox::new();
    tree(&sandbox);
    for program in [
        "gzip -9",
        "bzip2 -1",
        "lbzip2 -1",
        "xz -1 -T2 --block-size=64K",
        "xz --check=sha256 --delta --x86 --lzma2=preset=0",
        "zstd --long=31",
        "lz4 -q -BD -B4 -BX -m",
        "lz4 -q -l -m",
    ] {
        let run = sandbox.sh(&format!("{program} -c p/d/noise p/a.txt | squeeze -d")).silent();
        assert!(run.stdout == [sandbox.read("p/d/noise"), text()].concat(), "{program}");
    }
    let script = r"echo x >p/$'caf\xe9'; echo x >p/é; chmod 750 p/d p/a.txt
                   touch -hd @1000000001 p/* p/d/* p
                   zip -qry a.zip p; zip -qry -fz wide.zip p; zip -qP secret locked.zip p/a.txt";
    sandbox.sh(script).ok();
    for name in ["a", "wide"] {
        sandbox.sh(&format!("squeeze decompress {name}.zip -C {name}")).silent();
        assert_eq!(sandbox.tree(&format!("{name}/p")), sandbox.tree("p"));
    }
    sandbox.sh("zip -q - p/a.txt | cat | squeeze decompress -C streamed").silent();
    assert!(sandbox.read("streamed/p/a.txt") == text());
    sandbox.sh("setsid -w squeeze decompress locked.zip -C out").refuses("passphrase is needed");
    for options in [
        "-tzip -mm=deflate64 -psecret -mem=aes192",
        "-tzip -mm=xz -psecret",
        "-t7z -m0=ppmd",
        "-t7z -m0=bzip2 -ms=off",
        "-t7z -mf=bcj2 -psecret",
    ] {
        let script = format!(
            "rm -rf x.any out p/caf*; 7z a -snl {options} x.any p >/dev/null
             squeeze decompress x.any -C out --passphrase-file <(echo secret)
             diff -r --no-dereference p out/p; squeeze test x.any --against p --passphrase-file <(echo secret)"
        );
        sandbox.sh(&script).silent();
    }
}

#[test]
fn a_zstd_window_that_is_too_wide_is_not_called_damage() {
    let sandbox = Sandbox::new();
    let frame = |window: u8| [&b"\x28\xb5\x2f\xfd\0"[..], &[window], b"\x19\0\0abc"].concat();
    sandbox.write("1g.zst", frame(0xa0));
    sandbox.write("4g.zst", frame(0xb0));
    sandbox.sh("squeeze test --memory-limit 10G 4g.zst").refuses("a window of 4.0 GiB; at most");
    let run = sandbox.sh("ulimit -v 500000; squeeze test --memory-limit 2G 1g.zst");
    run.refuses("out of memory for the zstd data");
}
