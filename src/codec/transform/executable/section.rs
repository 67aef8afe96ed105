//! The stretches that are treated in a way of their own, and how the stream lists them.

use std::ops::Range;

use super::table::Layout;
use super::{frames, x86};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::arm64_scan::{convert, rewrite};
use crate::codec::{DecodeError, take_bytes, take_len, take_varint};

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    X86,
    X86_64,
    /// With the first instruction's address, in instructions.
    Arm64(u32),
    Frames,
    /// Debug data has a syntax of its own, and only moves, to lie beside that of other files.
    Debug,
    Table(Layout),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    pub range: Range<usize>,
    pub content: Content,
}

impl Section {
    /// Names the content in the list. The sections' bytes are sorted by it.
    pub fn number(&self) -> u8 {
        match &self.content {
            Content::Arm64(_) => 0,
            Content::Table(layout) => layout.0.len() as u8,
            Content::Frames => 7,
            Content::X86 => 8,
            Content::X86_64 => 9,
            Content::Debug => 10,
        }
    }

    /// Writes the entry of a section that follows one that ends at `floor`.
    pub fn write(&self, floor: usize, out: &mut Buffer) {
        varint::write(out, (self.range.start - floor) as u64);
        varint::write(out, self.range.len() as u64);
        out.push(self.number());
        match &self.content {
            Content::Arm64(address) => varint::write(out, (*address).into()),
            Content::Table(layout) => {
                layout.0.iter().for_each(|&predictor| out.push(predictor as u8))
            }
            _ => {}
        }
    }

    /// Takes an entry off the front of `stream`. The section must end by `limit`.
    pub fn take(stream: &mut &[u8], floor: usize, limit: usize) -> Result<Self, DecodeError> {
        let start = floor + take_len(stream, limit - floor)?;
        let range = start..start + take_len(stream, limit - start)?;
        let content = match take_bytes(stream, 1)?[0] {
            0 => Content::Arm64(take_varint(stream)? as u32),
            width @ 1..=6 => Content::Table(Layout::take(stream, width.into())?),
            7 => Content::Frames,
            8 => Content::X86,
            9 => Content::X86_64,
            10 => Content::Debug,
            _ => return Err(DecodeError::Invalid("a section is of an unknown kind")),
        };
        if matches!(&content, Content::Table(layout) if range.len() % layout.record_len() != 0) {
            return Err(DecodeError::Invalid("a table ends inside a record"));
        }
        Ok(Self { range, content })
    }

    /// Fills `to` with the coded form of the section's bytes `from`, or with `UNDO` the reverse.
    pub fn convert<const UNDO: bool>(&self, from: &[u8], to: &mut [u8]) {
        to.copy_from_slice(from);
        match &self.content {
            Content::X86 | Content::X86_64 => {
                x86::convert(from, to, self.range.start, self.content == Content::X86_64, UNDO);
            }
            Content::Arm64(address) if UNDO => {
                rewrite(to, *address, |word, address| convert::<true>(word.swap_bytes(), address));
            }
            Content::Arm64(address) => {
                // With its highest byte first, an instruction's opcode predicts its operands.
                rewrite(to, *address, |word, address| convert::<false>(word, address).swap_bytes());
            }
            Content::Frames => frames::convert::<UNDO>(to),
            Content::Debug => {}
            Content::Table(layout) if UNDO => layout.join(from, to),
            Content::Table(layout) => layout.split(from, to),
        }
    }
}
