//! The filter that mends records from other copies of the file, and single flipped bits without any.

use crate::stream::StoredBlock;
use std::io::{self, Read};

use super::filter::Filter;
use super::merge;
use super::mirror::Mirror;
use super::scan::{self, is_payload_of};
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::record::{Body, Head, MAX_HEAD_LEN};
use crate::container::{ExtraKind, header};
use crate::error::Error;

/// The choices between copies that are tried in a block. Beyond 32 the CRC does not decide them.
const CHOICES_WITH_HASH: usize = 34;
/// The index and the catalog have no hash, so most of their CRC must be left to confirm a repair.
const CHOICES_WITHOUT_HASH: usize = 8;
const MAX_LEN_WITHOUT_HASH: usize = 8 << 10;

pub struct Rebuilder<R> {
    /// The first is the one to mend.
    copies: Vec<Mirror<R>>,
    memory_limit: u64,
    /// The first copy before this place has been passed on, or replaced.
    passed: u64,
    state: State,
    /// The bytes that were put right.
    pub mended: u64,
}

#[derive(Clone, Copy)]
enum State {
    /// After a stream of this length.
    BeforeStream(u64),
    /// At this position in a stream with this tag, if any record has shown it.
    Inside(u64, Option<u32>),
    /// No record can be found, so the rest is passed on as it is.
    Adrift,
}

impl<R: Read> Filter for Rebuilder<R> {
    fn next(&mut self, out: &mut Buffer) -> io::Result<bool> {
        self.state = match self.state {
            State::BeforeStream(len) => self.header(len, out)?,
            State::Inside(position, tag) => self.record(position, tag, out)?,
            State::Adrift => return self.copies[0].input.drain(&mut self.passed, out),
        };
        if let State::Inside(position, _) = self.state {
            for (copy, number) in self.copies.iter_mut().zip(0..) {
                copy.advance(position)?;
                let needed = if number == 0 { self.passed } else { u64::MAX };
                copy.input.release(copy.place_of(position).min(needed));
            }
        }
        Ok(true)
    }
}

/// What `parse` makes of `bytes` as they are, or else with one bit flipped.
fn within_a_bit<T>(mut bytes: Vec<u8>, parse: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
    parse(&bytes).or_else(|| {
        (0..8 * bytes.len()).find_map(|bit| {
            bytes[bit / 8] ^= 1 << (bit % 8);
            let parsed = parse(&bytes);
            bytes[bit / 8] ^= 1 << (bit % 8);
            parsed
        })
    })
}

/// The value that all agree on.
fn agreed<T: PartialEq>(mut values: impl Iterator<Item = T>) -> io::Result<Option<T>> {
    let first = values.next();
    if values.any(|value| Some(value) != first) {
        let cause = "the copies are not of one and the same .sqz file";
        return Err(Error::Refused(cause.to_owned()).into());
    }
    Ok(first)
}

impl<R: Read> Rebuilder<R> {
    pub fn new(copies: Vec<R>, memory_limit: u64) -> Self {
        let reach = scan::reach(memory_limit / copies.len() as u64);
        let copies = copies.into_iter().map(|input| Mirror::new(input, reach)).collect();
        Self { copies, memory_limit, passed: 0, state: State::BeforeStream(0), mended: 0 }
    }

    /// What `parse` makes of the `len` bytes at `position` in any copy, with a bit flipped at most.
    fn in_any_copy<T>(
        &mut self,
        position: u64,
        len: usize,
        parse: impl Fn(&[u8]) -> Option<T>,
    ) -> io::Result<Option<T>> {
        for copy in &mut self.copies {
            if let Some(parsed) = within_a_bit(copy.read(copy.origin, position, len)?, &parse) {
                return Ok(Some(parsed));
            }
        }
        Ok(None)
    }

    fn header(&mut self, previous_len: u64, out: &mut Buffer) -> io::Result<State> {
        self.copies.iter_mut().try_for_each(|copy| copy.begin(previous_len))?;
        let tag = agreed(self.copies.iter().filter_map(|c| Some(c.ahead.as_ref()?.head.tag)))?;
        let position = header::LEN as u64;
        match self.in_any_copy(0, header::LEN, |bytes| header::parse(bytes, 0).ok())? {
            Some(flags) => self.replace(position, &[&header::write(flags)], out)?,
            None if tag.is_some() => self.pass(position, out)?,
            None => return Ok(State::Adrift),
        }
        Ok(State::Inside(position, tag))
    }

    fn record(&mut self, position: u64, tag: Option<u32>, out: &mut Buffer) -> io::Result<State> {
        let heads = self.copies.iter().filter_map(|copy| Some(&copy.ahead.as_ref()?.head));
        let next = heads.clone().map(|head| head.position).min();
        let mut head = agreed(heads.filter(|head| head.position == position))?.cloned();
        if head.is_none() {
            let fits = |head: &Head| head.position == position && tag.is_none_or(|t| t == head.tag);
            head = self.in_any_copy(position, MAX_HEAD_LEN, |bytes| {
                Head::starting(bytes).map(|(head, _)| head).filter(fits)
            })?;
        }
        let Some(head) = head else {
            let Some(next) = next else { return Ok(State::Adrift) };
            self.pass(next, out)?;
            return Ok(State::Inside(next, tag));
        };
        let head_bytes = head.to_bytes();
        let payload_position = position + head_bytes.len() as u64;
        let end = payload_position + head.payload_len();
        self.copies.iter_mut().try_for_each(|copy| copy.advance(end))?;
        if let Some(payload) = self.payload(&head, payload_position)? {
            self.replace(end, &[&head_bytes, &payload], out)?;
        } else {
            self.replace(payload_position, &[&head_bytes], out)?;
            self.pass(end, out)?;
        }
        Ok(match head.body {
            Body::End(_) => State::BeforeStream(end),
            _ => State::Inside(end, Some(head.tag)),
        })
    }

    /// What the first copy has up to `position`. It counts as passed.
    fn take(&mut self, position: u64) -> io::Result<&[u8]> {
        let copy = &mut self.copies[0];
        let next = copy.ahead.as_ref().filter(|found| found.head.position == position);
        let (from, to) = (self.passed, next.map_or(copy.place_of(position), |found| found.at));
        self.passed = from.max(to);
        copy.input.between(from, to)
    }

    fn pass(&mut self, position: u64, out: &mut Buffer) -> io::Result<()> {
        out.extend_from_slice(self.take(position)?);
        Ok(())
    }

    /// Puts `parts` in the place of what the first copy has up to `position`.
    fn replace(&mut self, position: u64, parts: &[&[u8]], out: &mut Buffer) -> io::Result<()> {
        parts.iter().for_each(|part| out.extend_from_slice(part));
        let old = self.take(position)?;
        if *old != out[..] {
            let equal = |pair: &(&u8, &u8)| pair.0 == pair.1;
            let from_start = old.iter().zip(out.iter()).filter(equal).count();
            let from_end = old.iter().rev().zip(out.iter().rev()).filter(equal).count();
            let kept = if old.len() == out.len() { from_start } else { from_start + from_end };
            self.mended += old.len().max(out.len()).saturating_sub(kept).max(1) as u64;
        }
        Ok(())
    }

    /// The payload to put in, unless the first copy's is to pass as it is: sound, or beyond help.
    fn payload(&mut self, head: &Head, position: u64) -> io::Result<Option<Vec<u8>>> {
        let (len, first) = (head.payload_len() as usize, &mut self.copies[0]);
        let at = first.place_of(position);
        if first.later_origin() == first.origin
            && self.passed <= at
            && is_payload_of(head, first.input.get(at, len)?)
        {
            return Ok(None);
        }
        // Each copy as it lies before and after any bytes that were dropped or added.
        let mut readings = Vec::new();
        for copy in &mut self.copies {
            let (origin, later) = (copy.origin, copy.later_origin());
            let early = copy.read(origin, position, len)?;
            if is_payload_of(head, &early) {
                return Ok(Some(early));
            }
            let late = if later == origin { Vec::new() } else { copy.read(later, position, len)? };
            if is_payload_of(head, &late) {
                return Ok(Some(late));
            }
            readings.push((early, late, (origin - later).max(0) as usize));
        }
        // The length is believed only as far as there are bytes to fill it.
        if readings.iter().map(|(early, late, _)| early.len() + late.len()).sum::<usize>() < len {
            return Ok(None);
        }
        readings.retain(|(early, late, _)| !(early.is_empty() && late.is_empty()));
        readings.sort_by_key(|(_, late, _)| !late.is_empty());
        let mut versions: Vec<Vec<u8>> = Vec::new();
        for (mut early, mut late, hole) in readings {
            early.resize(len, 0);
            if let Some(other) = versions.first().filter(|_| !late.is_empty()) {
                late.resize(len, 0);
                early = merge::splice(&early, &late, hole, other);
            }
            versions.push(early);
        }
        Ok(self.combine(head, &versions))
    }

    fn combine(&self, head: &Head, versions: &[Vec<u8>]) -> Option<Vec<u8>> {
        let (max_choices, may_flip) = match &head.body {
            Body::Block(block) if block.memory_need() <= self.memory_limit => {
                (CHOICES_WITH_HASH, true)
            }
            Body::Extra(extra) if extra.kind != ExtraKind::RECOVERY => {
                (CHOICES_WITHOUT_HASH, extra.len as usize <= MAX_LEN_WITHOUT_HASH)
            }
            _ => return None,
        };
        let mut workspace = Workspace::default();
        let confirm = &mut |payload: &[u8]| match &head.body {
            Body::Block(block) => {
                // Its place in the data is not known here, so any distance is let through.
                let mut stored = StoredBlock::new(block.clone(), 1 << 62, payload.to_vec().into());
                stored.decode(&mut workspace, Buffer::new()).is_ok()
            }
            _ => true,
        };
        let crc = head.payload_crc();
        let mut flippable = versions.iter().filter(|_| may_flip);
        let flipped = flippable.find_map(|version| merge::flip_bit(version, crc, confirm));
        flipped.or_else(|| merge::merge(versions, crc, max_choices, confirm))
    }
}
