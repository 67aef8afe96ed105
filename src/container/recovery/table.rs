//! A stripe's table: its hash, the sum of each shard and, after the last stripe, the end record.

use twox_hash::XxHash3_64;

use super::Layout;
use crate::container::End;
use crate::container::fields::Fields;

/// The CRC can be rolled along to find a shard that has shifted. It is not enough alone: two shards
/// that differ only in a record's head, which ends in its own CRC, have the same one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sum {
    pub crc: u32,
    pub hash: u32,
}

impl Sum {
    pub fn of(shard: &[u8]) -> Self {
        Self { crc: crc32fast::hash(shard), hash: XxHash3_64::oneshot(shard) as u32 }
    }
}

pub struct Table {
    hash: u64,
    pub sums: Vec<Sum>,
    pub end: Option<End>,
}

impl Table {
    pub fn of(stripe: &[u8], shard_len: usize, end: Option<End>) -> Self {
        let sums = stripe.chunks(shard_len).map(Sum::of).collect();
        Self { hash: XxHash3_64::oneshot(stripe), sums, end }
    }

    /// Whether `stripe` is the one described.
    pub fn confirms(&self, stripe: &[u8]) -> bool {
        XxHash3_64::oneshot(stripe) == self.hash
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.hash.to_le_bytes().to_vec();
        bytes.extend(
            self.sums.iter().flat_map(|sum| [sum.crc, sum.hash]).flat_map(u32::to_le_bytes),
        );
        bytes.extend(self.end.into_iter().flat_map(End::to_fields));
        bytes
    }

    /// Puts the table together from shards of it with distinct numbers, if they are enough.
    pub fn from_shards(layout: &Layout, shards: &[(usize, &[u8])]) -> Option<Self> {
        let code = layout.table_code();
        let mut bytes = vec![0; code.data_count * code.shard_len];
        let (mut is_sound, mut parity) = (vec![false; code.data_count], Vec::new());
        for &(at, shard) in shards {
            if let Some(at) = at.checked_sub(code.data_count) {
                parity.push((at, shard));
            } else {
                bytes[at * code.shard_len..][..code.shard_len].copy_from_slice(shard);
                is_sound[at] = true;
            }
        }
        code.restore(&mut bytes, &is_sound, &parity).then_some(())?;
        let fields = &mut Fields(&bytes[..layout.table_len()]);
        let hash = fields.u64()?;
        let sum = |_| Some(Sum { crc: fields.u32()?, hash: fields.u32()? });
        let sums = (0..layout.data_code().data_count).map(sum).collect::<Option<_>>()?;
        let end = if fields.is_empty() { None } else { Some(End::parse(fields).ok()??) };
        Some(Self { hash, sums, end })
    }
}
