//! Other programs' files: gzip, bzip2 and ZIP, and tar inside the first two.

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

type Encoder = fn(&[u8]) -> Vec<u8>;

/// The suffix, the name and the encoder.
const FORMATS: [(&str, &str, Encoder); 2] = [("gz", "gzip", gzip), ("bz2", "bzip2", bzip2)];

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
fn gzip_and_bzip2_are_told_by_content_and_all_their_streams_come_out() {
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
        let cuts = [3, sound.len() / 2, sound.len() - 1].map(|len| sound[..len].to_vec());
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
#[ignore = "needs gzip, bzip2, lbzip2 and zip"]
fn the_usual_programs_files_open() {
    let sandbox = Sandbox::new();
    tree(&sandbox);
    for program in ["gzip -9", "bzip2 -1", "lbzip2 -1"] {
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
    sandbox.sh("squeeze decompress locked.zip -C out").refuses("encrypted");
}
