//! What a version records: its changes, and the hashes and stamps that only the next `add` needs.

use crate::archive::Kind;
use crate::archive::catalog::{CHANGED, KINDS, OVERHEAD_SHIFT, take_path, write_path};
use crate::archive::member::MAX_PATH;
use crate::archive::tar::BLOCK;
use crate::bits::{little_endian, varint};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, Level, Workspace, expect_end, take_bytes, take_len, take_varint};
use crate::container::columns;

const LEVEL: Level = 3;
/// A record is closed once its columns and its whole paths come to this, and refused past twice this.
const RECORD_TARGET: usize = 4 << 20;
const BYTES_PER_ENTRY: usize = 16;
const STAMP_LEN: usize = 6;
const IMPOSSIBLE: DecodeError = DecodeError::Invalid("a member has impossible values");

/// The first 128 bits of a BLAKE3 hash.
pub type Hash = [u8; 16];

pub fn finish(hasher: &blake3::Hasher) -> Hash {
    *hasher.finalize().as_bytes().first_chunk().expect("a hash is longer")
}

/// A digest of a file's inode number, change time and other attributes; 0 if there is none.
pub type Stamp = u64;
pub const STAMP_MASK: Stamp = (1 << (8 * STAMP_LEN)) - 1;

/// A member, by the places of its parts in the file's data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    pub path: Box<[u8]>,
    pub kind: Kind,
    pub was_changing: bool,
    pub header: u64,
    pub header_len: u32,
    pub size: u64,
    /// For a file, the offset of its contents. For a hard link, the number of the member that has them.
    pub contents: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub number: u64,
    /// Seconds since 1970: of this version, and of the archive from `compress` if that precedes it.
    pub time: u64,
    pub base_time: u64,
    /// The percentage of parity, or 0.
    pub recovery: u64,
    /// Of the version before.
    pub previous: Hash,
    /// Of all paths and stamps, if the version holds all of the tree; else zeros.
    pub tree_stamp: Hash,
}

#[derive(Default)]
pub struct Delta {
    pub head: Head,
    /// The ascending numbers of the members that are gone. All members ever added count, from 0.
    pub dropped: Vec<u64>,
    pub added: Vec<Stored>,
}

#[derive(Default)]
pub struct Hashes {
    /// The offset, size and hash of contents.
    pub contents: Vec<(u64, u64, Hash)>,
    /// By a member's number.
    pub stamps: Vec<(u64, Stamp)>,
}

/// Fills records of `N` columns. A number is stored as its difference from the one expected.
struct Records<const N: usize> {
    payloads: Vec<Vec<u8>>,
    columns: [Buffer; N],
    weight: usize,
}

impl<const N: usize> Records<N> {
    fn new() -> Self {
        Self { payloads: Vec::new(), columns: std::array::from_fn(|_| Buffer::new()), weight: 0 }
    }

    fn put(&mut self, column: usize, value: u64) {
        varint::write(&mut self.columns[column], value);
    }

    fn put_near(&mut self, column: usize, value: u64, expected: u64) {
        self.put(column, varint::zigzag(value.wrapping_sub(expected) as i64));
    }

    /// Counts an entry, and says whether that closed the record.
    fn count(&mut self, weight: usize) -> bool {
        self.weight += weight + BYTES_PER_ENTRY;
        (self.weight >= RECORD_TARGET).then(|| self.close()).is_some()
    }

    fn close(&mut self) {
        let mut payload = Buffer::new();
        columns::write(&self.columns, LEVEL, &mut payload);
        self.payloads.push(payload.into_vec());
        self.columns.iter_mut().for_each(Buffer::clear);
        self.weight = 0;
    }
}

fn take_near(column: &mut &[u8], expected: u64) -> Result<u64, DecodeError> {
    Some(expected.wrapping_add_signed(varint::unzigzag(take_varint(column)?)))
        .filter(|&value| value < 1 << 62)
        .ok_or(IMPOSSIBLE)
}

fn take_hash(column: &mut &[u8]) -> Result<Hash, DecodeError> {
    take_bytes(column, size_of::<Hash>())?.try_into().map_err(|_| DecodeError::Truncated)
}

fn take_columns<const N: usize>(
    mut payload: &[u8],
    workspace: &mut Workspace,
) -> Result<[Buffer; N], DecodeError> {
    let columns = columns::take(&mut payload, 2 * RECORD_TARGET, workspace)?;
    expect_end(0, payload.len()).map(|()| columns)
}

impl Stored {
    /// Where the next member's header is expected, and the next contents that are stored elsewhere.
    fn expects(&self, elsewhere: u64) -> (u64, u64) {
        let (after, padded) =
            (self.header + u64::from(self.header_len), self.size.next_multiple_of(BLOCK as u64));
        match self.kind {
            Kind::File if self.contents != after => (after, self.contents + padded),
            _ => (after + padded, elsewhere),
        }
    }
}

impl Delta {
    /// The payloads of the version records. The first is the head alone.
    pub fn to_records(&self) -> Vec<Vec<u8>> {
        let (Head { number, time, base_time, recovery, previous, tree_stamp }, mut head) =
            (&self.head, Buffer::new());
        [*number, *time, *base_time, *recovery]
            .into_iter()
            .for_each(|field| varint::write(&mut head, field));
        head.extend_from_slice(&[*previous, *tree_stamp].concat());
        let (mut records, mut last) = (Records::<6>::new(), 0);
        records.payloads.push(head.into_vec());
        for &number in &self.dropped {
            records.put(0, number - std::mem::replace(&mut last, number));
            records.count(0);
        }
        let (mut path, mut expected) = (&[][..], (0, 0));
        for member in &self.added {
            let header_blocks = u64::from(member.header_len) / BLOCK as u64;
            records.put(
                1,
                member.kind as u64
                    | (u64::from(member.was_changing) * CHANGED)
                    | header_blocks << OVERHEAD_SHIFT,
            );
            let [_, _, shared_lens, rests, ..] = &mut records.columns;
            write_path(&member.path, path, shared_lens, rests);
            records.put_near(5, member.header, expected.0);
            match member.kind {
                Kind::File if member.contents == member.header + u64::from(member.header_len) => {
                    records.put(4, member.size << 1)
                }
                Kind::File => {
                    records.put(4, member.size << 1 | 1);
                    records.put_near(5, member.contents, expected.1);
                }
                Kind::HardLink => records.put(4, member.contents),
                _ => {}
            }
            (path, expected) = (&member.path, member.expects(expected.1));
            if records.count(member.path.len()) {
                (path, expected) = (&[], (0, 0));
            }
        }
        if records.weight > 0 {
            records.close();
        }
        records.payloads
    }

    pub fn parse(payloads: &[&[u8]], workspace: &mut Workspace) -> Result<Self, DecodeError> {
        let (mut head, records) = payloads
            .split_first()
            .map(|(head, rest)| (*head, rest))
            .ok_or(DecodeError::Truncated)?;
        let mut field = || take_varint(&mut head);
        let (number, time, base_time, recovery) = (field()?, field()?, field()?, field()?);
        let (previous, tree_stamp) = (take_hash(&mut head)?, take_hash(&mut head)?);
        expect_end(0, head.len())?;
        let mut delta = Self {
            head: Head { number, time, base_time, recovery, previous, tree_stamp },
            ..Self::default()
        };
        records.iter().try_for_each(|record| delta.add_record(take_columns(record, workspace)?))?;
        Ok(delta)
    }

    fn add_record(&mut self, columns: [Buffer; 6]) -> Result<(), DecodeError> {
        let [mut dropped, mut shapes, mut shared, mut rests, mut sizes, mut places] =
            columns.each_ref().map(|column| &column[..]);
        let (mut path, mut expected, mut weight) = (Vec::new(), (0, 0), 0);
        let mut count = |len: usize| {
            weight += len + BYTES_PER_ENTRY;
            if len > MAX_PATH || weight > 2 * RECORD_TARGET {
                Err(DecodeError::TooLong)
            } else {
                Ok(())
            }
        };
        while !dropped.is_empty() {
            count(0)?;
            self.dropped.push(
                take_varint(&mut dropped)?
                    .checked_add(self.dropped.last().copied().unwrap_or(0))
                    .ok_or(IMPOSSIBLE)?,
            );
        }
        while !shapes.is_empty() {
            let shape = take_varint(&mut shapes)?;
            let kind = *KINDS.get((shape % CHANGED) as usize).ok_or(IMPOSSIBLE)?;
            let header_len = u32::try_from(shape >> OVERHEAD_SHIFT)
                .ok()
                .and_then(|blocks| blocks.checked_mul(BLOCK as u32))
                .ok_or(IMPOSSIBLE)?;
            take_path(&mut path, &mut shared, &mut rests)?;
            count(path.len())?;
            let header = take_near(&mut places, expected.0)?;
            let (size, contents) = match kind {
                Kind::File => match take_varint(&mut sizes)? {
                    size if size >> 62 != 0 => return Err(IMPOSSIBLE),
                    size if size % 2 == 0 => (size / 2, header + u64::from(header_len)),
                    size => (size / 2, take_near(&mut places, expected.1)?),
                },
                Kind::HardLink => (0, take_varint(&mut sizes)?),
                _ => (0, 0),
            };
            let member = Stored {
                path: path[..].into(),
                kind,
                was_changing: shape & CHANGED != 0,
                header,
                header_len,
                size,
                contents,
            };
            expected = member.expects(expected.1);
            self.added.push(member);
        }
        expect_end(0, shared.len() + rests.len() + sizes.len() + places.len())
    }
}

impl Hashes {
    /// The payloads of the hash records.
    pub fn to_records(&self) -> Vec<Vec<u8>> {
        let (mut records, mut last) = (Records::<5>::new(), (0, 0));
        for (offset, size, hash) in &self.contents {
            records.put_near(0, *offset, last.0);
            records.put(1, *size);
            records.columns[2].extend_from_slice(hash);
            last.0 = offset + size.next_multiple_of(BLOCK as u64);
            last = if records.count(hash.len()) { (0, 0) } else { last };
        }
        for &(number, stamp) in &self.stamps {
            records.put_near(3, number, last.1);
            records.columns[4].extend_from_slice(&stamp.to_le_bytes()[..STAMP_LEN]);
            last = if records.count(0) { (0, 0) } else { (0, number) };
        }
        if records.weight > 0 {
            records.close();
        }
        records.payloads
    }

    pub fn parse(payload: &[u8], workspace: &mut Workspace) -> Result<Self, DecodeError> {
        let columns = take_columns::<5>(payload, workspace)?;
        let [mut offsets, mut sizes, mut hashes, mut numbers, mut stamps] =
            columns.each_ref().map(|column| &column[..]);
        let (mut all, mut last) = (Self::default(), (0, 0));
        while !offsets.is_empty() {
            let (offset, size) =
                (take_near(&mut offsets, last.0)?, take_len(&mut sizes, usize::MAX >> 2)? as u64);
            all.contents.push((offset, size, take_hash(&mut hashes)?));
            last.0 = offset + size.next_multiple_of(BLOCK as u64);
        }
        while !numbers.is_empty() {
            last.1 = take_near(&mut numbers, last.1)?;
            all.stamps.push((last.1, little_endian(take_bytes(&mut stamps, STAMP_LEN)?)));
        }
        expect_end(0, sizes.len() + hashes.len() + stamps.len()).map(|()| all)
    }
}
