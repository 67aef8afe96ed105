//! Canonical Huffman codes: their construction, their stored tables, and sections coded with them.

mod canonical;
pub mod exp_golomb;
mod histogram;
mod length_table;
mod lengths;
pub mod section;
mod split;
mod streams;

pub use canonical::{canonical_codes, fill_lookup};
pub use histogram::{Histogram, histogram};
pub use length_table::{read_lengths, write_lengths};
pub use lengths::{MAX_CODE_LENGTH, assign_lengths, code_lengths};
pub use streams::SECTION_CODE_LENGTH;

use crate::buffer::Buffer;
use crate::codec::DecodeError;
use section::SectionCoder;

pub const HUFFMAN: PrefixCoder = PrefixCoder(code_lengths);

/// Codes sections with the lengths that a function like [`code_lengths`] chooses.
pub struct PrefixCoder(pub fn(&[u32], u8, &mut [u8]));

impl SectionCoder for PrefixCoder {
    const TABLE_BYTES: u32 = 100;

    fn encode_body(&self, input: &[u8], counts: &Histogram, out: &mut Buffer) -> bool {
        let (start, mut lengths) = (out.len(), [0; 256]);
        self.0(counts, SECTION_CODE_LENGTH, &mut lengths);
        write_lengths(&lengths, SECTION_CODE_LENGTH, out);
        let bits: usize = counts.iter().zip(lengths).map(|(&n, l)| n as usize * l as usize).sum();
        let pays = out.len() - start + bits / 8 < input.len();
        if pays {
            streams::encode(input, &lengths, bits, out);
        }
        pays
    }

    fn decode_body(&self, stream: &mut &[u8], out: &mut [u8]) -> Result<(), DecodeError> {
        let mut lengths = [0; 256];
        read_lengths(stream, SECTION_CODE_LENGTH, &mut lengths)?;
        if lengths.iter().filter(|&&length| length > 0).count() < 2 {
            return Err(DecodeError::Invalid("a section's code has fewer than two symbols"));
        }
        streams::decode(stream, &lengths, out)
    }
}

/// Appends `input` under one Huffman code, table included, in at most one byte more than it has.
pub fn encode_section(input: &[u8], out: &mut Buffer) {
    HUFFMAN.encode_section(input, &histogram(input), out);
}

/// Takes a section of `out.len()` bytes off the front of `stream`.
pub fn decode_section(stream: &mut &[u8], out: &mut [u8]) -> Result<(), DecodeError> {
    HUFFMAN.decode_section(stream, out)
}

#[cfg(test)]
mod tests;
