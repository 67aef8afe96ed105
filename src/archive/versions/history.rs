//! All the versions of an archive, and the members that each has.

use std::collections::HashMap;
use std::io::{Read, Seek};

use super::delta::{self, Delta, Hash, Hashes, Head, Stamp, Stored};
use crate::archive::Kind;
use crate::archive::catalog::Catalog;
use crate::archive::tar::{self, BLOCK};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, Workspace};
use crate::container::{End, ExtraKind, Item, Map};
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub struct Version {
    /// From 1. After `prune` the first may be higher.
    pub number: u64,
    /// Seconds since 1970. An archive from `compress` has none until something is added to it.
    pub time: Option<u64>,
    /// The members that are regular files or hard links.
    pub files: u64,
    /// The count of the file's streams up to and with its own.
    pub streams: usize,
    /// The count of members added up to and with it.
    added: usize,
}

pub(super) struct Member {
    pub stored: Stored,
    /// The place among the versions of the first that lacks it.
    pub dropped_in: usize,
    pub stamp: Stamp,
}

#[derive(Default)]
pub struct History {
    pub versions: Vec<Version>,
    /// All that were ever added.
    pub(super) members: Vec<Member>,
    /// The last version's head, and its hash, which binds the next to it.
    pub(super) head: Head,
    pub(super) binding: Hash,
    /// The offsets of contents, by their size and hash, if the hashes were read.
    pub(super) contents: HashMap<(u64, Hash), u64>,
    /// The members from `compress`, and the length of their data.
    pub(super) base: (usize, u64),
    pub(super) data_len: u64,
}

fn is_file(member: &Stored) -> bool {
    matches!(member.kind, Kind::File | Kind::HardLink)
}

impl History {
    /// Reads the catalogs of all streams; `with_hashes`, also what `add` needs.
    pub fn read<R: Read + Seek>(input: &mut R, map: &mut Map, with_hashes: bool) -> Result<Self> {
        let mut history = Self::default();
        for stream in &mut map.streams {
            let mut records = Vec::new();
            if let Some(mut reader) = stream.catalog_reader(&mut *input)? {
                while let Some(Item::Extra(extra)) = reader.next_item()? {
                    if matches!(extra.kind, ExtraKind::CATALOG | ExtraKind::VERSION)
                        || (with_hashes && extra.kind == ExtraKind::HASHES)
                    {
                        let mut payload = Buffer::new();
                        reader.extra_payload(&extra, &mut payload)?;
                        records.push((extra.kind, payload.into_vec()));
                    }
                }
            }
            history.add_stream(&stream.end, &records).map_err(|error| match error {
                Error::Damaged { cause, .. } => Error::damaged(stream.start, cause),
                other => other,
            })?;
        }
        Ok(history)
    }

    /// Takes in the next stream, by its end record and its catalog, version and hash records.
    pub fn add_stream(&mut self, end: &End, records: &[(ExtraKind, Vec<u8>)]) -> Result<()> {
        let of = |wanted| {
            records.iter().filter(move |(kind, _)| *kind == wanted).map(|(_, payload)| &payload[..])
        };
        let damaged =
            |cause: DecodeError| Error::damaged(0, format!("in a version's catalog, {cause}"));
        let catalog: Vec<_> =
            of(if end.flags.version { ExtraKind::VERSION } else { ExtraKind::CATALOG }).collect();
        if !end.flags.archive || catalog.is_empty() || (!end.flags.version && self.head.number > 0)
        {
            return Err(Error::Refused("it is not an archive of files, or other data is joined to it, so it can have no versions".into()));
        }
        if end.flags.version {
            let delta = Delta::parse(&catalog, &mut Workspace::default()).map_err(damaged)?;
            self.check_order(&delta.head)?;
            self.apply(delta, end.len).map_err(damaged)?;
        } else {
            self.add_base(&catalog, end.len).map_err(damaged)?;
        }
        self.data_len += end.len;
        of(ExtraKind::HASHES).try_for_each(|payload| self.add_hashes(payload)).map_err(damaged)?;
        let mut hasher = blake3::Hasher::new();
        hasher.update(&self.binding).update(&end.len.to_le_bytes()).update(&end.crc.to_le_bytes());
        catalog.iter().for_each(|payload| _ = hasher.update(payload));
        self.binding = delta::finish(&hasher);
        Ok(())
    }

    fn check_order(&self, head: &Head) -> Result<()> {
        let last = self.versions.last().map(|version| version.number);
        if head.previous == self.binding
            && last.map_or((1..1 << 62).contains(&head.number), |last| head.number == last + 1)
        {
            return Ok(());
        }
        let before =
            last.map_or("the start of the file".to_owned(), |last| format!("version {last}"));
        Err(Error::Refused(format!(
            "version {} does not belong after {before}: versions are missing, swapped or from another archive",
            head.number
        )))
    }

    /// The leading streams that `compress` wrote are version 1 together.
    fn add_base(&mut self, records: &[&[u8]], len: u64) -> Result<(), DecodeError> {
        let (mut catalog, first) = (Catalog::default(), self.members.len());
        records.iter().try_for_each(|record| catalog.add_record(record))?;
        for entry in catalog.entries {
            let mark = if entry.was_changing { tar::CHANGED_MARK_LEN } else { 0 };
            let header_len = (entry.span.end - entry.span.start - tar::padded(entry.size))
                .checked_sub(mark)
                .filter(|_| entry.span.end <= len);
            let header_len = header_len
                .and_then(|len| u32::try_from(len).ok())
                .ok_or(DecodeError::Invalid("a member lies outside the data"))?;
            let header = self.data_len + entry.span.start;
            let contents = entry
                .same_as
                .map_or(header + u64::from(header_len), |number| (first + number) as u64);
            let stored = Stored {
                path: entry.path.into(),
                kind: entry.kind,
                was_changing: entry.was_changing,
                header,
                header_len,
                size: entry.size,
                contents,
            };
            self.members.push(Member { stored, dropped_in: usize::MAX, stamp: 0 });
        }
        let files = self.members.iter().filter(|member| is_file(&member.stored)).count() as u64;
        let streams = self.versions.pop().map_or(0, |version| version.streams) + 1;
        self.versions.push(Version {
            number: 1,
            time: None,
            files,
            streams,
            added: self.members.len(),
        });
        self.base = (self.members.len(), self.data_len + len);
        Ok(())
    }

    fn apply(
        &mut self,
        Delta { head, dropped, added }: Delta,
        len: u64,
    ) -> Result<(), DecodeError> {
        const IMPOSSIBLE: DecodeError =
            DecodeError::Invalid("a member is missing, or lies outside the data");
        let (place, data_len) = (self.versions.len(), self.data_len + len);
        let (mut files, streams) =
            self.versions.last().map_or((0, 0), |version| (version.files, version.streams));
        for number in dropped {
            let member = self
                .members
                .get_mut(number as usize)
                .filter(|member| member.dropped_in > place)
                .ok_or(IMPOSSIBLE)?;
            member.dropped_in = place;
            files -= u64::from(is_file(&member.stored));
        }
        for stored in added {
            let contents_fit = match stored.kind {
                Kind::File => stored.contents + tar::padded(stored.size) <= data_len,
                Kind::HardLink => self
                    .members
                    .get(stored.contents as usize)
                    .is_some_and(|first| first.dropped_in > place),
                _ => true,
            };
            if !contents_fit
                || (stored.header_len as usize) < BLOCK
                || stored.header + u64::from(stored.header_len) > data_len
            {
                return Err(IMPOSSIBLE);
            }
            files += u64::from(is_file(&stored));
            self.members.push(Member { stored, dropped_in: usize::MAX, stamp: 0 });
        }
        if let Some(base) = self.versions.last_mut() {
            base.time.get_or_insert(head.base_time);
        }
        self.versions.push(Version {
            number: head.number,
            time: Some(head.time),
            files,
            streams: streams + 1,
            added: self.members.len(),
        });
        self.head = head;
        Ok(())
    }

    fn add_hashes(&mut self, payload: &[u8]) -> Result<(), DecodeError> {
        const IMPOSSIBLE: DecodeError = DecodeError::Invalid("a hash belongs to no member");
        let Hashes { contents, stamps } = Hashes::parse(payload, &mut Workspace::default())?;
        for (offset, size, hash) in contents {
            (offset + tar::padded(size) <= self.data_len)
                .then(|| self.contents.insert((size, hash), offset))
                .ok_or(IMPOSSIBLE)?;
        }
        stamps.into_iter().try_for_each(|(number, stamp)| {
            self.members
                .get_mut(number as usize)
                .map(|member| member.stamp = stamp)
                .ok_or(IMPOSSIBLE)
        })
    }

    /// The place among the versions of the one with this number, or of the last.
    pub fn place_of(&self, number: Option<u64>) -> Result<usize> {
        let place = self
            .versions
            .iter()
            .rposition(|version| number.is_none_or(|number| number == version.number));
        place.ok_or_else(|| {
            let number = number.unwrap_or(1);
            Error::Refused(match &self.versions[..] {
                [first, .., last] => format!(
                    "there is no version {number}; it has versions {} to {}",
                    first.number, last.number
                ),
                [only] => {
                    format!("there is no version {number}; it has only version {}", only.number)
                }
                [] => "it has no version".to_owned(),
            })
        })
    }

    /// The members of the version at `place`, with their numbers.
    pub(super) fn members_at(&self, place: usize) -> impl Iterator<Item = (usize, &Member)> {
        let added = self.versions.get(place).map_or(0, |version| version.added);
        self.members[..added]
            .iter()
            .enumerate()
            .filter(move |(_, member)| member.dropped_in > place)
    }

    pub(super) fn last_members(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members_at(self.versions.len().saturating_sub(1))
    }

    /// The percentage of parity that the last version was given.
    pub fn recovery(&self) -> Option<u8> {
        u8::try_from(self.head.recovery).ok().filter(|&percent| percent > 0)
    }
}
