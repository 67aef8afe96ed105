//! Packs codes into bytes, and keeps the bits of an unfinished byte from one call to the next.

use super::dialect::Dialect;
use crate::buffer::Buffer;

pub struct Packer {
    dialect: Dialect,
    /// Only the low `pending_bits` count.
    pending: u64,
    pending_bits: u32,
    width: u32,
    /// The codes since the last reset. Each width that an encoder leaves had whole groups.
    count: usize,
}

impl Packer {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, pending: 0, pending_bits: 0, width: 0, count: 0 }
    }

    pub fn pack(&mut self, codes: &[u16], width: u32, out: &mut Buffer) {
        let (mut pending, mut pending_bits) = (self.pending, self.pending_bits);
        let (room, mut written) = (out.room(size_of_val(codes) + size_of::<u64>()), 0);
        for &code in codes {
            let total = pending_bits + width;
            let bytes;
            if self.dialect.high_bit_first {
                pending = pending << width | u64::from(code);
                bytes = (pending << (64 - total)).to_be_bytes();
            } else {
                pending |= u64::from(code) << pending_bits;
                bytes = pending.to_le_bytes();
                pending >>= total & !7;
            }
            room[written..written + bytes.len()].copy_from_slice(&bytes);
            written += total as usize / 8;
            pending_bits = total % 8;
        }
        out.advance(written);
        (self.pending, self.pending_bits) = (pending, pending_bits);
        (self.width, self.count) = (width, self.count + codes.len());
    }

    /// Fills the rest of the group that a reset is in, where the dialect has groups.
    pub fn end_group(&mut self, out: &mut Buffer) {
        self.pack(&[0; 8][..self.dialect.padding_after(self.count)], self.width, out);
        self.count = 0;
    }

    /// Pads the last byte with zero bits.
    pub fn finish(mut self, out: &mut Buffer) {
        if self.pending_bits > 0 {
            self.pack(&[0], 8 - self.pending_bits, out);
        }
    }
}
