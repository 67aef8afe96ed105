//! AIFF, and the uncompressed kinds of AIFF-C.

use super::FormatError;
use super::chunks::{Chunk, Dialect, chunks};
use super::header::{Sound, checked, known_len};
use crate::codec::parts::pcm::Layout;

/// The sound chunk starts with the offset of its samples and a block size.
const SOUND_HEADER_LEN: u64 = 8;

pub fn parse(head: &[u8]) -> Result<Sound, FormatError> {
    let damaged = |what| FormatError::Damaged(format!("the AIFF file {what}"));
    let find = |name| chunks(head, Dialect::IFF).find(|chunk| chunk.name == name);
    let common = find(b"COMM").ok_or_else(|| damaged("ends before its format"))?;
    let (mut layout, rate) =
        format(&common).ok_or_else(|| damaged("ends inside its format chunk"))?;
    let encoding = common.field(18).filter(|_| head[8..].starts_with(b"AIFC"));
    match &encoding.unwrap_or(*b"NONE") {
        b"NONE" | b"none" | b"twos" | b"in24" | b"in32" => {}
        b"sowt" | b"42ni" | b"23ni" => layout.big_endian = false,
        b"raw " => layout.unsigned = true,
        other => {
            return Err(FormatError::Unsupported(format!(
                "the AIFF file's samples are not integer PCM (its compression is \"{}\")",
                other.escape_ascii()
            )));
        }
    }
    let sound = find(b"SSND").ok_or_else(|| damaged("ends before its samples"))?;
    let padding = sound.field(0).map_or(0, u32::from_be_bytes);
    let before = SOUND_HEADER_LEN + u64::from(padding);
    let len = known_len(sound.len as u32).and_then(|len| len.checked_sub(before));
    Ok(Sound { layout: checked(layout, "AIFF")?, rate, offset: sound.offset + before, len })
}

fn format(common: &Chunk) -> Option<(Layout, u32)> {
    let word = |at| common.field(at).map(u16::from_be_bytes);
    let (channels, width) = (word(0)?.into(), word(6)?.div_ceil(8).into());
    // The rate is an 80-bit float: a biased exponent, then a mantissa whose top bit counts 1.
    let shift = (16383 + 31u32).checked_sub(word(8)?.into());
    let mantissa = u32::from_be_bytes(common.field(10)?);
    let rate = shift.and_then(|shift| mantissa.checked_shr(shift)).unwrap_or(0);
    Some((Layout { channels, width, big_endian: true, unsigned: false }, rate))
}
