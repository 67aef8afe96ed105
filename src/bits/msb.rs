//! Bit streams that fill each byte from its highest bit.

use super::{MAX_BITS, eight_bytes};
use crate::buffer::Buffer;

pub struct MsbWriter<'a> {
    out: &'a mut Buffer,
    /// Only the low `pending_bits` count.
    pending: u64,
    pending_bits: u32,
}

impl<'a> MsbWriter<'a> {
    pub fn new(out: &'a mut Buffer) -> Self {
        Self { out, pending: 0, pending_bits: 0 }
    }

    /// Writes `value`, which must fit in `count` bits, highest bit first.
    #[inline(always)]
    pub fn write(&mut self, value: u64, count: u32) {
        debug_assert!(count <= MAX_BITS && value >> count == 0);
        self.pending = self.pending << count | value;
        self.pending_bits += count;
        let aligned = self.pending << 1 << (63 - self.pending_bits);
        self.out.room(8).copy_from_slice(&aligned.to_be_bytes());
        self.out.advance(self.pending_bits as usize / 8);
        self.pending_bits &= 7;
    }

    /// Pads the last byte with zero bits.
    pub fn finish(self) {
        if self.pending_bits > 0 {
            self.out.push((self.pending << (8 - self.pending_bits)) as u8);
        }
    }
}

#[derive(Clone)]
pub struct MsbReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> MsbReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// At least the next [`MAX_BITS`] bits, the first one highest.
    #[inline(always)]
    pub fn window(&self) -> u64 {
        u64::from_be_bytes(eight_bytes(self.bytes, self.position / 8)) << (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.position += count as usize;
    }

    #[inline(always)]
    pub fn read(&mut self, count: u32) -> u64 {
        debug_assert!(count <= MAX_BITS);
        let value = self.window() >> 1 >> (63 - count);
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
