//! A range coder for choices among up to sixteen outcomes.
//!
//! The state is `low` and `range`, of 64 bits. An outcome that owns `start..end` of `2^bits` slots
//! takes `unit = range >> bits`, adds `start * unit` to `low` and leaves `(end - start) * unit`.
//! When the range falls below `2^32`, the top four bytes of `low` go out, most significant first.
//! The stream ends with the top five bytes of `low + 2^24 - 1`.

use super::lanes::Lanes;
use crate::buffer::Buffer;
use crate::codec::DecodeError;

/// A choice shares out `2^SLOT_BITS` slots.
const SLOT_BITS: u32 = 20;

/// The slots that a model shares out. The others are spare, or a margin for its rounding.
pub const SHARED_SLOTS: f32 = ((1 << SLOT_BITS) - 512) as f32;

/// Each lane has three spare slots, more than rounding can take from it. These are their running sums.
const SPARE_ENDS: [f32; 16] =
    [3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0, 24.0, 27.0, 30.0, 33.0, 36.0, 39.0, 42.0, 45.0, 48.0];

const MIN_RANGE: u64 = 1 << 32;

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

/// The first slot of `lane`, and how many it has.
#[inline(always)]
fn slots<L: Lanes>(lane: usize, ends: L) -> (u64, u64) {
    let (mut bounds, lane) = ([0; 17], lane % L::COUNT);
    ends.store_integers(&mut bounds[1..]);
    let (start, end) = (bounds[lane] as u32, bounds[lane + 1] as u32);
    (start.into(), (end - start).into())
}

pub struct Encoder<'a> {
    low: u64,
    range: u64,
    out: &'a mut Buffer,
}

impl<'a> Encoder<'a> {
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

    #[inline(always)]
    fn narrow(&mut self, (start, count): (u64, u64), bits: u32) {
        let unit = self.range >> bits;
        self.raise(start * unit);
        self.range = count * unit;
        if self.range < MIN_RANGE {
            self.out.extend_from_slice(&self.low.to_be_bytes()[..4]);
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    pub fn finish(mut self) {
        self.raise((1 << (8 * UNWRITTEN_BYTES)) - 1);
        self.out.extend_from_slice(&self.low.to_be_bytes()[..8 - UNWRITTEN_BYTES]);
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

impl Coder for Encoder<'_> {
    #[inline(always)]
    fn choice<L: Lanes>(&mut self, lane: usize, ends: L) -> usize {
        self.narrow(slots(lane, ends.add(L::load(&SPARE_ENDS))), SLOT_BITS);
        lane % L::COUNT
    }

    #[inline(always)]
    fn bits(&mut self, value: usize, count: u32) -> usize {
        let value = value % (1 << count);
        self.narrow((value as u64, 1), count);
        value
    }
}

pub struct Decoder<'a> {
    /// The coded number less `low`. Only in a damaged stream does it reach `range`.
    offset: u64,
    range: u64,
    stream: &'a [u8],
    position: usize,
}

impl<'a> Decoder<'a> {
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

    #[inline(always)]
    fn narrow(&mut self, (start, count): (u64, u64), unit: u64) {
        self.offset = self.offset.wrapping_sub(start * unit);
        self.range = count * unit;
        if self.range < MIN_RANGE {
            self.shift_in();
            self.range <<= 32;
        }
    }

    /// Fails once the stream has run out.
    #[inline(always)]
    pub fn check(&self) -> Result<(), DecodeError> {
        let ran_out = self.position > self.stream.len() + UNWRITTEN_BYTES;
        if ran_out { Err(DecodeError::Truncated) } else { Ok(()) }
    }

    /// Fails unless the stream was used up exactly.
    pub fn finish(self) -> Result<(), DecodeError> {
        self.check()?;
        if self.position < self.stream.len() + UNWRITTEN_BYTES {
            return Err(DecodeError::Invalid("bytes follow the end of the coded data"));
        }
        Ok(())
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; 4] {
    std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0))
}

impl Coder for Decoder<'_> {
    #[inline(always)]
    fn choice<L: Lanes>(&mut self, _: usize, ends: L) -> usize {
        let (ends, unit) = (ends.add(L::load(&SPARE_ENDS)), self.range >> SLOT_BITS);
        let next_slot = ((self.offset / unit) as i32).wrapping_add(1);
        let lane = ends.count_below(next_slot as f32).min(L::COUNT - 1);
        self.narrow(slots(lane, ends), unit);
        lane
    }

    #[inline(always)]
    fn bits(&mut self, _: usize, count: u32) -> usize {
        let unit = self.range >> count;
        let value = self.offset / unit % (1 << count);
        self.narrow((value, 1), unit);
        value as usize
    }
}
