//! A section's codes, in streams that a decoder works on side by side.

use super::{SECTION_CODE_LENGTH, canonical_codes, fill_lookup};
use crate::bits::{LsbReader, LsbWriter};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes};

pub fn encode(input: &[u8], lengths: &[u8; 256], bits: usize, out: &mut Buffer) {
    let mut codes = [0; 256];
    canonical_codes(lengths, &mut codes);
    out.room(bits / 8 + 8);
    let mut writer = LsbWriter::new(out);
    for &byte in input {
        writer.write(codes[usize::from(byte)].into(), lengths[usize::from(byte)].into());
    }
    writer.finish();
}

pub fn decode(stream: &mut &[u8], lengths: &[u8; 256], out: &mut [u8]) -> Result<(), DecodeError> {
    let mut lookup = [(0, 0); 1 << SECTION_CODE_LENGTH];
    fill_lookup(lengths, &mut lookup, |symbol, length| (symbol as u8, length));
    let mut reader = LsbReader::new(stream);
    for byte in out {
        let (symbol, length) = lookup[reader.window() as usize % lookup.len()];
        reader.skip(length.into());
        *byte = symbol;
    }
    take_bytes(stream, reader.bytes_read()).map(drop)
}
