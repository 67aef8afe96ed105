//! Whole .sqz files, and the parts of an archive.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use super::samples;
use crate::archive::catalog::{self, Catalog};
use crate::archive::salvage::{Members, visit_spans};
use crate::archive::{Kind, Member, Patterns, Selection, Visitor, tar};
use crate::container::record::{EXTRA_HEAD_LEN, Head, PREFIX_LEN};
use crate::container::{ExtraKind, Flags, MAGIC, Map, Piece, Reader, Writer, header};
use crate::disk::Time;
use crate::disk::access::ACCESS_ACL;
use crate::repair::{self, Remains};
use crate::stream::{self, CompressOptions, DecompressOptions, SeekableReader, Summary};

pub(super) static OPTIONS: std::sync::LazyLock<DecompressOptions> =
    std::sync::LazyLock::new(|| DecompressOptions {
        threads: 1,
        memory_limit: 64 << 20,
        max_output: Some(1 << 20),
        ..DecompressOptions::default()
    });

/// Puts right the CRCs of all that looks like a header or a record, as a forger would.
pub fn resealed(file: &[u8]) -> Vec<u8> {
    let (mut file, mut at) = (file.to_vec(), 0);
    while at < file.len() {
        let rest = &mut file[at..];
        let len = if rest.starts_with(&MAGIC) { Some(header::LEN) } else { Head::len_from(rest) };
        let Some((head, after)) = len.and_then(|len| rest.split_at_mut_checked(len)) else {
            at += 1;
            continue;
        };
        // Where the payload's length stands; its CRC follows.
        let field = match head[2] {
            b'B' => PREFIX_LEN + 12,
            b'R' => PREFIX_LEN + 24,
            _ if head.len() == EXTRA_HEAD_LEN => PREFIX_LEN + 1,
            _ => head.len(),
        };
        if let Some((len, crc)) = head.get_mut(field..field + 8).map(|both| both.split_at_mut(4))
            && let Some(payload) = after.get(..u32::from_le_bytes(len.try_into().unwrap()) as usize)
        {
            crc.copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
            at += payload.len();
        }
        let (fields, crc) = head.split_at_mut(head.len() - 4);
        crc.copy_from_slice(&crc32fast::hash(fields).to_le_bytes());
        at += head.len();
    }
    file
}

/// Reading from the start and seeking give the same data.
pub fn container(input: &[u8]) {
    let file = resealed(input);
    let mut data = Vec::new();
    let is_sound = stream::decompress(&file[..], &mut data, &OPTIONS).is_ok();
    let summary = Summary::read(Reader::seeking(Cursor::new(&file)), |_, _| {});
    assert!(!is_sound || summary.is_ok_and(|summary| summary.crc == crc32fast::hash(&data)));
    if let Ok(mut reader) = SeekableReader::new(Cursor::new(&file), &OPTIONS) {
        let (start, mut part) = (reader.original_len() / 2, Vec::new());
        let read = reader.seek(SeekFrom::Start(start));
        if read.and_then(|_| reader.take(1000).read_to_end(&mut part)).is_ok() && is_sound {
            assert!(data[start as usize..].starts_with(&part));
        }
    }
    if let Ok(mut map) = Map::read(&mut Cursor::new(&file)) {
        _ = Catalog::read(&mut Cursor::new(&file), &mut map);
    }
}

/// What `repair` writes is sound and needs no more mending, and salvage ends.
pub fn repair(input: &[u8]) {
    let forged = resealed(input);
    let (front, back) = input.split_at(input.len() / 2);
    for copies in [vec![input], vec![&forged[..]], vec![front, back]] {
        let (mut file, limit) = (Vec::new(), OPTIONS.memory_limit);
        if repair::repair(copies.clone(), &mut file, None, limit).0.is_ok() {
            repair::check(&file[..]).expect("a sound file");
            // Making parity is slow beside all else here.
            let recovery = input.len().is_multiple_of(64).then_some(5);
            repair::repair(vec![&file[..]], io::sink(), recovery, limit).0.expect("a sound file");
        }
        if let Ok(mut remains) = Remains::new(Cursor::new(copies[0]))
            && let Ok(members) = Members::of(&mut remains, &OPTIONS)
        {
            members.hits(&remains.survey.lost(), remains.survey.len, |place| {
                [members.entries[place].span.clone()]
            });
            let spans = Selection::new(&Patterns::default()).ranges(&members.entries);
            _ = visit_spans(&mut remains, &spans, &mut Catalog::default(), &OPTIONS);
            let mut data = Vec::new();
            remains.write(&mut data, &OPTIONS).expect("what was read once");
            assert_eq!(data.len() as u64, remains.survey.len);
        }
    }
}

/// Any data comes back through `auto`, whatever its headers claim.
pub fn planner(input: &[u8]) {
    let Some((&effort, data)) = input.split_last() else { return };
    let block_size = (effort >= 0xC0).then_some(usize::from(effort));
    let level = if block_size.is_some() { 1 } else { effort % 7 + 1 };
    let options = CompressOptions { level, block_size, threads: 1, ..Default::default() };
    let (mut file, mut restored) = (Vec::new(), Vec::new());
    stream::compress(data, &mut file, &options).expect("any data");
    let options = DecompressOptions { memory_limit: u64::MAX, ..OPTIONS.clone() };
    stream::decompress(&file[..], &mut restored, &options).expect("our own file");
    assert!(restored == data);
}

/// A tar stream with its checksums put right, a catalog record, or a pattern and a path.
pub fn archive(input: &[u8]) {
    let mut stream = input.to_vec();
    for block in stream.as_chunks_mut::<{ tar::BLOCK }>().0 {
        if crate::formats::tar_header::at(block).is_some() {
            block[148..156].fill(b' ');
            let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
            block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        }
    }
    let (mut rewriter, everything) = (tar::Writer::new(io::sink()), Patterns::default());
    let mut selection = Selection::new(&everything);
    _ = tar::Parser::new(&mut selection.before(&mut rewriter, OPTIONS.max_output))
        .write_all(&stream);

    let mut catalog = Catalog::default();
    if catalog.add_record(input).is_ok() {
        Selection::new(&Patterns::default()).ranges(&catalog.entries);
    }
    if let Some((pattern, path)) = str::from_utf8(input).ok().and_then(|text| text.split_once(' '))
        && let Ok(patterns) = Patterns::new(&[pattern])
    {
        patterns.matching(path.as_bytes());
    }
}

/// A tar stream, its catalog record, and a pattern with a path.
pub fn archive_parts() -> Vec<Vec<u8>> {
    let (mut stream, mut builder) = (Vec::new(), catalog::Builder::default());
    let members = [(Kind::File, 300, 5), (Kind::Symlink, 0, 300), (Kind::Folder, 0, 3)];
    for (kind, size, name_len) in members {
        let (path, start) = (b"name/".repeat(99)[..name_len - 1].to_vec(), stream.len() as u64);
        let target = if kind == Kind::Symlink { path.clone() } else { Vec::new() };
        let modified = Time { seconds: 1_700_000_000, nanoseconds: name_len as u32 - 3 };
        let acl = crate::disk::access::from_text("u::rw,u:7:r,g::-,m::r,o::r");
        let xattrs = [(b"user.a=b".to_vec(), b"c".to_vec()), (ACCESS_ACL.to_vec(), acl)].into();
        let member = Member {
            target,
            size,
            mode: 0o644,
            modified,
            xattrs,
            ..Member::new(path.clone(), kind)
        };
        let mut writer = tar::Writer::new(&mut stream);
        let data = samples::text(size as usize, 1);
        writer.begin(member).and_then(|()| writer.data(&data)).and_then(|()| writer.end()).unwrap();
        let span = start..stream.len() as u64;
        builder.add(catalog::Entry { path, kind, size, was_changing: false, span, same_as: None });
    }
    stream.extend(tar::END);
    [vec![stream, b"src/**/*.[ch] a/src/b/c.h".to_vec()], builder.finish()].concat()
}

pub fn sqz_files() -> Vec<Vec<u8>> {
    let pack =
        |data: &[u8], chain: &str, recovery, piece: Option<Piece>, catalog: Option<&[u8]>| {
            let (chain, block_size) = (chain.parse().ok(), Some(data.len().max(48) / 3));
            let options =
                CompressOptions { chain, block_size, recovery, threads: 1, ..Default::default() };
            let flags =
                Flags { piece: piece.is_some(), archive: catalog.is_some(), ..Flags::default() };
            let mut file = Vec::new();
            let mut writer = Writer::new(&mut file, flags);
            let written =
                stream::write_blocks(data, piece.map_or(0, |p| p.start), &mut writer, &options)
                    .unwrap();
            catalog.inspect(|record| writer.extra(ExtraKind::CATALOG, record).unwrap());
            writer.finish(piece, written.crc).unwrap();
            file
        };
    let (text, parts) = (samples::text(300, 1), archive_parts());
    let piece = |start| pack(&text, "store", None, Some(Piece { start, source_len: 600 }), None);
    let plain = pack(&text, "delta:distance=2+lzw:bits=9", None, None, None);
    let protected = pack(&text, "huffman", Some(30), None, None);
    let (mut referring, noise) = (Vec::new(), samples::random(1100, 1).repeat(40));
    let options = CompressOptions {
        level: 1,
        window: Some(1 << 20),
        block_size: Some(500),
        ..Default::default()
    };
    stream::compress(&noise[..], &mut referring, &options).unwrap();
    vec![
        referring,
        pack(&[], "store", None, None, None),
        [piece(0), piece(300)].concat(),
        pack(&parts[0], "lz77", None, None, Some(&parts[2])),
        pack(&plain, "store", Some(1), None, None),
        [&plain[..100], &[0; 9], &plain[109..], &plain[..200], &[1; 9], &plain[209..]].concat(),
        [&protected[..70], &protected[80..]].concat(),
        plain,
        protected,
    ]
}
