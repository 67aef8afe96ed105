//! Recovery records: Reed-Solomon parity over a stripe of a stream's bytes.
//!
//! A stripe runs from the stream's start, or from the group before, up to its own group of records.
//! The group holds the parity shards, and three times over a table with a sum of each data shard,
//! which tells sound shards from damaged ones.

pub mod erasure;
mod layout;
mod stripe;
mod table;

pub use layout::{Layout, Part};
pub use stripe::{Protection, STRIPE_LEN, Stripe};
pub use table::{Sum, Table};

use super::record::{Body, Head};
use super::{End, Extra, ExtraKind};
use crate::buffer::Buffer;

/// Appends the records that follow `stripe`: its group and, after the last stripe, the end record.
pub fn write_group(layout: &Layout, tag: u32, stripe: &[u8], end: Option<End>, out: &mut Buffer) {
    let parity = layout.data_code().encode(stripe);
    let code = layout.table_code();
    let mut table = Table::of(stripe, layout.shard_len, end).to_bytes();
    table.resize(code.data_count * code.shard_len, 0);
    table.extend(code.encode(&table));

    let (mut position, mut payload) = (layout.group_start(), Vec::new());
    for number in 0..layout.record_count() {
        let (shards, len, at) = match layout.part(number) {
            Part::Parity(at) => (&parity, layout.shard_len, at),
            Part::Table(at) => (&table, code.shard_len, at),
        };
        payload.clear();
        layout.write(number, &mut payload);
        payload.extend(&shards[at * len..][..len]);
        let body = Body::Extra(Extra::of(ExtraKind::RECOVERY, &payload));
        for bytes in [&Head { tag, position, body }.to_bytes(), &payload] {
            out.extend_from_slice(bytes);
            position += bytes.len() as u64;
        }
    }
    if let Some(end) = end {
        out.extend_from_slice(&Head { tag, position, body: Body::End(end) }.to_bytes());
    }
}
