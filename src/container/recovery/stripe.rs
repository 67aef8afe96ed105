//! The writer's side: the stripe so far, and when it ends.

use super::{Layout, write_group};
use crate::buffer::Buffer;
use crate::container::End;
use crate::container::record::Body;

/// The least length of a stripe, unless its stream is shorter.
pub const STRIPE_LEN: usize = 32 << 20;
/// What a record that waits is counted as besides its payload: no more than its head will take.
const HEAD_LEN: usize = crate::container::record::EXTRA_HEAD_LEN;

#[derive(Clone, Copy)]
pub struct Protection {
    pub percent: u8,
    pub stripe_len: usize,
}

impl Protection {
    pub fn new(percent: u8) -> Self {
        Self { percent, stripe_len: STRIPE_LEN }
    }

    /// About the memory that a stripe, the records that wait behind it, and the parity take.
    pub fn memory_need(self) -> u64 {
        self.stripe_len as u64 * (300 + 4 * u64::from(self.percent)) / 100
    }
}

pub type Record = (Body, Vec<u8>);

/// A short last stripe would have little parity. So a full stripe is closed only once the records
/// after it make another; until then they wait, and at the stream's end they join it.
pub struct Stripe {
    protection: Protection,
    start: u64,
    /// A copy of what has been written of it.
    bytes: Buffer,
    waiting: Vec<Record>,
    waiting_len: usize,
}

impl Stripe {
    pub fn new(protection: Protection) -> Self {
        Self { protection, start: 0, bytes: Buffer::new(), waiting: Vec::new(), waiting_len: 0 }
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.bytes.expect(self.protection.stripe_len * 3 / 2);
        self.bytes.extend_from_slice(bytes);
    }

    pub fn is_full(&self) -> bool {
        self.bytes.len() >= self.protection.stripe_len
    }

    /// Makes a record wait, and says whether those that wait now fill a stripe.
    pub fn hold(&mut self, body: Body, payload: &[u8]) -> bool {
        self.waiting.push((body, payload.to_vec()));
        self.waiting_len += HEAD_LEN + payload.len();
        self.waiting_len >= self.protection.stripe_len
    }

    pub fn take_waiting(&mut self) -> Vec<Record> {
        self.waiting_len = 0;
        std::mem::take(&mut self.waiting)
    }

    /// Returns the group, and `end` if there is one. The next stripe starts after them.
    pub fn close(&mut self, tag: u32, end: Option<End>) -> Buffer {
        let end_len = end.map_or(0, |end| end.to_fields().len());
        let layout = Layout::plan(self.start, self.bytes.len(), self.protection.percent, end_len);
        let mut group = Buffer::new();
        write_group(&layout, tag, &self.bytes, end, &mut group);
        self.start = layout.group_end();
        self.bytes.clear();
        group
    }
}
