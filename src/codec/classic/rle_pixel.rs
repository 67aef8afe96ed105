//! Run-length coding of three-byte pixels.
//!
//! The stream is records of a count (1..=255) and a pixel; runs cross rows. One or two bytes that
//! make no whole pixel come last, after a count of 0.

use crate::buffer::Buffer;
use crate::codec::parts::runs;
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace};

pub static CODEC: Codec = Codec {
    id: 3,
    name: "rle-pixel",
    summary: "Run-length coding of three-byte pixels, for drawings in true colour",
    encode,
    decode,
    ..runs::FAMILY
};

const PIXEL: usize = 3;
const RECORD: usize = 1 + PIXEL;
const MAX_RUN: usize = 255;
const LEFTOVER: u8 = 0;

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    let (pixels, leftover) = input.as_chunks::<PIXEL>();
    for run in pixels.chunk_by(PartialEq::eq).flat_map(|run| run.chunks(MAX_RUN)) {
        let [red, green, blue] = run[0];
        out.extend_from_slice(&[run.len() as u8, red, green, blue]);
    }
    if !leftover.is_empty() {
        out.push(LEFTOVER);
        out.extend_from_slice(leftover);
    }
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let (records, ending) = stream.as_chunks::<RECORD>();
    let leftover = match ending {
        [] => ending,
        [LEFTOVER, bytes @ ..] if !bytes.is_empty() => bytes,
        _ => return Err(DecodeError::Truncated),
    };
    let mut allowed = limit.checked_sub(leftover.len()).ok_or(DecodeError::TooLong)?;
    for &[count, ref pixel @ ..] in records {
        if count == 0 {
            return Err(runs::EMPTY_RUN);
        }
        let len = PIXEL * usize::from(count);
        allowed = allowed.checked_sub(len).ok_or(DecodeError::TooLong)?;
        out.append(len).as_chunks_mut().0.fill(*pixel);
    }
    out.extend_from_slice(leftover);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{decode, encode};

    #[test]
    fn the_worked_example_holds() {
        let input = [&[0xFF, 0, 0].repeat(4)[..], &[0, 0, 0xFF]].concat();
        assert_eq!(encode("rle-pixel", &input), [4, 0xFF, 0, 0, 1, 0, 0, 0xFF]);
    }

    #[test]
    fn runs_stop_at_255_pixels() {
        assert_eq!(encode("rle-pixel", &b"RGB".repeat(256)), b"\xFFRGB\x01RGB");
    }

    #[test]
    fn a_partial_pixel_follows_a_count_of_zero() {
        assert_eq!(encode("rle-pixel", b"RGBRG"), b"\x01RGB\0RG");
    }

    #[test]
    fn a_cut_record_and_a_zero_count_are_errors() {
        assert_eq!(decode("rle-pixel", b"\x02RG", 99), Err(DecodeError::Truncated));
        assert_eq!(decode("rle-pixel", b"\0", 99), Err(DecodeError::Truncated));
        assert_eq!(decode("rle-pixel", b"\0RGB", 99), Err(runs::EMPTY_RUN));
    }
}
