//! Far repeats, versions and encryption. The faulty references are put together by docs/format.md.

use std::fs;
use std::path::Path;

use crate::good::case;
use crate::samples::{self, Rng};
use crate::{Case, compress, squeeze};

const LZH: u8 = 15;
const PUBLIC_KEY: &str = "age1ln04eghgrh0pvg0mczphn02au7dg80hw0j3tzew39emdlz9v84jsqz7sz4";
const SECRET_KEY: &str = include_str!("../../testdata/age-key.txt");

fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

fn push_record(file: &mut Vec<u8>, kind: u8, fields: &[u8], payload: &[u8]) {
    let start = [0xB5, 0x51, kind, fields.len() as u8, 0, 0, 0, 0];
    let head = [&start[..], &(file.len() as u64).to_le_bytes(), fields].concat();
    file.extend([&head[..], &crc32fast::hash(&head).to_le_bytes(), payload].concat());
}

/// A stream of blocks that each have 100 new bytes and then a reference, by its length and distance.
fn with_references(window: u64, references: &[(u32, u64)]) -> Vec<u8> {
    let (mut file, new) = (compress(&[], "")[..10].to_vec(), samples::random(100, 1));
    let lengths = |payload: &[u8]| [payload.len() as u32, crc32fast::hash(payload)];
    let window = window.to_le_bytes();
    let fields = [&[4][..], lengths(&window).map(u32::to_le_bytes).as_flattened()].concat();
    push_record(&mut file, b'S', &fields, &window);
    let mut offset = 0u64;
    for &(len, distance) in references {
        let fields = [100, len.into(), distance << 3].map(varint).concat();
        let table = [vec![LZH], compress(&fields, "--format raw -a lzh")].concat();
        let payload = [&new[..], &table].concat();
        let fields = [
            [100 + len, 1, table.len() as u32].map(u32::to_le_bytes).as_flattened(),
            &offset.to_le_bytes(),
            &100u32.to_le_bytes(),
            lengths(&payload).map(u32::to_le_bytes).as_flattened(),
            &twox_hash::XxHash3_64::oneshot(&new).to_le_bytes(),
            &[0],
        ]
        .concat();
        push_record(&mut file, b'R', &fields, &payload);
        offset += u64::from(100 + len);
    }
    let fields = [&[0][..], &offset.to_le_bytes(), &[0; 4]].concat();
    push_record(&mut file, b'E', &fields, &[]);
    file
}

/// Copies from near and far, so that each of the recent distances is used and replaced.
fn edited_copies() -> Vec<u8> {
    let (mut data, mut rng) = (samples::random(40_000, 1), Rng(4));
    while data.len() < 1_200_000 {
        let start = rng.below(data.len() - 30_000);
        for part in 0..1 + rng.below(3) {
            data.extend_from_within(start + part * 10_000..start + part * 10_000 + 9990);
            data.extend(samples::random(rng.below(12), rng.word()));
        }
    }
    data
}

/// Three versions with every kind of member, and the tar stream of the last.
fn versions(first: &str, key: &str) -> (Vec<u8>, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let (folder, text) = (folder.path(), samples::random(9000, 1));
    let path = |name: &str| folder.join("tree").join(name);
    fs::write(folder.join("key"), SECRET_KEY).unwrap();
    fs::create_dir_all(path("empty")).unwrap();
    fs::write(path("a"), &text).unwrap();
    fs::write(path("gone"), "for one version").unwrap();
    squeeze(folder, &format!("{first} b.sqz tree"));
    fs::remove_file(path("gone")).unwrap();
    fs::write(path(&"copy".repeat(40)), &text).unwrap();
    fs::hard_link(path("a"), path("twin")).unwrap();
    std::os::unix::fs::symlink(Path::new("a"), path("link")).unwrap();
    squeeze(folder, &format!("add {key} b.sqz tree"));
    fs::write(path("a"), [&text[..4000], b"an edit", &text[4000..]].concat()).unwrap();
    squeeze(folder, &format!("add {key} b.sqz tree"));
    let tar = squeeze(folder, &format!("decompress -c {key} b.sqz"));
    (fs::read(folder.join("b.sqz")).unwrap(), tar)
}

pub fn cases() -> Vec<Case> {
    let (data, text) = (edited_copies(), samples::text(3000, 1));
    let (plain, plain_tar) = versions("add", "");
    let (on_base, on_base_tar) = versions("compress --recovery 5 -o", "");
    let (locked, locked_tar) = versions(&format!("add --recipient {PUBLIC_KEY}"), "--identity key");
    let starts = Vec::from_iter(memchr::memmem::find_iter(&plain, &plain[..10]));
    let faults = [
        ("bad-reference-at-itself", with_references(999, &[(50, 20)]), "forward or at itself"),
        ("bad-reference-before-start", with_references(999, &[(50, 101)]), "before the start"),
        (
            "bad-reference-to-reference",
            with_references(999, &[(50, 100), (50, 140)]),
            "points at another reference",
        ),
        (
            "bad-reference-past-window",
            with_references(100, &[(50, 100), (50, 100), (50, 400)]),
            "past the window",
        ),
        (
            "bad-version-missing",
            [&plain[..starts[1]], &plain[starts[2]..]].concat(),
            "version 3 does not belong after version 1",
        ),
    ];
    let fault = |(name, file, words): (&str, _, &str)| Case {
        name: name.into(),
        file,
        expected: words.into(),
    };
    let good = [
        case("references", compress(&data, "-2 --window 1M --block-size 8K"), &data),
        case("references-any-distance", compress(&data, "-2 --window all --block-size 2K"), &data),
        case("versions", plain, &plain_tar),
        case("versions-after-compress", on_base, &on_base_tar),
        case("encrypted", compress(&text, &format!("--recipient {PUBLIC_KEY}")), &text),
        case("encrypted-versions", locked, &locked_tar),
    ];
    good.into_iter().chain(faults.map(fault)).collect()
}
