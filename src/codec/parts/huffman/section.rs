//! Sections: stretches of bytes that are each coded from their own counts.
//!
//! An empty section takes no bytes. Any other starts with a mode: 0, the bytes as they are; 1, one
//! byte that fills the section; 2, a coder's body, which starts with its table.

use super::Histogram;
use super::split::{MAX_SECTION, split};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes, take_len};

const RAW: u8 = 0;
const REPEATED: u8 = 1;
const CODED: u8 = 2;

pub const TRAILING_BYTES: DecodeError =
    DecodeError::Invalid("bytes follow the end of the coded data");

/// A coder that counts first and codes afterwards.
pub trait SectionCoder {
    /// What a new section must save, to pay for its table and for the time to build it.
    const TABLE_BYTES: u32;

    /// Codes bytes of two or more values. It may give up, with `false`, if they would not shrink.
    fn encode_body(&self, input: &[u8], counts: &Histogram, out: &mut Buffer) -> bool;

    /// Fills `out` from the front of `stream`.
    fn decode_body(&self, stream: &mut &[u8], out: &mut [u8]) -> Result<(), DecodeError>;

    /// Appends one section, whose length is the caller's to store.
    fn encode_section(&self, input: &[u8], counts: &Histogram, out: &mut Buffer) {
        let Some(&first) = input.first() else { return };
        if counts[usize::from(first)] as usize == input.len() {
            return out.extend_from_slice(&[REPEATED, first]);
        }
        let start = out.len();
        out.push(CODED);
        if !self.encode_body(input, counts, out) || out.len() - start > input.len() {
            out.truncate(start);
            out.push(RAW);
            out.extend_from_slice(input);
        }
    }

    fn decode_section(&self, stream: &mut &[u8], out: &mut [u8]) -> Result<(), DecodeError> {
        if out.is_empty() {
            return Ok(());
        }
        match take_bytes(stream, 1)?[0] {
            RAW => out.copy_from_slice(take_bytes(stream, out.len())?),
            REPEATED => out.fill(take_bytes(stream, 1)?[0]),
            CODED => self.decode_body(stream, out)?,
            _ => return Err(DecodeError::Invalid("a section has an unknown mode")),
        }
        Ok(())
    }

    /// Appends the input's length, then as many sections as pay, each after its own length.
    fn encode_all(&self, input: &[u8], out: &mut Buffer) {
        varint::write(out, input.len() as u64);
        split(input, Self::TABLE_BYTES, |section, counts| {
            varint::write(out, section.len() as u64);
            self.encode_section(section, counts, out);
        });
    }

    /// Takes what [`encode_all`](Self::encode_all) wrote off the front of `stream`.
    fn decode_all(
        &self,
        stream: &mut &[u8],
        limit: usize,
        out: &mut Buffer,
    ) -> Result<(), DecodeError> {
        let mut left = take_len(stream, limit)?;
        while left > 0 {
            let len = take_len(stream, left.min(MAX_SECTION))?;
            if len == 0 {
                return Err(DecodeError::Invalid("a section is empty"));
            }
            self.decode_section(stream, out.append(len))?;
            left -= len;
        }
        Ok(())
    }

    /// The same for a stream that holds nothing else.
    fn decode_whole(
        &self,
        mut stream: &[u8],
        limit: usize,
        out: &mut Buffer,
    ) -> Result<(), DecodeError> {
        self.decode_all(&mut stream, limit, out)?;
        if stream.is_empty() { Ok(()) } else { Err(TRAILING_BYTES) }
    }
}
