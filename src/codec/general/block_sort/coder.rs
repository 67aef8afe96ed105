//! Codes choices among up to sixteen outcomes, and plain bits, with the range coder.

use std::ops::Range;

use crate::buffer::Buffer;
use crate::codec::parts::lanes::floats::Lanes;
use crate::codec::parts::range_coder::{RangeDecoder, RangeEncoder};
use crate::codec::{DecodeError, expect_end};

/// A choice shares out `2^SLOT_BITS` slots.
const SLOT_BITS: u32 = 20;

/// The slots that a model shares out. The others are spare, or a margin for its rounding.
pub const SHARED_SLOTS: f32 = ((1 << SLOT_BITS) - 512) as f32;

/// Each lane has three spare slots, more than rounding can take from it. These are their running sums.
const SPARE_ENDS: [f32; 16] =
    [3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0, 24.0, 27.0, 30.0, 33.0, 36.0, 39.0, 42.0, 45.0, 48.0];

/// The last range is wide enough to hold a value whose lowest three bytes are zero.
const UNWRITTEN_BYTES: usize = 3;

/// One direction of the coder, so that a model is written once for both. Each method returns the
/// value that it coded; a decoder ignores the one that it is given.
pub trait Coder {
    /// Codes a lane's number. `ends` holds the running sums of the lanes' shares.
    fn choice<L: Lanes>(&mut self, lane: usize, ends: L) -> usize;

    /// Codes the low `count` bits of `value`, at most 30, all values being equally likely.
    fn bits(&mut self, value: usize, count: u32) -> usize;
}

/// The slots of `lane`.
#[inline(always)]
fn slots<L: Lanes>(lane: usize, ends: L) -> Range<u32> {
    let (mut bounds, lane) = ([0; 17], lane % L::COUNT);
    ends.store_integers(&mut bounds[1..]);
    bounds[lane] as u32..bounds[lane + 1] as u32
}

pub struct Encoder<'a>(RangeEncoder<'a>);

impl<'a> Encoder<'a> {
    pub fn new(out: &'a mut Buffer) -> Self {
        Self(RangeEncoder::new(out))
    }

    pub fn finish(self) {
        self.0.finish(UNWRITTEN_BYTES);
    }
}

impl Coder for Encoder<'_> {
    #[inline(always)]
    fn choice<L: Lanes>(&mut self, lane: usize, ends: L) -> usize {
        self.0.encode(slots(lane, ends.add(L::load(&SPARE_ENDS))), SLOT_BITS);
        lane % L::COUNT
    }

    #[inline(always)]
    fn bits(&mut self, value: usize, count: u32) -> usize {
        let value = (value % (1 << count)) as u32;
        self.0.encode(value..value + 1, count);
        value as usize
    }
}

pub struct Decoder<'a>(RangeDecoder<'a>);

impl<'a> Decoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        Self(RangeDecoder::new(stream))
    }

    /// Fails once the stream has run out.
    #[inline(always)]
    pub fn check(&self) -> Result<(), DecodeError> {
        let ran_out = self.0.bytes_read() > self.0.stream_len() + UNWRITTEN_BYTES;
        if ran_out { Err(DecodeError::Truncated) } else { Ok(()) }
    }

    /// Fails unless the stream was used up exactly.
    pub fn finish(self) -> Result<(), DecodeError> {
        expect_end(self.0.bytes_read(), self.0.stream_len() + UNWRITTEN_BYTES)
    }
}

impl Coder for Decoder<'_> {
    #[inline(always)]
    fn choice<L: Lanes>(&mut self, _: usize, ends: L) -> usize {
        let ends = ends.add(L::load(&SPARE_ENDS));
        let next_slot = (self.0.slot(SLOT_BITS) as i32).wrapping_add(1);
        let lane = ends.count_below(next_slot as f32).min(L::COUNT - 1);
        self.0.consume(slots(lane, ends), SLOT_BITS);
        lane
    }

    #[inline(always)]
    fn bits(&mut self, _: usize, count: u32) -> usize {
        let value = (self.0.slot(count) % (1 << count)) as u32;
        self.0.consume(value..value + 1, count);
        value as usize
    }
}
