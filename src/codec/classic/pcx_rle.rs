//! PCX run-length coding.
//!
//! A byte with both top bits set is a count (1..=63) for the byte after it; any other byte stands
//! for itself. So a lone byte of 0xC0 or more costs two. A count of 0, which some PCX files hold,
//! yields nothing.

use crate::buffer::Buffer;
use crate::codec::parts::runs;
use crate::codec::parts::runs::scan::{LANES, marked, select_previous, top_bits_set};
use crate::codec::parts::runs::tokens::write_runs;
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace};
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 4,
    name: "pcx-rle",
    summary: "The run-length coding of PCX pictures: most lone bytes cost nothing extra",
    encode,
    decode,
    ..runs::FAMILY
};

const RUN_FLAG: u8 = 0b1100_0000;
const MAX_RUN: usize = 63;

/// The most that [`LANES`] bytes of the stream expand to.
const MAX_EXPANSION: usize = LANES / 2 * MAX_RUN;

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    pack(input, out);
}

/// Appends the tokens for `input`.
pub fn pack(input: &[u8], out: &mut Buffer) {
    simd::tuned(
        #[inline(always)]
        || write_runs(input, RUN_FLAG, out),
    );
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let rest = unpack(stream, limit + 1, out);
    if out.len() > limit {
        return Err(DecodeError::TooLong);
    }
    if rest.is_empty() { Ok(()) } else { Err(DecodeError::Truncated) }
}

/// Expands tokens until `out` has at least `wanted` bytes or no whole token is left, and returns
/// the rest of the stream.
pub fn unpack<'a>(mut stream: &'a [u8], wanted: usize, out: &mut Buffer) -> &'a [u8] {
    simd::tuned(
        #[inline(always)]
        || {
            while let Some(window) = stream.first_chunk()
                && out.len() + MAX_EXPANSION < wanted
            {
                stream = &stream[unpack_window(window, out)..];
            }
        },
    );
    while out.len() < wanted {
        let (count, value, rest) = match stream {
            [flagged @ RUN_FLAG..=u8::MAX, value, rest @ ..] => (flagged - RUN_FLAG, value, rest),
            [value @ ..RUN_FLAG, rest @ ..] => (1, value, rest),
            _ => break,
        };
        out.append(count.into()).fill(*value);
        stream = rest;
    }
    stream
}

/// Expands the whole tokens of a window that starts with one, and returns how many bytes they took.
///
/// Finding all tokens first spares each of them the wait for the length of the one before.
#[inline(always)]
fn unpack_window(window: &[u8; LANES], out: &mut Buffer) -> usize {
    const STORE: usize = 32;
    /// A power of two, so that a remainder which changes nothing can stand in for a bounds check.
    const ROOM: usize = MAX_EXPANSION.next_power_of_two();
    let count_bytes = count_bytes(top_bits_set(window));
    let counts =
        select_previous(window, count_bytes << 1, RUN_FLAG | 1).map(|byte| byte & !RUN_FLAG);
    let room = &mut out.room(ROOM + 2 * STORE)[..ROOM + 2 * STORE];
    let mut written = 0;
    for lane in marked(!count_bytes) {
        let (count, value) = (usize::from(counts[lane]), window[lane]);
        let run = &mut room[written % ROOM..][..2 * STORE];
        run[..STORE].fill(value);
        if count > STORE {
            run[STORE..].fill(value);
        }
        written += count;
    }
    out.advance(written);
    LANES - (count_bytes >> (LANES - 1)) as usize
}

/// Of each stretch of flagged bytes, the first, third and so on are counts; the others are values.
#[inline(always)]
fn count_bytes(flagged: u64) -> u64 {
    const EVEN: u64 = 0x5555_5555_5555_5555;
    let starts = flagged & !(flagged << 1);
    // Adding one at a stretch's start carries through it, and so clears it.
    let from_even = flagged & !flagged.wrapping_add(starts & EVEN);
    from_even & EVEN | flagged & !from_even & !EVEN
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{self, decode, encode};
    use proptest::prelude::*;

    #[test]
    fn the_worked_examples_hold() {
        assert_eq!(encode("pcx-rle", b"AAAAA"), b"\xC5A");
        assert_eq!(encode("pcx-rle", b"AC\xDB"), b"AC\xC1\xDB");
        assert_eq!(encode("pcx-rle", &[b'A'; 255]), b"\xFFA\xFFA\xFFA\xFFA\xC3A");
    }

    #[test]
    fn a_count_without_its_value_is_an_error() {
        assert_eq!(decode("pcx-rle", b"A\xC5", 99), Err(DecodeError::Truncated));
    }

    #[test]
    fn unpacking_stops_after_the_token_that_brings_enough() {
        assert_eq!(unpack(b"\xC0X\xC3AB", 2, &mut Buffer::new()), b"B");
    }

    proptest! {
        #![proptest_config(testkit::cases(100))]

        #[test]
        fn any_stream_reads_as_it_does_token_by_token(stream in testkit::data(600)) {
            let (mut plain, mut bytes) = (Vec::new(), stream.iter().copied());
            while let Some(byte) = bytes.next() {
                match byte.checked_sub(RUN_FLAG) {
                    Some(count) => plain.extend(bytes.next().iter().cycle().take(count.into())),
                    None => plain.push(byte),
                }
            }
            let mut out = Buffer::new();
            unpack(&stream, usize::MAX, &mut out);
            prop_assert_eq!(out.into_vec(), plain);
        }
    }
}
