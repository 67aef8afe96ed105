//! A section: bytes under one code. Its length is the caller's to store.
//!
//! An empty section takes no bytes. Any other starts with a mode: 0, the bytes as they are; 1, one
//! byte that fills the section; 2, a length table and then the coded streams.

use super::{code_lengths, histogram, read_lengths, streams, write_lengths};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes};

/// The longest code in a section: five fit in a refill, and the lookup table in the L1 cache.
pub const SECTION_CODE_LENGTH: u8 = 11;

const RAW: u8 = 0;
const REPEATED: u8 = 1;
const CODED: u8 = 2;

/// Appends `input`, Huffman-coded with its table, in at most one byte more than it has.
pub fn encode_section(input: &[u8], out: &mut Buffer) {
    let Some(&first) = input.first() else { return };
    let counts = histogram(input);
    if counts[usize::from(first)] as usize == input.len() {
        return out.extend_from_slice(&[REPEATED, first]);
    }
    let mut lengths = [0; 256];
    code_lengths(&counts, SECTION_CODE_LENGTH, &mut lengths);
    let bits: usize = counts.iter().zip(lengths).map(|(&n, l)| n as usize * usize::from(l)).sum();

    let start = out.len();
    out.push(CODED);
    write_lengths(&lengths, SECTION_CODE_LENGTH, out);
    if out.len() - start + bits / 8 < input.len() {
        streams::encode(input, &lengths, bits, out);
        if out.len() - start <= input.len() {
            return;
        }
    }
    out.truncate(start);
    out.push(RAW);
    out.extend_from_slice(input);
}

/// Takes a section of `out.len()` bytes off the front of `stream`.
pub fn decode_section(stream: &mut &[u8], out: &mut [u8]) -> Result<(), DecodeError> {
    if out.is_empty() {
        return Ok(());
    }
    match take_bytes(stream, 1)?[0] {
        RAW => out.copy_from_slice(take_bytes(stream, out.len())?),
        REPEATED => out.fill(take_bytes(stream, 1)?[0]),
        CODED => {
            let mut lengths = [0; 256];
            read_lengths(stream, SECTION_CODE_LENGTH, &mut lengths)?;
            if lengths.iter().filter(|&&length| length > 0).count() < 2 {
                return Err(DecodeError::Invalid("a section's code has fewer than two symbols"));
            }
            streams::decode(stream, &lengths, out)?;
        }
        _ => return Err(DecodeError::Invalid("a section has an unknown mode")),
    }
    Ok(())
}
