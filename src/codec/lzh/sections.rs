//! A part in the stream: its length, then Huffman sections, each after its own length.

use super::prices::{ONE_BIT, entropy};
use super::segment::MAX_PART;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::huffman::{Histogram, decode_section, encode_section, histogram};
use crate::codec::{DecodeError, take_varint};

/// Where one code gives way to the next.
#[derive(Clone, Copy)]
pub enum Cuts {
    /// Into equal sections of about so many bytes.
    Even(usize),
    /// Where the statistics change, looked at after every so many bytes.
    AtChanges(usize),
}

/// Roughly what a table costs: some bytes of framing, and some bits for each symbol in use.
const TABLE_BITS: u64 = 160;
const TABLE_BITS_PER_SYMBOL: u64 = 3;

pub fn write_part(mut part: &[u8], cuts: Cuts, out: &mut Buffer) {
    if super::k(11, 0) < 0 {
        use crate::codec::huffman::section::SectionCoder;
        return crate::codec::huffman::HUFFMAN.encode_all(part, out);
    }
    varint::write(out, part.len() as u64);
    while !part.is_empty() {
        let len = match cuts {
            Cuts::Even(len) => part.len() / (part.len() / len).max(1),
            Cuts::AtChanges(step) => steady_len(part, step),
        };
        varint::write(out, len as u64);
        encode_section(&part[..len], out);
        part = &part[len..];
    }
}

/// How much of `part` shares a code: up to the first step that would be cheaper with its own.
fn steady_len(part: &[u8], step: usize) -> usize {
    let mut steps = part.chunks(step).map(histogram);
    let mut counts = steps.next().unwrap_or([0; 256]);
    let (mut cost, mut len) = (section_cost(&counts), step);
    for next in steps {
        counts.iter_mut().zip(&next).for_each(|(count, more)| *count += more);
        let apart = cost + section_cost(&next);
        cost = section_cost(&counts);
        if cost > apart {
            break;
        }
        len += step;
    }
    len.min(part.len())
}

fn section_cost(counts: &Histogram) -> u64 {
    let symbols = counts.iter().filter(|&&count| count > 0).count() as u64;
    entropy(counts) + (TABLE_BITS + symbols * TABLE_BITS_PER_SYMBOL) * u64::from(ONE_BIT)
}

/// Takes a part of at most `limit` bytes off the front of `stream`.
pub fn read_part(stream: &mut &[u8], limit: usize, part: &mut Buffer) -> Result<(), DecodeError> {
    let len = take_varint(stream)?;
    if len > limit.min(MAX_PART) as u64 {
        return Err(DecodeError::Invalid("a part of a segment is too long"));
    }
    part.clear();
    let mut rest = part.append(len as usize);
    while !rest.is_empty() {
        let len = usize::try_from(take_varint(stream)?).ok().filter(|&len| len > 0);
        let section = len.and_then(|len| rest.split_off_mut(..len));
        decode_section(
            stream,
            section.ok_or(DecodeError::Invalid("a section does not fit its part"))?,
        )?;
    }
    Ok(())
}
