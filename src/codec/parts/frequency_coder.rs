//! The arithmetic codecs' coder, for frequencies that sum to [`TOTAL`]. Unlike `range_coder` it
//! renormalises by bytes and without a branch, which is faster where every symbol costs several bits.
//!
//! The interval starts as `0..2^64 - 1`. A symbol cuts it into units of `range / TOTAL` and keeps
//! its own `start..start + size` of them. After every [`STEPS`] symbols, and after the last, whole
//! bytes are shifted out until the range is at least 2^56 again. The stream ends with two bytes
//! that put it inside the interval whatever follows them.

use crate::bits::MsbReader;
use crate::buffer::Buffer;

pub const TOTAL_BITS: u32 = 14;
pub const TOTAL: u32 = 1 << TOTAL_BITS;

/// This many of the rarest symbols take a range of 2^56 down to 1, and no further.
pub const STEPS: usize = 4;

const CLOSING_BYTES: usize = 2;

/// A symbol's share of the total.
#[derive(Clone, Copy, Debug)]
pub struct Slice {
    pub start: u16,
    pub size: u16,
}

/// The bits to shift out: whole bytes, as many as the range has leading zeros for.
#[inline(always)]
fn settled_bits(range: u64) -> u32 {
    range.leading_zeros() & !7
}

pub struct FrequencyEncoder<'a> {
    low: u64,
    /// What `low` has risen by since the last shift. It is less than the range was, so cannot overflow.
    rise: u64,
    range: u64,
    out: &'a mut Buffer,
}

impl<'a> FrequencyEncoder<'a> {
    /// `out` is not empty: a carry, even of 0, is always added to its last byte.
    pub fn new(out: &'a mut Buffer) -> Self {
        Self { low: 0, rise: 0, range: u64::MAX, out }
    }

    #[inline(always)]
    pub fn encode(&mut self, slice: Slice) {
        let unit = self.range >> TOTAL_BITS;
        self.rise += unit * u64::from(slice.start);
        self.range = unit * u64::from(slice.size);
    }

    #[inline(always)]
    pub fn shift(&mut self) {
        self.shift_out(settled_bits(self.range));
    }

    #[inline(always)]
    fn shift_out(&mut self, bits: u32) {
        let (low, mut carry) = self.low.overflowing_add(std::mem::take(&mut self.rise));
        let end = self.out.len();
        let bytes = self.out.with_room(8);
        bytes[end..].copy_from_slice(&low.to_be_bytes());
        let mut at = end;
        loop {
            at -= 1;
            (bytes[at], carry) = bytes[at].overflowing_add(carry.into());
            if !carry {
                break;
            }
        }
        self.out.advance(bits as usize / 8);
        self.low = low << bits;
        self.range <<= bits;
    }

    /// Ends the stream, after a [`shift`](Self::shift).
    #[inline(always)]
    pub fn finish(mut self) {
        let bits = 8 * CLOSING_BYTES as u32;
        self.rise = u64::MAX >> bits;
        self.shift_out(bits);
    }
}

pub struct FrequencyDecoder<'a> {
    /// The stream's value less the interval's low end. Only damage takes it past the range.
    code: u64,
    range: u64,
    unit: u64,
    /// Runs eight bytes ahead of those shifted out.
    reader: MsbReader<'a>,
}

impl<'a> FrequencyDecoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        let mut reader = MsbReader::new(stream);
        let code = reader.read(32) << 32 | reader.read(32);
        Self { code, range: u64::MAX, unit: 0, reader }
    }

    /// A point in the next symbol's slice.
    #[inline(always)]
    pub fn point(&mut self) -> u16 {
        self.unit = self.range >> TOTAL_BITS;
        (self.code / self.unit % u64::from(TOTAL)) as u16
    }

    /// Moves past the symbol whose slice holds the point.
    #[inline(always)]
    pub fn accept(&mut self, slice: Slice) {
        self.code -= self.unit * u64::from(slice.start);
        self.range = self.unit * u64::from(slice.size);
    }

    #[inline(always)]
    pub fn shift(&mut self) {
        let bits = settled_bits(self.range);
        self.code = self.code << bits | self.reader.read(bits);
        self.range <<= bits;
    }

    /// The length of the stream, if it ends after the last [`shift`](Self::shift).
    pub fn stream_len(&self) -> usize {
        self.reader.bytes_read() - 8 + CLOSING_BYTES
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit;
    use proptest::prelude::*;

    /// Slices at the edges and astride the middle, which make long carries and the least ranges.
    fn any_slice() -> impl Strategy<Value = Slice> {
        let last = TOTAL as u16 - 1;
        let start = prop_oneof![Just(0), Just(last), Just(last / 2), 0..=last];
        (start, prop_oneof![1..3u16, 1..=last])
            .prop_map(move |(start, size)| Slice { start, size: size.min(last - start + 1) })
    }

    proptest! {
        #![proptest_config(testkit::cases(300))]

        #[test]
        fn any_slices_come_back_whatever_follows(
            slices in prop::collection::vec(any_slice(), 0..100),
            next in prop_oneof![Just(0), Just(0xFF)],
        ) {
            let mut out = Buffer::from(vec![0xFF]);
            let mut encoder = FrequencyEncoder::new(&mut out);
            for round in slices.chunks(STEPS) {
                round.iter().for_each(|&slice| encoder.encode(slice));
                encoder.shift();
            }
            encoder.finish();
            let len = out.len() - 1;
            out.extend_from_slice(&[next; 8]);
            let mut decoder = FrequencyDecoder::new(&out[1..]);
            for round in slices.chunks(STEPS) {
                for &slice in round {
                    prop_assert!((slice.start..slice.start + slice.size).contains(&decoder.point()));
                    decoder.accept(slice);
                }
                decoder.shift();
            }
            prop_assert_eq!((out[0], decoder.stream_len()), (0xFF, len));
        }
    }
}
