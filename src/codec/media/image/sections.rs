//! Bytes of a known count, as Huffman sections of 64 KiB; only the last is shorter.

use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::codec::parts::huffman::{decode_section, encode_section};

const SECTION: usize = 64 << 10;

pub fn write(bytes: &[u8], out: &mut Buffer) {
    bytes.chunks(SECTION).for_each(|section| encode_section(section, out));
}

/// Replaces `out` with `len` bytes. It grows only as far as the stream bears the count out.
pub fn read(stream: &mut &[u8], len: usize, out: &mut Buffer) -> Result<(), DecodeError> {
    out.clear();
    while out.len() < len {
        decode_section(stream, out.append(SECTION.min(len - out.len())))?;
    }
    Ok(())
}
