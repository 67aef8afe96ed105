//! Bit streams that fill each byte from its lowest bit.

use super::{MAX_BITS, eight_bytes};
use crate::buffer::Buffer;

pub struct LsbWriter<'a> {
    out: &'a mut Buffer,
    pending: u64,
    pending_bits: u32,
}

impl<'a> LsbWriter<'a> {
    pub fn new(out: &'a mut Buffer) -> Self {
        Self { out, pending: 0, pending_bits: 0 }
    }

    /// Writes `value`, which must fit in `count` bits, lowest bit first.
    #[inline(always)]
    pub fn write(&mut self, value: u64, count: u32) {
        debug_assert!(count <= MAX_BITS && value >> count == 0);
        self.pending |= value << self.pending_bits;
        self.pending_bits += count;
        self.out.room(8).copy_from_slice(&self.pending.to_le_bytes());
        self.out.advance(self.pending_bits as usize / 8);
        self.pending >>= self.pending_bits & !7;
        self.pending_bits &= 7;
    }

    /// Pads the last byte with zero bits.
    pub fn finish(self) {
        if self.pending_bits > 0 {
            self.out.push(self.pending as u8);
        }
    }
}

#[derive(Clone)]
pub struct LsbReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> LsbReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// At least the next [`MAX_BITS`] bits, the first one lowest.
    #[inline(always)]
    pub fn window(&self) -> u64 {
        u64::from_le_bytes(eight_bytes(self.bytes, self.position / 8)) >> (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.position += count as usize;
    }

    #[inline(always)]
    pub fn read(&mut self, count: u32) -> u64 {
        debug_assert!(count <= MAX_BITS);
        let value = self.window() & ((1 << count) - 1);
        self.skip(count);
        value
    }

    /// The bytes read so far, a started one included.
    pub fn bytes_read(&self) -> usize {
        self.position.div_ceil(8)
    }

    /// Whether more bits were taken than there are.
    pub fn overran(&self) -> bool {
        self.bytes_read() > self.bytes.len()
    }
}
