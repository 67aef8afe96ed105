//! A range coder (Martin, 1979) with a 64-bit state, which writes 32 bits at a time.
//!
//! An outcome that owns `start..end` of `2^bits` slots takes `unit = range >> bits`, adds
//! `start * unit` to `low` and leaves a range of `(end - start) * unit`. When the range falls below
//! `2^32`, the top four bytes of `low` go out, most significant first.

use std::ops::Range;

use crate::buffer::Buffer;

const MIN_RANGE: u64 = 1 << 32;

pub struct RangeEncoder<'a> {
    low: u64,
    range: u64,
    out: &'a mut Buffer,
}

impl<'a> RangeEncoder<'a> {
    pub fn new(out: &'a mut Buffer) -> Self {
        Self { low: 0, range: u64::MAX, out }
    }

    #[inline(always)]
    fn raise(&mut self, by: u64) {
        let overflowed;
        (self.low, overflowed) = self.low.overflowing_add(by);
        if overflowed {
            carry(self.out);
        }
    }

    /// Narrows the range to `part` of `0..1 << bits`, where `bits` is at most 30.
    #[inline(always)]
    pub fn encode(&mut self, part: Range<u32>, bits: u32) {
        debug_assert!(!part.is_empty() && part.end <= 1 << bits);
        let unit = self.range >> bits;
        self.raise(unit * u64::from(part.start));
        self.range = unit * u64::from(part.end - part.start);
        if self.range < MIN_RANGE {
            self.out.extend_from_slice(&self.low.to_be_bytes()[..4]);
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    /// Ends the stream with a value in the range, less its last `omitted` bytes. Up to three can be
    /// left out, since the decoder reads zeros past the end.
    pub fn finish(mut self, omitted: usize) {
        self.raise((1 << (8 * omitted)) - 1);
        self.out.extend_from_slice(&self.low.to_be_bytes()[..8 - omitted]);
    }
}

/// Adds one to the number written so far. It stays below 1, so the carry never leaves the stream.
#[cold]
fn carry(written: &mut [u8]) {
    for byte in written.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

pub struct RangeDecoder<'a> {
    /// The coded number less `low`. Only in a damaged stream does it reach `range`.
    offset: u64,
    range: u64,
    stream: &'a [u8],
    position: usize,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u64::MAX, stream, position: 0 };
        (0..2).for_each(|_| decoder.shift_in());
        decoder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        let rest = self.stream.get(self.position..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        self.offset = self.offset << 32 | u64::from(u32::from_be_bytes(word));
        self.position += 4;
    }

    /// The slot that was coded next. In a damaged stream it may lie past `1 << bits`.
    #[inline(always)]
    pub fn slot(&self, bits: u32) -> u64 {
        self.offset / (self.range >> bits)
    }

    /// The same, kept below `1 << bits`.
    #[inline(always)]
    pub fn peek(&self, bits: u32) -> u32 {
        self.slot(bits).min((1 << bits) - 1) as u32
    }

    /// Moves past `part`, which holds the slot.
    #[inline(always)]
    pub fn consume(&mut self, part: Range<u32>, bits: u32) {
        let unit = self.range >> bits;
        self.offset = self.offset.wrapping_sub(unit * u64::from(part.start));
        self.range = unit * u64::from(part.end - part.start);
        if self.range < MIN_RANGE {
            self.shift_in();
            self.range <<= 32;
        }
    }

    /// The bytes taken in so far, the zeros past the end included.
    #[inline(always)]
    pub fn bytes_read(&self) -> usize {
        self.position
    }

    /// The length of the stream.
    #[inline(always)]
    pub fn stream_len(&self) -> usize {
        self.stream.len()
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; 4] {
    std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0))
}
