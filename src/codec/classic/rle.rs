//! Plain run-length coding.
//!
//! The stream is pairs of a count (1..=255) and a value. Data without runs doubles.

use crate::buffer::Buffer;
use crate::codec::parts::runs::tokens::{FILL_SLACK, fill, write_runs};
use crate::codec::parts::runs::{EMPTY_RUN, FAMILY};
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace};
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 1,
    name: "rle",
    summary: "Run-length coding: a count and a value for each run of equal bytes",
    encode,
    decode,
    ..FAMILY
};

/// The pairs that are measured together, so that the loop that expands them needs no checks.
const BATCH: usize = 1024;

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    simd::tuned(
        #[inline(always)]
        || write_runs(input, 0, out),
    );
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let (pairs, []) = stream.as_chunks() else {
        return Err(DecodeError::Truncated);
    };
    simd::tuned(
        #[inline(always)]
        || {
            for batch in pairs.chunks(BATCH) {
                expand(batch, limit, out)?;
            }
            Ok(())
        },
    )
}

#[inline(always)]
fn expand(pairs: &[[u8; 2]], limit: usize, out: &mut Buffer) -> Result<(), DecodeError> {
    // Read as words, the pairs are summed with vector instructions.
    let counts = pairs.iter().map(|&pair| u32::from(u16::from_le_bytes(pair) & 0xFF));
    let (total, least) =
        counts.fold((0, u32::MAX), |(total, least), count| (total + count, least.min(count)));
    let total = total as usize;
    if least == 0 {
        return Err(EMPTY_RUN);
    }
    if total > limit - out.len() {
        return Err(DecodeError::TooLong);
    }
    let mut room = out.room(total + FILL_SLACK);
    for &[count, value] in pairs {
        fill(room, count.into(), value);
        room = &mut room[count.into()..];
    }
    out.advance(total);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{self, decode, encode};
    use proptest::prelude::*;

    #[test]
    fn the_worked_examples_hold() {
        assert_eq!(encode("rle", b"AAABBCCCC"), b"\x03A\x02B\x04C");
        assert_eq!(encode("rle", b"AAAABBBBBBBBCCCCCCCCCCDEE"), b"\x04A\x08B\x0AC\x01D\x02E");
        assert_eq!(encode("rle", b"ABCDEFGH").len(), 16);
    }

    #[test]
    fn half_a_pair_and_a_zero_count_are_errors() {
        assert_eq!(decode("rle", b"\x03A\x02", 99), Err(DecodeError::Truncated));
        assert_eq!(decode("rle", b"\x03A\x00B", 99), Err(EMPTY_RUN));
    }

    proptest! {
        #![proptest_config(testkit::cases(100))]

        #[test]
        fn the_stream_is_that_of_the_plain_algorithm(input in testkit::data(3000)) {
            let runs = input.chunk_by(u8::eq).flat_map(|run| run.chunks(255));
            let plain: Vec<u8> = runs.flat_map(|run| [run.len() as u8, run[0]]).collect();
            prop_assert_eq!(encode("rle", &input), plain);
        }
    }
}
