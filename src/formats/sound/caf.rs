//! Apple's Core Audio Format: big-endian chunks with lengths of 64 bits, and no padding.

use super::FormatError;
use super::chunks::{Dialect, chunks};
use super::header::{Sound, checked, known_long_len};
use crate::codec::parts::pcm::Layout;
use crate::formats::error::{damaged, unsupported};

/// With the version.
pub const MAGIC: &[u8] = b"caff\0\x01";

const IS_FLOAT: u32 = 1;
const IS_LITTLE_ENDIAN: u32 = 2;
/// The data chunk starts with a count of edits.
const DATA_HEADER_LEN: u64 = 4;

pub fn parse(head: &[u8]) -> Result<Sound, FormatError> {
    let find = |name| chunks(head, Dialect::CAF).find(|chunk| chunk.name == name);
    let Some(description) = find(b"desc").and_then(|chunk| chunk.field::<32>(0)) else {
        return damaged("the CAF file ends before its format");
    };
    let [rate_high, rate_low, encoding, flags, frame_len, _, channels, _] =
        std::array::from_fn(|at| u32::from_be_bytes(description.as_chunks().0[at]));
    if encoding.to_be_bytes() != *b"lpcm" || flags & IS_FLOAT != 0 {
        return unsupported("the CAF file's samples are not integer PCM");
    }
    let Some(data) = find(b"data") else {
        return damaged("the CAF file ends before its samples");
    };
    let layout = Layout {
        channels: channels as usize,
        width: frame_len.checked_div(channels).unwrap_or(0) as usize,
        big_endian: flags & IS_LITTLE_ENDIAN == 0,
        unsigned: false,
    };
    Ok(Sound {
        layout: checked(layout, "CAF")?,
        rate: f64::from_bits(u64::from(rate_high) << 32 | u64::from(rate_low)).round() as u32,
        offset: data.offset + DATA_HEADER_LEN,
        len: known_long_len(data.len.saturating_sub(DATA_HEADER_LEN)),
    })
}
