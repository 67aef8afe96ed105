//! The shape of a stripe and of its group. Every record of the group starts with it.

use super::erasure::{Code, MAX_SHARDS, UNIT};
use crate::container::fields::Fields;
use crate::container::record::{END_FIELDS_LENS, EXTRA_HEAD_LEN};

/// The bytes of a record's payload before its shard.
const LEN: usize = 21;
/// A disk's sector, so that a lost one costs few shards. Only a very long stripe has larger ones.
const USUAL_SHARD: usize = 4096;
const MAX_SHARD: usize = 64 << 10;
const MAX_TABLE_SHARD: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The stripe's position in its stream, and its length.
    pub start: u64,
    pub len: usize,
    pub shard_len: usize,
    pub parity_count: usize,
    /// The length of the end record's fields, which the last stripe's table holds; else 0.
    pub end_len: usize,
}

/// What a record of the group holds: a shard of the parity or of the table, with its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Parity(usize),
    Table(usize),
}

impl Layout {
    pub fn plan(start: u64, len: usize, percent: u8, end_len: usize) -> Self {
        // Small shards make a long table and large ones coarse parity. The root balances the two.
        let balanced = (16 * len as u64).isqrt().min(USUAL_SHARD as u64) as usize;
        let shard_len = balanced.max(len.div_ceil(MAX_SHARDS - 1)).next_multiple_of(UNIT);
        // A damaged stretch touches one shard more than it fills.
        let filled = (len as u64 * u64::from(percent)).div_ceil(100 * shard_len as u64);
        Self { start, len, shard_len, parity_count: filled as usize + 1, end_len }
    }

    /// The percentages for which [`plan`](Self::plan) gives this much parity.
    pub fn percentages(&self) -> Option<std::ops::RangeInclusive<u8>> {
        let mut fitting = (1..=100).filter(|&percent| {
            Self::plan(self.start, self.len, percent, self.end_len).parity_count
                == self.parity_count
        });
        let least = fitting.next()?;
        Some(least..=fitting.next_back().unwrap_or(least))
    }

    pub fn data_code(&self) -> Code {
        let &Self { shard_len, parity_count, .. } = self;
        Code { data_count: self.len.div_ceil(shard_len), parity_count, shard_len }
    }

    pub fn table_len(&self) -> usize {
        8 + 8 * self.data_code().data_count + self.end_len
    }

    /// Any third of the table's shards gives the table.
    pub fn table_code(&self) -> Code {
        let data_count = self.table_len().div_ceil(MAX_TABLE_SHARD);
        let shard_len = self.table_len().div_ceil(data_count).next_multiple_of(UNIT);
        Code { data_count, parity_count: 2 * data_count, shard_len }
    }

    pub fn record_count(&self) -> usize {
        self.parity_count + 3 * self.table_code().data_count
    }

    /// The thirds of the table stand before, amid and after the parity.
    pub fn part(&self, number: usize) -> Part {
        let (third, half) = (self.table_code().data_count, self.parity_count / 2);
        match number {
            n if n < third => Part::Table(n),
            n if n < third + half => Part::Parity(n - third),
            n if n < 2 * third + half => Part::Table(n - half),
            n if n < 2 * third + self.parity_count => Part::Parity(n - 2 * third),
            n => Part::Table(n - self.parity_count),
        }
    }

    pub fn group_start(&self) -> u64 {
        self.start + self.len as u64
    }

    /// The position after the group's last record.
    pub fn group_end(&self) -> u64 {
        let table = self.table_code();
        let shards = self.parity_count * self.shard_len + 3 * table.data_count * table.shard_len;
        self.group_start() + (shards + self.record_count() * (EXTRA_HEAD_LEN + LEN)) as u64
    }

    /// Whether a position lies in the group.
    pub fn holds(&self, position: u64) -> bool {
        (self.group_start()..self.group_end()).contains(&position)
    }

    pub(super) fn write(&self, number: usize, payload: &mut Vec<u8>) {
        payload.extend(self.start.to_le_bytes());
        payload.extend([self.len, self.shard_len].map(|n| (n as u32).to_le_bytes()).as_flattened());
        payload.extend((self.parity_count as u16).to_le_bytes());
        payload.push(self.end_len as u8);
        payload.extend((number as u16).to_le_bytes());
    }

    /// Reads a recovery record's payload: the layout, which part this is, and the shard.
    pub fn parse(payload: &[u8]) -> Option<(Self, Part, &[u8])> {
        let mut fields = Fields(payload);
        let layout = Self {
            start: fields.size()?,
            len: fields.u32()? as usize,
            shard_len: fields.u32()? as usize,
            parity_count: fields.u16()?.into(),
            end_len: fields.u8()?.into(),
        };
        let number = usize::from(fields.u16()?);
        if !layout.is_possible() || number >= layout.record_count() {
            return None;
        }
        let (part, shard) = (layout.part(number), fields.0);
        let code = match part {
            Part::Parity(_) => layout.data_code(),
            Part::Table(_) => layout.table_code(),
        };
        (shard.len() == code.shard_len).then_some((layout, part, shard))
    }

    fn is_possible(&self) -> bool {
        (UNIT..=MAX_SHARD).contains(&self.shard_len)
            && self.shard_len.is_multiple_of(UNIT)
            && (1..MAX_SHARDS).contains(&self.data_code().data_count)
            && (1..=self.data_code().data_count + 1).contains(&self.parity_count)
            && (self.end_len == 0 || END_FIELDS_LENS.contains(&self.end_len))
    }
}
