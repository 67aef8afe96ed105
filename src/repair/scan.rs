//! Finds records by their markers, and tells a stream's own from those of a file stored inside it.

use std::io::{self, Read};
use std::ops::Range;

use memchr::memmem;

use super::backlog::Backlog;
use crate::container::record::{Body, Head, MARKER, MAX_HEAD_LEN};
use crate::container::{MAX_BLOCK_LEN, header};

/// A sound head, and where it lies in the input.
#[derive(Clone, Debug)]
pub struct Found {
    pub head: Head,
    pub at: u64,
    pub payload_at: u64,
}

impl Found {
    /// Where its stream would start, had no bytes been dropped or added before it.
    pub fn origin(&self) -> i64 {
        self.at as i64 - self.head.position as i64
    }

    pub fn end(&self) -> u64 {
        self.payload_at + self.head.payload_len()
    }

    /// The position of the record after it.
    pub fn next_position(&self) -> u64 {
        self.head.position + (self.end() - self.at)
    }

    pub fn is_first(&self) -> bool {
        self.head.position == header::LEN as u64
    }

    pub fn is_end(&self) -> bool {
        matches!(self.head.body, Body::End(_))
    }

    /// The payload, if it is all there and has its CRC.
    pub fn payload<'a>(&self, input: &'a mut Backlog<impl Read>) -> io::Result<Option<&'a [u8]>> {
        let payload = input.between(self.payload_at, self.end())?;
        Ok(is_payload_of(&self.head, payload).then_some(payload))
    }

    /// Where the next record starts at the earliest: a damaged payload may have lost bytes.
    pub fn sure_end(&self, input: &mut Backlog<impl Read>) -> io::Result<u64> {
        Ok(if self.payload(input)?.is_some() { self.end() } else { self.payload_at })
    }
}

pub fn is_payload_of(head: &Head, bytes: &[u8]) -> bool {
    bytes.len() as u64 == head.payload_len() && crc32fast::hash(bytes) == head.payload_crc()
}

/// The place in the input of a position in a stream that starts at `origin`.
pub fn place(origin: i64, position: u64) -> u64 {
    position.saturating_add_signed(origin)
}

/// How far a search for the next record goes: past the longest block and much damage.
pub fn reach(memory_limit: u64) -> u64 {
    (MAX_BLOCK_LEN as u64 * 5 / 4).min(memory_limit / 2)
}

fn found_in(bytes: &[u8], at: u64) -> Option<Found> {
    Head::starting(bytes).map(|(head, len)| Found { head, at, payload_at: at + len as u64 })
}

/// The first sound head that starts in `places` and is wanted.
pub fn find(
    input: &mut Backlog<impl Read>,
    places: Range<u64>,
    mut is_wanted: impl FnMut(&Found) -> bool,
) -> io::Result<Option<Found>> {
    const STEP: u64 = 64 << 10;
    for start in (places.start.max(input.start())..places.end).step_by(STEP as usize) {
        let len = STEP.min(places.end - start) as usize;
        let bytes = input.get(start, len + MAX_HEAD_LEN)?;
        let markers = memmem::find_iter(bytes, &MARKER).take_while(|&at| at < len);
        let mut heads = markers.filter_map(|at| found_in(&bytes[at..], start + at as u64));
        let found = heads.find(&mut is_wanted);
        if found.is_some() || bytes.len() <= len {
            return Ok(found);
        }
    }
    Ok(None)
}

/// The first record in `places` of the stream that started at `origin`.
///
/// A file stored inside the stream has a later origin than the stream's own records, whatever
/// bytes were dropped before it. So the earliest origin counts, and no later one than `origin`.
pub fn first_record(
    input: &mut Backlog<impl Read>,
    places: Range<u64>,
    origin: u64,
) -> io::Result<Option<Found>> {
    let mut earliest: Option<(i64, u32)> = None;
    find(input, places.clone(), |found| {
        if found.origin() < earliest.map_or(origin as i64 + 1, |(earliest, _)| earliest) {
            earliest = Some((found.origin(), found.head.tag));
        }
        found.origin() == origin as i64
    })?;
    earliest.map_or(Ok(None), |(_, tag)| find(input, places, |found| found.head.tag == tag))
}

/// The next record of `last`'s stream that starts before `limit`.
pub fn next_record(
    input: &mut Backlog<impl Read>,
    last: &Found,
    limit: u64,
) -> io::Result<Option<Found>> {
    if last.is_end() {
        return Ok(None);
    }
    let is_kin = |found: &Found| found.head.tag == last.head.tag;
    let in_place = found_in(input.get(last.end(), MAX_HEAD_LEN)?, last.end())
        .filter(|found| is_kin(found) && found.head.position == last.next_position());
    if in_place.is_some() {
        return Ok(in_place);
    }
    let is_later = |found: &Found| found.head.position >= last.next_position();
    // A file that was joined to itself starts again with the same tag.
    let starts_again = |found: &Found| found.is_first() && found.at >= last.end();
    let places = last.sure_end(input)?..limit;
    let found = find(input, places, |f| is_kin(f) && (is_later(f) || starts_again(f)))?;
    Ok(found.filter(is_later))
}
