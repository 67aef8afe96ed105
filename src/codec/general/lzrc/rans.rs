//! Range asymmetric numeral systems (Duda, 2013), with a 64-bit state that moves 32 bits at a time.
//!
//! The decoder needs no division. It takes symbols in the opposite order to the encoder, which
//! therefore notes them all, and then codes them from the last to the first.

use std::hint::select_unpredictable as select;

use super::distribution::{Cdf, Kernel, PRECISION};
use super::prices::BIT;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, expect_end, take_bytes, take_len};

/// The least state, in which the encoder starts and the decoder ends.
const FLOOR: u64 = 1 << 31;

/// One direction of the coder. A decoder ignores the values that it is given.
pub trait Coder {
    fn symbol(&mut self, kernel: Kernel, cdf: &Cdf, symbol: usize) -> usize;

    /// Codes a number of up to 24 bits, all equally likely.
    fn bits(&mut self, count: u32, value: u32) -> u32;

    /// What was coded since the last call, in the unit of the prices. Only an encoder counts.
    #[inline(always)]
    fn take_cost(&mut self) -> u32 {
        0
    }
}

/// `count` slots from `start` on, out of `1 << precision`.
struct Step {
    start: u32,
    count: u16,
    precision: u8,
}

#[derive(Default)]
pub struct Encoder {
    steps: Vec<Step>,
    cost: u32,
}

impl Coder for Encoder {
    #[inline(always)]
    fn symbol(&mut self, _: Kernel, cdf: &Cdf, symbol: usize) -> usize {
        let (start, count) = cdf.slots(symbol);
        self.steps.push(Step { start, count: count as u16, precision: PRECISION as u8 });
        // A float's bits are a rough logarithm.
        self.cost += (127 + PRECISION) * BIT - ((count as f32).to_bits() >> (23 - BIT.ilog2()));
        symbol
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, value: u32) -> u32 {
        self.steps.push(Step { start: value, count: 1, precision: count as u8 });
        self.cost += count * BIT;
        value
    }

    #[inline(always)]
    fn take_cost(&mut self) -> u32 {
        std::mem::take(&mut self.cost)
    }
}

impl Encoder {
    pub const STEP_MEMORY: usize = 2 * size_of::<Step>() + size_of::<u32>();

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    /// Writes the count of words, the state and the words, and starts afresh.
    pub fn flush(&mut self, out: &mut Buffer) {
        let (mut state, mut words, mut used) = (FLOOR, vec![0; self.steps.len() + 1], 0);
        for Step { start, count, precision } in self.steps.drain(..).rev() {
            let is_full = state >> (63 - precision) >= u64::from(count);
            words[used] = state as u32;
            used += usize::from(is_full);
            state = select(is_full, state >> 32, state);
            let (quotient, remainder) = (state / u64::from(count), state % u64::from(count));
            state = (quotient << precision) + remainder + u64::from(start);
        }
        crate::bits::varint::write(out, used as u64);
        out.extend_from_slice(&state.to_le_bytes());
        words[..used].iter().rev().for_each(|word| out.extend_from_slice(&word.to_le_bytes()));
    }
}

pub struct Decoder<'a> {
    state: u64,
    words: &'a [[u8; 4]],
    used: usize,
}

impl<'a> Decoder<'a> {
    /// Takes what [`Encoder::flush`] wrote off the front of `stream`.
    pub fn take(stream: &mut &'a [u8]) -> Result<Self, DecodeError> {
        let count = take_len(stream, stream.len()).map_err(|_| DecodeError::Truncated)?;
        let state = u64::from_le_bytes(take_bytes(stream, 8)?.try_into().unwrap());
        Ok(Self { state, words: take_bytes(stream, 4 * count)?.as_chunks().0, used: 0 })
    }

    #[inline(always)]
    fn refill(&mut self, state: u64) {
        let word = self.words.get(self.used).map_or(0, |&word| u32::from_le_bytes(word));
        self.used += usize::from(state < FLOOR);
        self.state = select(state < FLOOR, state << 32 | u64::from(word), state);
    }

    pub fn finish(self) -> Result<(), DecodeError> {
        expect_end(self.used, self.words.len())?;
        let wrong = DecodeError::Invalid("the range coder ends in a wrong state");
        if self.state == FLOOR { Ok(()) } else { Err(wrong) }
    }
}

impl Coder for Decoder<'_> {
    #[inline(always)]
    fn symbol(&mut self, kernel: Kernel, cdf: &Cdf, _: usize) -> usize {
        let slot = self.state as u32 % (1 << PRECISION);
        let symbol = kernel.find(cdf, slot as i16);
        let (start, count) = cdf.slots(symbol);
        self.refill((self.state >> PRECISION) * u64::from(count) + u64::from(slot - start));
        symbol
    }

    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        let value = self.state as u32 & ((1 << count) - 1);
        self.refill(self.state >> count);
        value
    }
}
