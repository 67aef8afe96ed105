//! Reference tables, the search for far repeats, and archives with versions.

use std::io;

use super::files::{OPTIONS, resealed};
use super::{other_formats, samples};
use crate::archive::versions::{self, History, Target, View};
use crate::archive::{Patterns, Tree};
use crate::buffer::Buffer;
use crate::codec::general::lzh;
use crate::codec::{Chain, Workspace};
use crate::container::references::{self, TableHead};
use crate::container::{End, ExtraKind, Flags, Item, Reader, columns};
use crate::error::Error;
use crate::stream::{self, BlockCache, CompressOptions, DecompressOptions};

/// Parts the columns in an input, which so get past their own coding.
const SEPARATOR: &[u8] = b"\xFE|";

fn coded_columns(input: &[u8]) -> Buffer {
    let (mut parts, mut start, mut coded) = (Vec::new(), 0, Buffer::new());
    for end in memchr::memmem::find_iter(input, SEPARATOR).chain([input.len()]).take(8) {
        parts.push(Buffer::from(input[start..end].to_vec()));
        start = end + SEPARATOR.len();
    }
    columns::write(&parts, 1, &mut coded);
    coded
}

/// A table that is read has only references that point back. As a script of copies, the input makes
/// data that comes back through any window.
pub fn repeats(input: &[u8]) {
    let [count, new_len, table @ ..] = input else { return };
    let (mut coded, lzh) = (Buffer::new(), &lzh::CODEC);
    Chain::of(lzh).encode(table, 1, &mut Workspace::default(), &mut coded);
    let head = TableHead { span: 200, count: (*count).into(), stored_len: 0 };
    let read = references::read(
        &[&[lzh.id], &coded[..]].concat(),
        &head,
        (*new_len).into(),
        &mut Workspace::default(),
    );
    assert!(read.iter().flatten().all(|it| it.distance >= it.len.into() && it.end() <= head.span));

    let mut data = samples::random(10_000, 1);
    for &[from, len, edit] in table.as_chunks().0.iter().take(12) {
        let start = data.len() * usize::from(from) / 256;
        data.extend_from_within(start..data.len().min(start + 100 * usize::from(len)));
        data.extend(std::iter::repeat_n(edit, usize::from(edit % 32)));
    }
    let options = CompressOptions {
        chain: "store".parse().ok(),
        window: Some(if count % 2 == 0 { stream::WHOLE_WINDOW } else { 200 * u64::from(*count) }),
        block_size: Some(500 + 20 * usize::from(*new_len)),
        threads: 1,
        ..CompressOptions::default()
    };
    let (mut file, mut restored) = (Vec::new(), Vec::new());
    stream::compress(&data[..], &mut file, &options).expect("any data");
    stream::decompress(&file[..], &mut restored, &OPTIONS).expect("our own file");
    assert!(restored == data);
}

pub fn tables() -> Vec<Vec<u8>> {
    vec![
        vec![2, 150, 10, 20, 0xC0, 0x0C, 20, 30, 8],
        [1, 0, 0, 200, 3, 0, 255, 9, 40, 255, 0, 99, 255, 1].repeat(2),
    ]
}

/// Version and hash records give a history whose members lie in the data, or an error.
pub fn versions(input: &[u8]) {
    const DATA_LEN: u64 = 1 << 20;
    let head = [&[1, 0, 0, 0][..], &[0; 32]].concat();
    let flags = Flags { archive: true, version: true, ..Flags::default() };
    let end = End { flags, len: DATA_LEN, crc: 0, index: None, piece: None };
    for payload in [input.to_vec(), coded_columns(input).into_vec()] {
        for kind in [ExtraKind::VERSION, ExtraKind::HASHES] {
            let mut history = History::default();
            let records = [(ExtraKind::VERSION, head.clone()), (kind, payload.clone())];
            if history.add_stream(&end, &records).is_ok() {
                let view = View::new(&history, 0);
                let needs = (0..view.entries.len()).flat_map(|place| view.needs(place));
                assert!(needs.into_iter().all(|range| range.is_empty() || range.end <= DATA_LEN));
            }
        }
    }
}

/// The columns of a real version's records.
pub fn version_records() -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    for name in ["a", "ab", "b"] {
        std::fs::write(folder.path().join(name), samples::text(700, name.len() as u64)).unwrap();
    }
    std::fs::hard_link(folder.path().join("a"), folder.path().join("twin")).unwrap();
    let (tree, mut file) =
        (Tree::walk(&[folder.path()], &Patterns::default(), &|_| {}).unwrap(), Vec::new());
    let target = Target {
        history: &History::default(),
        cache: BlockCache::new(&OPTIONS),
        fetch: &mut |_| Err(Error::NotSqz),
        output: &mut file,
        options: &CompressOptions { level: 1, ..CompressOptions::default() },
    };
    versions::add(target, &tree, &[], 0, &|_| {}).unwrap();
    let (mut reader, mut seeds) = (Reader::seeking(io::Cursor::new(file)), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        let (Item::Extra(extra), mut payload) = (item, Buffer::new()) else { continue };
        reader.extra_payload(&extra, &mut payload).unwrap();
        let (mut rest, mut parts) = (&payload[..], Vec::new());
        while let Ok([column]) = columns::take(&mut rest, 1 << 20, &mut Workspace::default()) {
            parts.push(column.into_vec());
        }
        seeds.extend((parts.len() > 4).then(|| parts.join(SEPARATOR)));
    }
    seeds
}

/// Any version of a whole archive, encrypted or not, is read within the limits, or refused.
pub fn backup(input: &[u8]) {
    let Some((&version, file)) = input.split_last() else { return };
    let options = DecompressOptions {
        identities: vec![concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/age-key.txt").into()],
        version: (version > 0).then_some(u64::from(version % 4) + 1),
        ..OPTIONS.clone()
    };
    other_formats::read(resealed(file), &options);
}

pub fn backups() -> Vec<Vec<u8>> {
    let files: [&[u8]; _] = [
        include_bytes!("../../testdata/good-versions.sqz"),
        include_bytes!("../../testdata/good-versions-after-compress.sqz"),
        include_bytes!("../../testdata/good-encrypted.sqz"),
        include_bytes!("../../testdata/good-encrypted-versions.sqz"),
    ];
    files.iter().flat_map(|file| [0, 1].map(|version| [file, &[version][..]].concat())).collect()
}
