//! Versions and encryption.

use std::fs;
use std::path::Path;

use crate::good::case;
use crate::records::{INDEX, STORE, Stream, VERSION, raw, varints};
use crate::{Case, compress, refused, samples, squeeze};

const PUBLIC_KEY: &str = "age1ln04eghgrh0pvg0mczphn02au7dg80hw0j3tzew39emdlz9v84jsqz7sz4";
const SECRET_KEY: &str = include_str!("../../testdata/age-key.txt");

const ARCHIVE_VERSION: u8 = 1 | 16;
const ENCRYPTED: u8 = 32;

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

/// A version 2 that `prune` has left alone in its file, with more paths than one record holds, and
/// its tar stream.
fn pruned_with_long_paths() -> (Vec<u8>, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let deep = folder.join("tree").join(vec!["deep".repeat(60); 15].join("/"));
    fs::create_dir_all(&deep).unwrap();
    squeeze(folder, "add b.sqz tree");
    (0..1200).for_each(|number| fs::write(deep.join(number.to_string()), "the same").unwrap());
    squeeze(folder, "add b.sqz tree");
    squeeze(folder, "prune --keep-last 1 b.sqz");
    (fs::read(folder.join("b.sqz")).unwrap(), squeeze(folder, "decompress -c b.sqz"))
}

/// A version 1 that has 512 bytes of data, and a record of these columns.
fn with_columns(columns: [&[u8]; 6]) -> Vec<u8> {
    let (data, head) = ([0; 512], [varints(&[1, 0, 0, 0]), vec![0; 32]].concat());
    let columns = columns.map(|column| raw(column, "lzh"));
    let record = columns.map(|column| [varints(&[column.len() as u64]), column].concat()).concat();
    let stream = Stream::new(ARCHIVE_VERSION).block(&data, STORE, &data, None);
    let index = [stream.position(), 10, 0].map(u64::to_le_bytes).concat();
    let stream = stream.skippable(VERSION, &head).skippable(VERSION, &record);
    stream.skippable(INDEX, &index).end(&data)
}

/// The streams of a file whose streams all have the same flags.
fn streams(file: &[u8]) -> Vec<&[u8]> {
    let starts = memchr::memmem::find_iter(file, &file[..10]).chain([file.len()]);
    Vec::from_iter(starts).windows(2).map(|pair| &file[pair[0]..pair[1]]).collect()
}

/// The encrypted `file` after `change` to its age file, under sound CRCs and hashes.
fn tampered(file: &[u8], change: fn(&mut Vec<u8>)) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("x.sqz"), file).unwrap();
    let mut age = squeeze(folder.path(), "decompress --format age -c x.sqz");
    change(&mut age);
    Stream::new(ENCRYPTED).block(&age, STORE, &age, None).end(&age)
}

/// Changes the first character of the MAC that ends an age file's header.
fn change_mac(age: &mut [u8]) {
    let at = memchr::memmem::find(age, b"\n--- ").unwrap() + 5;
    age[at] = if age[at] == b'A' { b'B' } else { b'A' };
}

pub fn cases() -> Vec<Case> {
    let (text, recipient) = (samples::text(3000, 1), format!("--recipient {PUBLIC_KEY}"));
    let (plain, plain_tar) = versions("add", "");
    let (on_base, on_base_tar) = versions("compress --recovery 5 -o", "");
    let (pruned, pruned_tar) = pruned_with_long_paths();
    let [(locked, locked_tar), (other, _)] =
        [(); 2].map(|()| versions(&format!("add {recipient}"), "--identity key"));
    let small = compress(&text[..100], &recipient);
    let (versions, locked_versions) = (streams(&plain), streams(&locked));
    let faults = [
        (
            "bad-version-missing",
            [versions[0], versions[2]].concat(),
            "version 3 does not belong after version 1",
        ),
        (
            "bad-version-drops-no-member",
            with_columns([&[0], &[], &[], &[], &[], &[]]),
            "a member is missing",
        ),
        (
            "bad-version-outside-data",
            with_columns([&[], &[16], &[0], b"a\0", &[2], &[0]]),
            "lies outside the data",
        ),
        (
            "bad-version-member-kind",
            with_columns([&[], &[16 + 5], &[0], b"a\0", &[], &[0]]),
            "a member has impossible values",
        ),
        (
            "bad-encrypted-data",
            tampered(&small, |age| *age.last_mut().unwrap() ^= 1),
            "the encrypted data fails its authentication",
        ),
        (
            "bad-encrypted-header",
            tampered(&small, |age| change_mac(age)),
            "the header of the encrypted data fails",
        ),
        (
            "bad-encrypted-then-plain",
            [small, compress(b"added", "")].concat(),
            "a stream that is not encrypted follows",
        ),
        (
            "bad-encrypted-foreign-version",
            [locked_versions[0], streams(&other)[1]].concat(),
            "not encrypted with this archive's key",
        ),
    ];
    let good = [
        case("versions", plain, &plain_tar),
        case("versions-after-compress", on_base, &on_base_tar),
        case("versions-pruned-long-paths", pruned, &pruned_tar),
        case("encrypted", compress(&text, &recipient), &text),
        case("encrypted-versions", locked, &locked_tar),
    ];
    good.into_iter().chain(faults.map(refused)).collect()
}
