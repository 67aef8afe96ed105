//! A binary arithmetic coder for the codecs that model one bit at a time.
//!
//! The state is an interval `low..=high` of 32-bit numbers. A bit splits it at
//! `low + (high - low) * p >> 16`, where `p` is the chance of a 1 in 65536ths, and a 1 takes the
//! lower part. Leading bytes go out as soon as `low` and `high` agree on them, so there is no carry.
//! The stream ends with the four bytes of `low`.

use crate::buffer::Buffer;
use crate::codec::DecodeError;

/// One direction of the coder, so that a model is written once for both.
pub trait BitCoder {
    /// Whether `code` ignores the bit that it is given.
    const DECODES: bool;

    /// Codes one bit, whose chance of being 1 is `p / 65536` with `p < 65536`, and returns it.
    fn code(&mut self, bit: bool, p: u32) -> bool;
}

struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const WHOLE: Self = Self { low: 0, high: u32::MAX };

    #[inline(always)]
    fn split(&self, p: u32) -> u32 {
        debug_assert!(p < 1 << 16);
        self.low + ((u64::from(self.high - self.low) * u64::from(p)) >> 16) as u32
    }

    #[inline(always)]
    fn narrow(&mut self, split: u32, bit: bool) {
        self.high = std::hint::select_unpredictable(bit, split, self.high);
        self.low = std::hint::select_unpredictable(bit, self.low, split + 1);
    }

    #[inline(always)]
    fn take_settled_byte(&mut self) -> Option<u8> {
        if (self.low ^ self.high) >> 24 != 0 {
            return None;
        }
        let byte = (self.low >> 24) as u8;
        self.low <<= 8;
        self.high = self.high << 8 | 0xFF;
        Some(byte)
    }
}

pub struct BitEncoder<'a> {
    interval: Interval,
    out: &'a mut Buffer,
}

impl<'a> BitEncoder<'a> {
    pub fn new(out: &'a mut Buffer) -> Self {
        Self { interval: Interval::WHOLE, out }
    }

    pub fn finish(self) {
        self.out.extend_from_slice(&self.interval.low.to_be_bytes());
    }
}

impl BitCoder for BitEncoder<'_> {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, bit: bool, p: u32) -> bool {
        self.interval.narrow(self.interval.split(p), bit);
        while let Some(byte) = self.interval.take_settled_byte() {
            self.out.push(byte);
        }
        bit
    }
}

pub struct BitDecoder<'a> {
    interval: Interval,
    value: u32,
    stream: &'a [u8],
    position: usize,
}

impl<'a> BitDecoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        let mut decoder = Self { interval: Interval::WHOLE, value: 0, stream, position: 0 };
        (0..4).for_each(|_| decoder.shift_in());
        decoder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        self.value =
            self.value << 8 | u32::from(self.stream.get(self.position).copied().unwrap_or(0));
        self.position += 1;
    }

    /// Fails once the stream has run out. A long loop asks now and then, to stop early.
    #[inline]
    pub fn check(&self) -> Result<(), DecodeError> {
        if self.position > self.stream.len() { Err(DecodeError::Truncated) } else { Ok(()) }
    }

    /// Fails unless the stream was used up exactly.
    pub fn finish(self) -> Result<(), DecodeError> {
        self.check()?;
        if self.position < self.stream.len() {
            return Err(DecodeError::Invalid("bytes follow the end of the coded data"));
        }
        Ok(())
    }
}

impl BitCoder for BitDecoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, _: bool, p: u32) -> bool {
        let split = self.interval.split(p);
        let bit = self.value <= split;
        self.interval.narrow(split, bit);
        while self.interval.take_settled_byte().is_some() {
            self.shift_in();
        }
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(testkit::cases(100))]

        #[test]
        fn any_bits_come_back_under_any_odds(bits in prop::collection::vec(
            (any::<bool>(), prop_oneof![Just(0), Just(65535), 0..65536u32]), 0..500
        )) {
            let mut stream = Buffer::new();
            let mut encoder = BitEncoder::new(&mut stream);
            for &(bit, p) in &bits {
                encoder.code(bit, p);
            }
            encoder.finish();
            let mut decoder = BitDecoder::new(&stream);
            for &(bit, p) in &bits {
                prop_assert_eq!(decoder.code(false, p), bit);
            }
            prop_assert_eq!(decoder.finish(), Ok(()));
        }
    }
}
