//! Turns the members that may have changed into a version's data and its list of changes.

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::sync::mpsc::SyncSender;

use super::delta::{self, Hash, Hashes, Stamp, Stored};
use super::history::History;
use super::predecessors::Predecessors;
use crate::archive::{Kind, Member, Visitor, tar};
use crate::error::Error;
use crate::stream::repeats::Earlier;
use crate::stream::{BlockCache, SendFetch};

/// A file up to this size is held until its hash says whether the archive has it.
pub const MAX_HELD: u64 = 8 << 20;
/// A predecessor is read this far ahead of the file.
const LEAD: u64 = 32 << 20;
const MESSAGE_LEN: usize = 256 << 10;

/// The data of the new version, and the earlier data that it is likely to repeat.
#[derive(Default)]
pub struct Message {
    pub earlier: Vec<Earlier>,
    pub data: Vec<u8>,
}

/// What is known of the members before they come.
#[derive(Default)]
pub struct Known<'a> {
    pub stamps: HashMap<&'a [u8], Stamp>,
    /// The hashes of files that are too large to hold.
    pub hashes: HashMap<Vec<u8>, Hash>,
    /// By their numbers, the hashes of the headers and of the contents of members that have no stamp.
    pub unstamped: HashMap<usize, [Hash; 2]>,
}

fn hash_of(bytes: &[u8]) -> Hash {
    delta::finish(blake3::Hasher::new().update(bytes))
}

struct Current {
    member: Member,
    header: Vec<u8>,
    hasher: blake3::Hasher,
    state: State,
}

enum State {
    Held(Vec<u8>),
    /// The contents are expected to have this hash, which the archive knows.
    Known(Hash),
    /// They go out as they come, from this offset on. The range is what is left of their predecessor.
    Passing(u64, Range<u64>),
}

pub struct Changes<'a> {
    history: &'a History,
    known: Known<'a>,
    /// By the hash of its path, each member's number: in the last version, unless it was added since.
    numbers: HashMap<Hash, usize>,
    /// For each member of the history, whether the new version has it.
    pub is_kept: Vec<bool>,
    pub added: Vec<Stored>,
    pub hashes: Hashes,
    new_contents: HashMap<(u64, Hash), u64>,
    /// The paths of files that did not have the hash that was expected.
    pub torn: Vec<Vec<u8>>,
    predecessors: Predecessors<'a>,
    cache: BlockCache,
    fetch: SendFetch<'a>,
    current: Option<Current>,
    /// Whether the latest member was added, not kept.
    was_added: bool,
    offset: u64,
    message: Message,
    sender: SyncSender<Message>,
}

impl<'a> Changes<'a> {
    pub fn new(
        history: &'a History,
        known: Known<'a>,
        is_kept: Vec<bool>,
        learned: Hashes,
        (cache, fetch): (BlockCache, SendFetch<'a>),
        sender: SyncSender<Message>,
    ) -> Self {
        Self {
            numbers: history
                .last_members()
                .map(|(number, member)| (hash_of(&member.stored.path), number))
                .collect(),
            new_contents: learned
                .contents
                .iter()
                .map(|&(offset, size, hash)| ((size, hash), offset))
                .collect(),
            predecessors: Predecessors::new(history),
            offset: history.data_len,
            history,
            known,
            is_kept,
            added: Vec::new(),
            hashes: learned,
            torn: Vec::new(),
            cache,
            fetch,
            current: None,
            was_added: false,
            message: Message::default(),
            sender,
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sender
            .send(std::mem::take(&mut self.message))
            .map_err(|_| io::ErrorKind::NotConnected.into())
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.message.data.extend_from_slice(bytes);
        self.offset += bytes.len() as u64;
        if self.message.data.len() >= MESSAGE_LEN { self.flush() } else { Ok(()) }
    }

    /// Sends up to `len` bytes from the front of `range`, a predecessor.
    fn put_earlier(&mut self, range: &mut Range<u64>, len: u64) -> io::Result<()> {
        let part = range.start..range.end.min(range.start + len);
        if !part.is_empty() {
            range.start = part.end;
            self.cache.prepare(part.start..self.history.data_len, self.fetch)?;
            self.cache.read(&[part], self.fetch, &mut |offset, bytes| {
                self.message.earlier.push(Earlier { offset, bytes: bytes.to_vec() });
                Ok(())
            })?;
        }
        Ok(())
    }

    fn find_contents(&self, size: u64, hash: Hash) -> Option<u64> {
        self.history.contents.get(&(size, hash)).or(self.new_contents.get(&(size, hash))).copied()
    }

    /// Writes the header, and begins the contents.
    fn pass(&mut self, member: &Member, header: &[u8]) -> io::Result<State> {
        let mut earlier = self.predecessors.take(&member.path, member.size);
        self.put_earlier(&mut earlier, LEAD)?;
        self.put(header)?;
        Ok(State::Passing(self.offset, earlier))
    }

    /// The number of the unstamped member that is the same as `member`.
    fn same_as_before(&self, member: &Member, header: &[u8], hash: Hash) -> Option<usize> {
        let number = *self.numbers.get(&hash_of(&member.path))?;
        let (digests, stored) =
            (self.known.unstamped.get(&number)?, &self.history.members[number].stored);
        let has_target = stored.kind != Kind::HardLink || self.is_kept[stored.contents as usize];
        (has_target && !stored.was_changing && *digests == [hash_of(header), hash])
            .then_some(number)
    }
}

impl Visitor for Changes<'_> {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        let mut header = Vec::new();
        tar::write_headers(&member, &mut header);
        let state = match self.known.hashes.get(&member.path) {
            _ if member.size <= MAX_HELD => State::Held(Vec::with_capacity(member.size as usize)),
            Some(&hash) if self.find_contents(member.size, hash).is_some() => State::Known(hash),
            _ => self.pass(&member, &header)?,
        };
        self.current = Some(Current { member, header, hasher: blake3::Hasher::new(), state });
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(mut current) = self.current.take() else { return Ok(()) };
        current.hasher.update(bytes);
        match &mut current.state {
            State::Held(held) => held.extend_from_slice(bytes),
            State::Known(_) => {}
            State::Passing(_, earlier) => {
                self.put_earlier(earlier, bytes.len() as u64).and_then(|()| self.put(bytes))?
            }
        }
        self.current = Some(current);
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        let Some(Current { member, header, hasher, state }) = self.current.take() else {
            return Ok(());
        };
        let (hash, stamp) =
            (delta::finish(&hasher), self.known.stamps.get(&member.path[..]).copied().unwrap_or(0));
        let same = self
            .same_as_before(&member, &header, hash)
            .filter(|_| !matches!(state, State::Passing(..)));
        self.was_added = same.is_none();
        if let Some(number) = same {
            self.is_kept[number] = true;
            self.hashes.stamps.push((number as u64, stamp));
            return Ok(());
        }
        let expected = if let State::Known(expected) = state { expected } else { hash };
        let (header_offset, contents) = match (state, self.find_contents(member.size, expected)) {
            (State::Passing(start, _), _) => (start - header.len() as u64, start),
            (State::Held(held), None) if !held.is_empty() => {
                let offset = self.offset;
                self.pass(&member, &header).and_then(|_| self.put(&held))?;
                (offset, offset + header.len() as u64)
            }
            (_, elsewhere) => {
                self.put(&header)?;
                (self.offset - header.len() as u64, elsewhere.unwrap_or(self.offset))
            }
        };
        if contents > header_offset && member.size > 0 {
            self.put(&tar::END[..tar::padding(member.size)])?;
            self.new_contents.insert((member.size, hash), contents);
            self.hashes.contents.push((contents, member.size, hash));
        }
        let contents = match member.kind {
            Kind::HardLink => *self
                .numbers
                .get(&hash_of(&member.target))
                .ok_or_else(|| Error::Refused("a hard link comes before its file".into()))?
                as u64,
            _ => contents,
        };
        let (number, path) =
            (self.history.members.len() + self.added.len(), Box::<[u8]>::from(&member.path[..]));
        self.numbers.insert(hash_of(&path), number);
        self.hashes.stamps.push((number as u64, stamp));
        self.added.push(Stored {
            path,
            kind: member.kind,
            was_changing: false,
            header: header_offset,
            header_len: header.len() as u32,
            size: member.size,
            contents,
        });
        if expected != hash {
            self.torn.push(member.path);
            self.mark_changed()?;
        }
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        if let Some(member) = self.added.last_mut().filter(|_| self.was_added) {
            member.was_changing = true;
        }
        if let Some((_, stamp)) = self.hashes.stamps.last_mut() {
            *stamp = 0;
        }
        Ok(())
    }
}

/// Hashes the header and the contents of each member that it is shown.
pub struct Digester<F> {
    current: Option<(Member, blake3::Hasher)>,
    take: F,
}

impl<F: FnMut(Member, [Hash; 2]) + Send> Digester<F> {
    pub fn new(take: F) -> Self {
        Self { current: None, take }
    }
}

impl<F: FnMut(Member, [Hash; 2]) + Send> Visitor for Digester<F> {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        self.current = Some((member, blake3::Hasher::new()));
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.current.iter_mut().for_each(|(_, hasher)| _ = hasher.update(bytes));
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        if let Some((member, hasher)) = self.current.take() {
            let mut header = Vec::new();
            tar::write_headers(&member, &mut header);
            (self.take)(member, [hash_of(&header), delta::finish(&hasher)]);
        }
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        Ok(())
    }
}
