//! Run-length coding of bits, the high bit of each input byte first.
//!
//! Each byte of the stream is a run: its top bit is the bit's value, its low seven the count
//! (1..=127). The counts add up to a multiple of eight.

use crate::bits::{MAX_BITS, MsbWriter};
use crate::buffer::Buffer;
use crate::codec::parts::runs;
use crate::codec::parts::runs::scan::marked;
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace};
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 2,
    name: "rle-bit",
    summary: "Run-length coding of single bits, for black-and-white pictures and sparse bitmaps",
    encode,
    decode,
    ..runs::FAMILY
};

const ONES: u8 = 0x80;
const MAX_RUN: usize = 127;

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    let Some(first) = input.first() else { return };
    simd::tuned(
        #[inline(always)]
        || {
            // The run that is still open: its value as a top bit, and the bit at which it starts.
            let (mut value, mut start) = (first & ONES, 0);
            for (index, bytes) in input.chunks(8).enumerate() {
                let (base, len) = (64 * index, 8 * bytes.len());
                let bits = first_bit_lowest(bytes);
                let starts = (bits ^ (bits << 1 | u64::from(value >> 7))) & u64::MAX >> (64 - len);
                let (room, mut written) = (out.room(len + 1), 0);
                // Less than a word is added to a run at a time, so one piece is all that can be due.
                let open_until = base + len.min(starts.trailing_zeros() as usize);
                if open_until - start > MAX_RUN {
                    room[0] = value | MAX_RUN as u8;
                    (start, written) = (start + MAX_RUN, 1);
                }
                for bit in marked(starts) {
                    room[written] = value | (base + bit - start) as u8;
                    (value, start, written) = (value ^ ONES, base + bit, written + 1);
                }
                out.advance(written);
            }
            out.push(value | (8 * input.len() - start) as u8);
        },
    );
}

#[inline(always)]
fn first_bit_lowest(bytes: &[u8]) -> u64 {
    let word = bytes.try_into().unwrap_or_else(|_| {
        std::array::from_fn(|index| bytes.get(index).copied().unwrap_or_default())
    });
    u64::from_be_bytes(word).reverse_bits()
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    simd::tuned(
        #[inline(always)]
        || {
            check_counts(stream, limit)?;
            let mut writer = MsbWriter::new(out);
            for runs in stream.chunks(8) {
                write_runs(runs, &mut writer);
            }
            writer.finish();
            Ok(())
        },
    )
}

#[inline(always)]
fn check_counts(stream: &[u8], limit: usize) -> Result<(), DecodeError> {
    let counts = stream.iter().map(|run| run & !ONES);
    let total: u64 = counts.clone().map(u64::from).sum();
    if counts.fold(u8::MAX, u8::min) == 0 {
        Err(runs::EMPTY_RUN)
    } else if !total.is_multiple_of(8) {
        Err(DecodeError::Truncated)
    } else if total / 8 > limit as u64 {
        Err(DecodeError::TooLong)
    } else {
        Ok(())
    }
}

/// Gathers short runs in a register, so that they share one write.
#[inline(always)]
fn write_runs(runs: &[u8], writer: &mut MsbWriter) {
    let (mut bits, mut len) = (0u64, 0);
    for &run in runs {
        let (mut count, fill) = (u32::from(run & !ONES), i64::from(run as i8 >> 7) as u64);
        if len + count > MAX_BITS {
            writer.write(bits, len);
            (bits, len) = (0, 0);
            while count > MAX_BITS {
                writer.write(fill >> (64 - MAX_BITS), MAX_BITS);
                count -= MAX_BITS;
            }
        }
        bits = bits << count | fill & ((1 << count) - 1);
        len += count;
    }
    writer.write(bits, len);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{self, decode, encode};
    use proptest::prelude::*;

    #[test]
    fn the_worked_example_holds() {
        assert_eq!(encode("rle-bit", &[0xFF, 0xFF, 0x0F]), [0x90, 0x04, 0x84]);
    }

    #[test]
    fn a_partial_byte_and_a_zero_count_are_errors() {
        assert_eq!(decode("rle-bit", &[0x90, 0x04], 99), Err(DecodeError::Truncated));
        assert_eq!(decode("rle-bit", &[0x08, 0x80], 99), Err(runs::EMPTY_RUN));
    }

    proptest! {
        #![proptest_config(testkit::cases(100))]

        #[test]
        fn the_stream_is_that_of_the_plain_algorithm(
            runs in prop::collection::vec((prop_oneof![Just(0), Just(0xFF), any::<u8>()], 1..50usize), 0..20)
        ) {
            let input: Vec<u8> = runs.iter().flat_map(|&(byte, count)| vec![byte; count]).collect();
            let bits: Vec<u8> =
                input.iter().flat_map(|byte| (0..8).map(move |bit| byte << bit & ONES)).collect();
            let pieces = bits.chunk_by(u8::eq).flat_map(|run| run.chunks(MAX_RUN));
            let plain: Vec<u8> = pieces.map(|run| run[0] | run.len() as u8).collect();
            prop_assert_eq!(&encode("rle-bit", &input), &plain);
            prop_assert_eq!(decode("rle-bit", &plain, input.len()), Ok(input));
        }
    }
}
