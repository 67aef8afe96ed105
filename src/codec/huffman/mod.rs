//! Huffman coding, and the prefix-code machinery that other codecs share.
//!
//! The stream is the input's length as a varint, then sections, each after its own length.

mod canonical;
mod histogram;
mod length_table;
mod lengths;
mod section;
mod streams;

pub use canonical::{canonical_codes, fill_lookup};
pub use histogram::{Histogram, histogram};
pub use length_table::{read_lengths, write_lengths};
pub use lengths::{MAX_CODE_LENGTH, code_lengths};
pub use section::{SECTION_CODE_LENGTH, decode_section, encode_section};

use super::{Codec, DecodeError, Level, Settings, Workspace, take_len};
use crate::bits::varint;
use crate::buffer::Buffer;

pub static CODEC: Codec = Codec {
    id: 7,
    name: "huffman",
    summary: "Optimal prefix codes for single bytes, renewed as the data changes",
    encode,
    decode,
    ..Codec::PLAIN
};

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    varint::write(out, input.len() as u64);
    for section in input.chunks(32 << 10) {
        varint::write(out, section.len() as u64);
        encode_section(section, out);
    }
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let total = take_len(&mut stream, limit)?;
    while out.len() < total {
        let len = take_len(&mut stream, (total - out.len()).min(32 << 10))?;
        decode_section(&mut stream, out.append(len))?;
    }
    Ok(())
}
