//! The RLE8 coding of BMP pictures.
//!
//! | Bytes | Meaning |
//! |---|---|
//! | `n v` | `n` (1..=255) times `v` |
//! | `00 00` | the row ends |
//! | `00 01` | the bitmap ends |
//! | `00 02 dx dy` | a jump; skipped pixels are 0 |
//! | `00 n …` | `n` (3..=255) literal bytes, padded to an even length |

mod pack;
mod unpack;

use crate::buffer::Buffer;
use crate::codec::parts::runs;
use crate::codec::{Codec, DecodeError, Level, Setting, Settings, Workspace};
pub use pack::pack;
pub use unpack::{Depth, unpack};

pub static CODEC: Codec = Codec {
    id: 5,
    name: "bmp-rle8",
    summary: "The run-length coding of BMP pictures: stretches without runs go as they are",
    settings: &[Setting::number("width", 0..=1 << 24, 0, "Bytes in a row; 0 for no rows")],
    encode,
    decode,
    ..runs::FAMILY
};

const ESCAPE: u8 = 0;
const END_OF_ROW: u8 = 0;
const END_OF_BITMAP: u8 = 1;
const JUMP: u8 = 2;

fn width(settings: &Settings) -> Option<usize> {
    Some(settings[0] as usize).filter(|&width| width > 0)
}

fn encode(input: &[u8], settings: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    pack(input, width(settings), out);
}

fn decode(
    stream: &[u8],
    settings: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    match unpack(stream, Depth::Bytes, width(settings), limit, out)? {
        [] => Ok(()),
        _ => Err(DecodeError::Invalid("bytes follow the end of the bitmap")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{decode, encode};

    #[test]
    fn the_worked_examples_hold() {
        assert_eq!(encode("bmp-rle8", &[0xFF; 10]), [10, 0xFF, 0, 1]);
        assert_eq!(encode("bmp-rle8", b"ABCD"), b"\0\x04ABCD\0\x01");
        assert_eq!(encode("bmp-rle8", &[1, 2, 3]), [0, 3, 1, 2, 3, 0, 0, 1]);
        let rows = [&[0xFF; 17][..], &[0; 9], &[0xFF; 4]].concat();
        let stream = [15, 0xFF, 0, 0, 2, 0xFF, 9, 0, 4, 0xFF, 0, 0, 0, 1];
        assert_eq!(encode("bmp-rle8:width=15", &rows), stream);
    }

    #[test]
    fn short_runs_go_as_literals_only_where_that_is_no_longer() {
        assert_eq!(encode("bmp-rle8", b"AABBC"), b"\x02A\x02B\x01C\0\x01");
        assert_eq!(encode("bmp-rle8", b"ABBCDDD"), b"\0\x04ABBC\x03D\0\x01");
    }

    #[test]
    fn a_partial_last_row_has_no_row_end() {
        assert_eq!(encode("bmp-rle8:width=3", b"AAAA"), b"\x03A\0\0\x01A\0\x01");
    }

    #[test]
    fn pixels_skipped_by_a_jump_or_an_early_row_end_are_zero() {
        let jump = [1, 5, 0, 2, 1, 1, 2, 7, 0, 1];
        assert_eq!(decode("bmp-rle8:width=4", &jump, 8).unwrap(), [5, 0, 0, 0, 0, 0, 7, 7]);
        assert_eq!(decode("bmp-rle8:width=2", &[1, 5, 0, 0, 0, 0, 0, 1], 8).unwrap(), [5, 0, 0, 0]);
    }

    #[test]
    fn streams_that_break_the_rules_are_errors() {
        assert_eq!(decode("bmp-rle8", &[3, 7], 99), Err(DecodeError::Truncated));
        for (chain, stream) in [
            ("bmp-rle8", &[0, 1, 0][..]),
            ("bmp-rle8", &[0, 2, 0, 1, 0, 1]),
            ("bmp-rle8:width=2", &[3, 7, 0, 1]),
            ("bmp-rle8:width=2", &[0, 2, 3, 1, 0, 1]),
        ] {
            assert!(
                matches!(decode(chain, stream, 99), Err(DecodeError::Invalid(_))),
                "{stream:?}"
            );
        }
    }

    #[test]
    fn rle4_runs_alternate_two_pixels() {
        let mut out = Buffer::new();
        unpack(&[3, 0x12, 0, 5, 0x34, 0x56, 0x70, 0, 0, 1], Depth::Nibbles, Some(8), 8, &mut out)
            .unwrap();
        assert_eq!(out[..], [1, 2, 1, 3, 4, 5, 6, 7]);
    }
}
