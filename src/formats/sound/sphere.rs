//! NIST SPHERE, the format of speech corpora: a header of text, with lines such as `sample_rate -i 16000`.

use super::FormatError;
use super::header::{Sound, checked};
use crate::codec::parts::pcm::Layout;
use crate::formats::error::{damaged, unsupported};

pub const MAGIC: &[u8] = b"NIST_1A\n";
/// The header's length is a multiple of this, and the fields that we need come first.
const HEADER_STEP: usize = 1024;

pub fn parse(head: &[u8]) -> Result<Sound, FormatError> {
    let Some(header) = head.get(MAGIC.len()..HEADER_STEP) else {
        return damaged("the SPHERE file ends inside its header");
    };
    let text = String::from_utf8_lossy(header);
    let field = |name: &str| {
        let mut lines = text.lines().map(|line| line.split_whitespace());
        lines.find_map(|mut words| (words.next() == Some(name)).then(|| words.nth(1))?)
    };
    let number = |name| field(name)?.parse::<u32>().ok();
    if field("sample_coding").is_some_and(|coding| coding != "pcm") {
        return unsupported("the SPHERE file's samples are not integer PCM");
    }
    let offset = text.lines().next().and_then(|line| line.trim().parse::<u32>().ok());
    let offset = offset.filter(|&offset| offset >= HEADER_STEP as u32);
    let (Some(offset), Some(rate)) = (offset, number("sample_rate")) else {
        return damaged("the SPHERE file's header lacks its length or the sample rate");
    };
    let layout = Layout {
        channels: number("channel_count").unwrap_or(1) as usize,
        width: number("sample_n_bytes").unwrap_or(2) as usize,
        // The bytes' ranks in the order of the file: 01 has the lowest first.
        big_endian: field("sample_byte_format").is_some_and(|order| order.ends_with("10")),
        unsigned: false,
    };
    let layout = checked(layout, "SPHERE")?;
    let frames = number("sample_count").filter(|&count| count > 0);
    let len = frames.map(|frames| u64::from(frames) * layout.frame_len() as u64);
    Ok(Sound { layout, rate, offset: offset.into(), len })
}
