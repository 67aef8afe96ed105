//! Sun's AU: six numbers of 32 bits, a comment, and the samples. DEC's variant is little-endian.

use super::FormatError;
use super::header::{Sound, checked, known_len};
use crate::codec::parts::pcm::Layout;
use crate::formats::error::{damaged, unsupported};

pub const MAGIC: &[u8] = b".snd";
pub const REVERSED_MAGIC: &[u8] = b"dns.";
const HEADER_LEN: usize = 24;

pub fn parse(head: &[u8]) -> Result<Sound, FormatError> {
    let Some(header) = head.first_chunk::<HEADER_LEN>() else {
        return damaged("the AU file ends inside its header");
    };
    let big_endian = head.starts_with(MAGIC);
    let read = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    let [_, offset, len, encoding, rate, channels] =
        std::array::from_fn(|at| read(header.as_chunks().0[at]));
    if offset < HEADER_LEN as u32 {
        return damaged("the AU file's samples start inside its header");
    }
    // 2 to 5 are signed integers of 1 to 4 bytes.
    if !(2..=5).contains(&encoding) {
        return unsupported(format!(
            "the AU file's samples are not integer PCM (its encoding is {encoding})"
        ));
    }
    let (channels, width) = (channels as usize, encoding as usize - 1);
    let layout = checked(Layout { channels, width, big_endian, unsigned: false }, "AU")?;
    Ok(Sound { layout, rate, offset: offset.into(), len: known_len(len) })
}
