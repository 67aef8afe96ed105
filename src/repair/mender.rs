//! The filter that mends stripes from their parity.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::ops::Range;

use super::backlog::Backlog;
use super::filter::Filter;
use super::scan::{self, Found, place};
use super::shards::Shards;
use crate::buffer::Buffer;
use crate::container::record::{Body, MAX_HEAD_LEN, head_len};
use crate::container::recovery::{Layout, Part, STRIPE_LEN, Table, write_group};
use crate::container::{Extra, ExtraKind, header};
use crate::units;

pub struct Mender<R> {
    input: Backlog<R>,
    reach: u64,
    /// The input before this place has been passed on, or replaced.
    passed: u64,
    /// What follows starts here at the earliest, if bytes were dropped just before `passed`.
    earliest: u64,
    state: State,
    pub damage: Damage,
}

enum State {
    BeforeStream,
    Inside(Stream),
    /// No record can be found, so the rest is passed on as it is.
    Adrift,
}

struct Stream {
    /// False where the header is sound and says so.
    may_have_parity: bool,
    /// The position that lies at `passed`.
    position: u64,
    /// The latest record, and whether it has yet to be looked at.
    last: Found,
    is_fresh: bool,
}

/// The sound records of one group.
struct Group {
    layout: Layout,
    first: Found,
    shards: BTreeMap<Part, Range<u64>>,
    has_shifted: bool,
}

impl<R: Read> Filter for Mender<R> {
    fn next(&mut self, out: &mut Buffer) -> io::Result<bool> {
        self.state = match std::mem::replace(&mut self.state, State::Adrift) {
            State::BeforeStream => self.begin()?,
            State::Inside(stream) => self.go_on(stream, out)?,
            State::Adrift => return self.input.drain(&mut self.passed, out),
        };
        self.input.release(self.earliest.min(self.passed));
        Ok(true)
    }
}

impl<R: Read> Mender<R> {
    pub fn new(input: R, memory_limit: u64) -> Self {
        Self {
            input: Backlog::new(input),
            reach: scan::reach(memory_limit),
            passed: 0,
            earliest: 0,
            state: State::BeforeStream,
            damage: Damage::default(),
        }
    }

    fn begin(&mut self) -> io::Result<State> {
        let flags = header::parse(self.input.get(self.passed, header::LEN)?, 0);
        let may_have_parity = flags.map_or(true, |flags| flags.recovery);
        let places = self.earliest..self.passed + self.reach;
        let first = scan::first_record(&mut self.input, places, self.passed)?;
        Ok(first.map_or(State::Adrift, |last| {
            State::Inside(Stream { may_have_parity, position: 0, last, is_fresh: true })
        }))
    }

    /// The record after the latest, if it starts before `limit`.
    fn peek(&mut self, stream: &Stream, limit: u64) -> io::Result<Option<Found>> {
        match stream.is_fresh {
            true => Ok(Some(stream.last.clone())),
            false => scan::next_record(&mut self.input, &stream.last, limit),
        }
    }

    fn pass(&mut self, to: u64, out: &mut Buffer) -> io::Result<()> {
        out.extend_from_slice(self.input.between(self.passed, to)?);
        self.passed = self.passed.max(to);
        Ok(())
    }

    /// Passes on all up to the latest record's end, as it is.
    fn give_up(&mut self, mut stream: Stream, out: &mut Buffer) -> io::Result<State> {
        self.pass(stream.last.end(), out)?;
        (self.earliest, stream.position) = (stream.last.payload_at, stream.last.next_position());
        Ok(if stream.last.is_end() { State::BeforeStream } else { State::Inside(stream) })
    }

    /// Walks to the next group, and mends its stripe.
    fn go_on(&mut self, mut stream: Stream, out: &mut Buffer) -> io::Result<State> {
        // From which position on the stream seems to have which origin.
        let mut origins = vec![(0, self.passed as i64 - stream.position as i64)];
        let mut longest = 0;
        while let Some(found) = self.peek(&stream, stream.last.end() + self.reach)? {
            (stream.last, stream.is_fresh) = (found.clone(), false);
            if let Some(mut group) = self.group_of(&found)?
                && group.layout.start >= stream.position
            {
                self.gather(&mut stream, &mut group)?;
                let start = group.layout.start;
                // A group that was lost whole leaves its stripe before this one's.
                if start > stream.position {
                    let (_, origin) = origins[origins.partition_point(|&(p, _)| p <= start) - 1];
                    self.pass(place(origin, start).min(found.at), out)?;
                    self.earliest = self.passed;
                }
                return self.mend(stream, &group, out);
            }
            if origins.last().is_some_and(|&(_, origin)| origin != found.origin()) {
                origins.push((found.head.position, found.origin()));
            }
            longest = longest.max(found.end() - found.at);
            let two_stripes = 4 * STRIPE_LEN as u64 + 3 * longest;
            if !stream.may_have_parity || found.is_end() || found.end() > self.passed + two_stripes
            {
                return self.give_up(stream, out);
            }
            self.input.expect(STRIPE_LEN * 3 / 2);
        }
        Ok(State::Adrift)
    }

    /// The group, so far of this record alone, if it is a sound recovery record.
    fn group_of(&mut self, found: &Found) -> io::Result<Option<Group>> {
        let Body::Extra(Extra { kind: ExtraKind::RECOVERY, .. }) = found.head.body else {
            return Ok(None);
        };
        let parsed = found.payload(&mut self.input)?.and_then(Layout::parse);
        Ok(parsed.filter(|(layout, ..)| layout.holds(found.head.position)).map(
            |(layout, part, shard)| Group {
                layout,
                first: found.clone(),
                shards: BTreeMap::from([(part, found.end() - shard.len() as u64..found.end())]),
                has_shifted: false,
            },
        ))
    }

    fn gather(&mut self, stream: &mut Stream, group: &mut Group) -> io::Result<()> {
        let layout = group.layout;
        // Bytes may have been added, but hardly more than the group has.
        let limit = layout.group_end() + (layout.group_end() - layout.group_start());
        while let Some(found) = self.peek(stream, place(stream.last.origin(), limit))?
            && layout.holds(found.head.position)
        {
            if let Some(more) = self.group_of(&found)?.filter(|more| more.layout == layout) {
                group.shards.extend(more.shards);
            }
            group.has_shifted |= found.origin() != group.first.origin();
            stream.last = found;
        }
        Ok(())
    }

    fn mend(&mut self, mut stream: Stream, group: &Group, out: &mut Buffer) -> io::Result<State> {
        let (layout, before) = (&group.layout, out.len());
        let (table, lost) = match self.restore(group, out) {
            Ok(restored) => restored,
            Err(cause) => {
                out.truncate(before);
                let offset = self.passed;
                self.damage.shortfall.get_or_insert(format!("from offset {offset} on, {cause}"));
                return self.give_up(stream, out);
            }
        };
        let mut records = Buffer::new();
        let origin = stream.last.origin();
        let end_len = table.end.map_or(0, |_| head_len(layout.end_len) as u64);
        let (start, end) = (place(origin, layout.group_start()), place(origin, layout.group_end()));
        let end_record = match table.end {
            Some(_) => self.peek(&stream, end + (end - start))?.filter(Found::is_end),
            None => None,
        };
        let has_end = end_record.as_ref().map(|found| (found.at, found.head.body.clone()))
            == table.end.map(|record| (end, Body::End(record)));
        let lost_records = layout.record_count() - group.shards.len();
        if lost_records == 0 && has_end && !group.has_shifted {
            out.extend_from_slice(self.input.between(start, end + end_len)?);
        } else {
            write_group(layout, stream.last.head.tag, &out[before..], table.end, &mut records);
            out.extend_from_slice(&records);
        }
        let lost_in_group = (end - start) * lost_records as u64 / layout.record_count() as u64;
        let lost = lost + lost_in_group + if has_end { 0 } else { end_len };
        let shift = (origin + layout.start as i64).abs_diff(self.passed as i64);
        self.damage.mended += lost.max(shift).max(group.has_shifted.into());

        self.passed = end_record.as_ref().map_or(end + end_len, Found::end);
        let last = end_record.as_ref().unwrap_or(&stream.last);
        self.earliest = last.sure_end(&mut self.input)?.min(self.passed);
        stream.position = layout.group_end();
        Ok(if table.end.is_some() { State::BeforeStream } else { State::Inside(stream) })
    }

    /// Appends the stripe to `out`. Returns its table and the bytes that were lost, or what lacks.
    fn restore(&self, group: &Group, out: &mut Buffer) -> Result<(Table, u64), String> {
        let (mut parity, mut table) = (Vec::new(), Vec::new());
        for (part, span) in &group.shards {
            let shard = self.input.held(span.start, (span.end - span.start) as usize);
            match *part {
                Part::Parity(number) => parity.push((number, shard)),
                Part::Table(number) => table.push((number, shard)),
            }
        }
        let layout = &group.layout;
        let table = Table::from_shards(layout, &table)
            .ok_or("too many of the recovery records are damaged themselves")?;
        let capacity = parity.len() * layout.shard_len;
        let too_much = |lost: usize| {
            let (lost, capacity) = (units::size(lost as u64), units::size(capacity as u64));
            format!("{lost} are damaged, and the parity that is left mends {capacity}")
        };
        let from = self.earliest.min(self.passed);
        let damaged = self.input.held(from, group.first.at.saturating_sub(from) as usize);
        // The length is believed only as far as there are bytes to fill it.
        if layout.len > damaged.len() + capacity {
            return Err(too_much(layout.len - damaged.len()));
        }
        // With room for the padding and the group, the stripe is never moved.
        out.room((layout.group_end() - layout.start) as usize + MAX_HEAD_LEN);
        let stripe = out.append(layout.len);
        let by_group = group.first.origin() + layout.start as i64 - from as i64;
        let is_sound = Shards::new(damaged, layout, &table.sums, stripe)
            .find((self.passed - from) as i64, by_group);
        let lost = is_sound.iter().filter(|&&is_sound| !is_sound).count() * layout.shard_len;
        if lost > 0 {
            let padding = layout.len.next_multiple_of(layout.shard_len) - layout.len;
            out.append(padding).fill(0);
            let start = out.len() - padding - layout.len;
            if !layout.data_code().restore(&mut out[start..], &is_sound, &parity) {
                return Err(too_much(lost));
            }
            out.truncate(start + layout.len);
        }
        if !table.confirms(&out[out.len() - layout.len..]) {
            return Err("the mended bytes do not have the original's hash".to_owned());
        }
        Ok((table, lost.min(layout.len) as u64))
    }
}

/// What the filters found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Damage {
    /// The bytes that were put right. Parity counts them in whole shards.
    pub mended: u64,
    /// Why the parity could not mend the first stripe that it could not.
    pub shortfall: Option<String>,
}
