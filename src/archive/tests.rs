//! Properties of the tar stream, the catalog and the patterns.

use std::io::{self, Write};

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;

use super::catalog::{Builder, Catalog, Entry};
use super::member::{MAX_PATH, safe_path};
use super::{Kind, Member, Patterns, Visitor, tar};
use crate::disk::{self, Time, access};
use crate::error::{Error, Result};
use crate::testkit::cases;
use crate::testkit::samples::{self, Rng};

const KINDS: [Kind; 5] = [Kind::File, Kind::Folder, Kind::Symlink, Kind::HardLink, Kind::Fifo];

/// A member, its data, and whether it is marked as changed.
type Whole = (Member, Vec<u8>, bool);

#[derive(Default)]
struct Collector {
    open: Option<Whole>,
    ended: Vec<Whole>,
}

impl Visitor for Collector {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        self.open = Some((member, Vec::new(), false));
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.open.as_mut().unwrap().1.write_all(bytes)
    }

    fn end(&mut self) -> io::Result<()> {
        let whole = self.open.take().unwrap();
        assert_eq!(whole.0.size, whole.1.len() as u64);
        self.ended.push(whole);
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        self.ended.last_mut().into_iter().for_each(|whole| whole.2 = true);
        Ok(())
    }
}

fn path() -> impl Strategy<Value = Vec<u8>> {
    let byte = (1..=255u8).prop_map(|byte| if byte == b'/' { b'_' } else { byte });
    let name = prop_oneof![vec(byte.clone(), 1..8), vec(byte, 45..160)];
    vec(name, 1..4).prop_map(|names| names.join(&b'/'))
}

prop_compose! {
    fn whole()(
        (path, target, kind, len) in (path(), path(), 0..KINDS.len(), 0..1100usize),
        (mode, user, group) in (0..0o10000u32, any::<u32>(), 0..3000u32),
        (seconds, shift) in (any::<i64>(), 0..64),
        nanoseconds in prop_oneof![Just(0), 0..1_000_000_000u32],
        xattrs in btree_map(vec(select(&b"a=%25D\xff"[..]), 1..9), vec(any::<u8>(), 0..40), 0..3),
        acl_entry in proptest::option::of((any::<u32>(), 0..0o100000u32)),
        was_changing: bool,
    ) -> Whole {
        let kind = KINDS[kind];
        let data = samples::random(if kind == Kind::File { len } else { 0 }, 1);
        let (mut xattrs, mut mode) = (xattrs, mode);
        if let Some((id, bits)) = acl_entry {
            let letters = |at: u32| ["-", "x", "w", "wx", "r", "rx", "rw", "rwx"][(bits >> (3 * at) & 7) as usize];
            let [owner, named, group, mask, others] = [0, 1, 2, 3, 4].map(letters);
            let acl = access::from_text(&format!("u::{owner},u:{id}:{named},g::{group},m::{mask},o::{others}"));
            mode = access::mode_with_acl(&acl, mode);
            xattrs.insert(access::ACCESS_ACL.to_vec(), acl);
        }
        let member = Member {
            path,
            kind,
            target: if matches!(kind, Kind::Symlink | Kind::HardLink) { target } else { Vec::new() },
            size: data.len() as u64,
            mode,
            owner: Some((user >> (shift / 2), group)),
            modified: Time { seconds: seconds >> shift, nanoseconds },
            xattrs,
        };
        (member, data, was_changing)
    }
}

fn write(members: &[Whole]) -> Vec<u8> {
    let mut stream = Vec::new();
    let mut writer = tar::Writer::new(&mut stream);
    for (member, data, was_changing) in members {
        writer.begin(member.clone()).and(writer.data(data)).and(writer.end()).unwrap();
        if *was_changing {
            writer.mark_changed().unwrap();
        }
    }
    writer.finish().unwrap();
    stream
}

/// The members that ended, and the error or the warning that the stream ended with.
fn parse(stream: &[u8], step: usize) -> (Vec<Whole>, Result<()>) {
    let mut collector = Collector::default();
    let mut parser = tar::Parser::new(&mut collector);
    let fed = stream.chunks(step).try_for_each(|chunk| parser.write_all(chunk));
    let outcome = fed.map_err(Error::from_write).and_then(|()| parser.finish());
    let warning = parser.warning().map(Error::Refused);
    (collector.ended, outcome.and(warning.map_or(Ok(()), Err)))
}

/// A sparse member in the PAX format 1.0, with this map and these stored bytes.
fn sparse(real_size: u64, map: &str, data: &[u8]) -> Vec<u8> {
    let (mut builder, size) = (::tar::Builder::new(Vec::new()), real_size.to_string());
    let records =
        [("GNU.sparse.major", "1"), ("GNU.sparse.name", "a"), ("GNU.sparse.realsize", &size)];
    builder.append_pax_extensions(records.map(|(key, value)| (key, value.as_bytes()))).unwrap();
    let contents = [map.as_bytes(), &vec![0; tar::padding(map.len() as u64)], data].concat();
    let mut header = ::tar::Header::new_ustar();
    header.set_size(contents.len() as u64);
    builder.append_data(&mut header, "made-up", &contents[..]).unwrap();
    builder.into_inner().unwrap()
}

fn entries(members: &[Whole]) -> Vec<Entry> {
    let mut end = 0;
    let entry = |(number, whole): (usize, &Whole)| {
        let start = end;
        end += (write(std::slice::from_ref(whole)).len() - tar::END.len()) as u64;
        let (Member { path, kind, size, .. }, _, was_changing) = whole.clone();
        let kind = if (number, kind) == (0, Kind::HardLink) { Kind::Fifo } else { kind };
        let same_as = (kind == Kind::HardLink).then_some(number / 2);
        Entry { path, kind, size, was_changing, span: start..end, same_as }
    };
    members.iter().enumerate().map(entry).collect()
}

fn records(entries: &[Entry]) -> Vec<Vec<u8>> {
    let mut builder = Builder::default();
    entries.iter().for_each(|entry| builder.add(entry.clone()));
    builder.finish()
}

fn read_catalog(records: &[Vec<u8>]) -> Option<Vec<Entry>> {
    let mut catalog = Catalog::default();
    records.iter().try_for_each(|record| catalog.add_record(record)).ok()?;
    Some(catalog.entries)
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn members_come_back_however_the_stream_is_split(members in vec(whole(), 0..6), step in 1..2000usize) {
        let (found, outcome) = parse(&write(&members), step);
        prop_assert!(outcome.is_ok());
        prop_assert_eq!(found, members);
    }

    #[test]
    fn another_reader_finds_the_same_names_and_sizes(members in vec(whole(), 0..6)) {
        // That reader takes PAX records for lines.
        let is_one_line = |(member, ..): &Whole| !member.path.contains(&b'\n') && member.xattrs.is_empty();
        let members: Vec<_> = members.into_iter().filter(is_one_line).collect();
        let stream = write(&members);
        let mut archive = ::tar::Archive::new(&stream[..]);
        let found = archive.entries().unwrap().map(Result::unwrap);
        let found = found.filter(|entry| !entry.header().entry_type().is_pax_global_extensions());
        let found: Vec<_> = found.map(|entry| (entry.path().unwrap().into_owned(), entry.size())).collect();
        let expected = members.iter().map(|(member, ..)| (disk::path_from_bytes(&member.path).into(), member.size));
        prop_assert_eq!(found, expected.collect::<Vec<_>>());
    }

    #[test]
    fn a_cut_stream_is_reported_after_whole_members(members in vec(whole(), 1..4), seed: u64) {
        let stream = write(&members);
        let (found, outcome) = parse(&stream[..Rng(seed).below(stream.len() - tar::END.len() + 1)], 700);
        prop_assert!(outcome.is_err());
        prop_assert!(found.iter().zip(&members).all(|(a, b)| (&a.0, &a.1) == (&b.0, &b.1)));
    }

    #[test]
    fn a_damaged_stream_ends_only_members_of_their_stated_size(members in vec(whole(), 1..4), seed: u64) {
        let (mut stream, mut rng) = (write(&members), Rng(seed));
        for block in stream.chunks_mut(tar::BLOCK).filter(|block| block[0] != 0) {
            block[rng.below(160)] = b"0179 \n\0xgLKS\x80\xff"[rng.below(14)];
            if block[257..].starts_with(b"ustar") {
                block[148..156].fill(0);
                crate::codec::transform::tar::toggle_checksum(block);
            }
        }
        let (found, _) = parse(&stream, 700);
        prop_assert!(found.iter().map(|whole| whole.1.len()).sum::<usize>() < stream.len());
    }

    #[test]
    fn a_sparse_member_gets_its_holes_back(runs in vec((0..3000usize, 0..40usize), 0..90), tail in 0..9usize) {
        let (mut file, mut map, mut data) = (Vec::new(), format!("{}\n", runs.len()), Vec::new());
        for (hole, len) in runs {
            file.resize(file.len() + hole, 0);
            map += &format!("{}\n{len}\n", file.len());
            file.resize(file.len() + len, 7);
            data.resize(data.len() + len, 7);
        }
        file.resize(file.len() + tail, 0);
        let (found, outcome) = parse(&sparse(file.len() as u64, &map, &data), 300);
        prop_assert!(outcome.is_ok() && found[0].0.path == b"a" && found[0].1 == file);
    }

    #[test]
    fn the_catalog_comes_back(members in vec(whole(), 0..20)) {
        let entries = entries(&members);
        prop_assert_eq!(read_catalog(&records(&entries)), Some(entries));
    }

    #[test]
    fn a_damaged_catalog_is_refused_or_consistent(members in vec(whole(), 1..8), seed: u64) {
        let (mut records, mut rng) = (records(&entries(&members)), Rng(seed));
        let len = records[0].len();
        records[0][[rng.below(len.min(40)), len - 1 - rng.below(len.min(12))][rng.below(2)]] ^= 1 << rng.below(8);
        for (number, entry) in read_catalog(&records).unwrap_or_default().iter().enumerate() {
            prop_assert!(entry.same_as.is_none_or(|first| first < number));
            prop_assert!(entry.span.end - entry.span.start >= entry.size);
        }
    }

    #[test]
    fn a_safe_path_has_only_plain_components(path in "[a./]{0,9}") {
        let leaves = path.starts_with('/') || path.split('/').any(|name| name == "..");
        let safe = safe_path(path.as_bytes());
        prop_assert_eq!(safe.is_err(), leaves);
        if let Some(safe) = safe.ok().filter(|safe| !safe.is_empty()) {
            prop_assert!(safe.split(|&byte| byte == b'/').all(|name| !matches!(name, b"" | b"." | b"..")));
        }
    }

    #[test]
    fn a_path_given_as_a_pattern_matches_itself_and_what_is_beneath(path in path()) {
        let Ok(patterns) = Patterns::new(&[disk::path_from_bytes(&path)]) else {
            assert!(path.iter().any(|byte| b"[]{}\\".contains(byte)));
            return Ok(());
        };
        for path in [path.clone(), [b"above/", &path[..], b"/beneath"].concat()] {
            prop_assert!(!patterns.matching(&path).is_empty());
        }
    }
}

#[test]
fn a_size_too_large_for_the_fixed_header_comes_back() {
    let member = Member {
        path: b"a".into(),
        kind: Kind::File,
        target: Vec::new(),
        size: 9 << 30,
        mode: 0o644,
        owner: Some((0, 0)),
        modified: Time::default(),
        xattrs: Default::default(),
    };
    let mut headers = Vec::new();
    tar::write_headers(&member, &mut headers);
    let mut collector = Collector::default();
    tar::Parser::new(&mut collector).write_all(&headers).unwrap();
    assert_eq!(collector.open.unwrap().0, member);
}

#[test]
fn a_sparse_map_that_does_not_fit_its_member_is_refused() {
    for map in [
        "1\n8\n4\n",
        "2\n4\n2\n0\n2\n",
        "1\n0\n3\n",
        "1\n0\nx\n",
        "9\n0\n4\n",
        "1\n18446744073709551615\n4\n",
    ] {
        let (found, outcome) = parse(&sparse(10, map, b"data"), 512);
        assert!(found.is_empty() && outcome.unwrap_err().to_string().contains("map"), "{map:?}");
    }
}

#[test]
fn a_large_catalog_takes_several_records() {
    let entry = |number: u64| Entry {
        path: format!("{}/{number}", "long".repeat(MAX_PATH / 8)).into(),
        kind: if number == 299 { Kind::HardLink } else { Kind::Fifo },
        size: 0,
        was_changing: false,
        span: number * 512..(number + 1) * 512,
        same_as: (number == 299).then_some(0),
    };
    let entries: Vec<_> = (0..300).map(entry).collect();
    let records = records(&entries);
    assert!(records.len() > 1 && read_catalog(&records) == Some(entries));
}
