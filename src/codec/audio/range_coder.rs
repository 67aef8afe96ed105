//! A range coder with probabilities fine enough to code a whole sample in one step.
//!
//! The state is `low` and `range`, of 64 bits. A step takes `unit = range >> bits`, adds
//! `unit * start` to `low` and sets `range = unit * size`. Whenever `range` falls below 2^32, the top
//! half of `low` goes out, high byte first, and both move up. The stream ends with all of `low`.

use std::ops::Range;

use crate::buffer::Buffer;

/// The most bits that the parts of one step may have.
pub const PRECISION: u32 = 26;

const WORD_BITS: u32 = 32;

pub struct RangeEncoder<'a> {
    low: u64,
    range: u64,
    out: &'a mut Buffer,
}

impl<'a> RangeEncoder<'a> {
    pub fn new(out: &'a mut Buffer) -> Self {
        Self { low: 0, range: u64::MAX, out }
    }

    /// Narrows the range to `part` of `0..1 << bits`.
    #[inline(always)]
    pub fn encode(&mut self, part: Range<u32>, bits: u32) {
        debug_assert!(!part.is_empty() && part.end <= 1 << bits && bits <= PRECISION);
        let unit = self.range >> bits;
        let (low, carry) = self.low.overflowing_add(unit * u64::from(part.start));
        (self.low, self.range) = (low, unit * u64::from(part.end - part.start));
        if carry {
            self.carry();
        }
        if self.range >> WORD_BITS == 0 {
            self.out.extend_from_slice(&self.low.to_be_bytes()[..4]);
            self.low <<= WORD_BITS;
            self.range <<= WORD_BITS;
        }
    }

    /// The interval never leaves the first one, so a carry stops within this coder's own bytes.
    fn carry(&mut self) {
        for byte in self.out.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }

    pub fn finish(self) {
        self.out.extend_from_slice(&self.low.to_be_bytes());
    }
}

pub struct RangeDecoder<'a> {
    /// The stream's value less `low`.
    offset: u64,
    range: u64,
    stream: &'a [u8],
    position: usize,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u64::MAX, stream, position: 0 };
        decoder.shift_in();
        decoder.shift_in();
        decoder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        let word = self.stream.get(self.position..).and_then(<[u8]>::first_chunk);
        self.offset =
            self.offset << WORD_BITS | u64::from(word.map_or(0, |&word| u32::from_be_bytes(word)));
        self.position += 4;
    }

    /// A number in the part of `0..1 << bits` that was coded next.
    #[inline(always)]
    pub fn peek(&self, bits: u32) -> u32 {
        (self.offset / (self.range >> bits)).min((1 << bits) - 1) as u32
    }

    /// Moves past `part`, which holds what [`peek`](Self::peek) returned.
    #[inline(always)]
    pub fn consume(&mut self, part: Range<u32>, bits: u32) {
        let unit = self.range >> bits;
        self.offset -= unit * u64::from(part.start);
        self.range = unit * u64::from(part.end - part.start);
        if self.range >> WORD_BITS == 0 {
            self.shift_in();
            self.range <<= WORD_BITS;
        }
    }

    /// More than the stream's length once it has run out.
    pub fn bytes_read(&self) -> usize {
        self.position
    }
}
