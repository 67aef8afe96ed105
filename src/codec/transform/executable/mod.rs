//! Takes programs apart: code, relocations, symbols, unwind tables and debug data are each converted
//! in their own way, and put beside their like.
//!
//! In code, relative addresses become absolute, as in the BCJ filters of xz. We also read the headers
//! of ELF, PE and Mach-O files, so that only code is converted, and delta-code the tables by column.
//!
//! The stream is a list of [`Section`]s, the sections by kind, and then the bytes that lie outside
//! them. Every conversion is reversible on any bytes, so a wrong guess only costs a little size.
//! docs/codecs/transforms.md has the layout.

mod finder;
mod frames;
mod headers;
mod section;
mod table;
mod table_finder;
#[cfg(test)]
mod tests;
mod x86;

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{Codec, DecodeError, Kind, Level, Settings, Workspace, take_bytes, take_len};
pub use finder::has_tables;
use section::Section;
pub use x86::is_64_bit;

pub static CODEC: Codec = Codec {
    id: 71,
    name: "executable",
    summary: "Takes programs apart into code, relocations, symbols, unwind tables and debug data",
    kind: Kind::Transform,
    encode,
    decode,
    block_size: |_| 16 << 20,
    encode_memory: |len, _, _| memory(len),
    decode_memory: |len, _| memory(len),
    ..Codec::PLAIN
};

/// A block has at most one section for every `BYTES_PER_SECTION` bytes, and `SPARE_SECTIONS` besides.
const BYTES_PER_SECTION: usize = 512;
const SPARE_SECTIONS: usize = 64;

fn max_sections(len: usize) -> usize {
    len / BYTES_PER_SECTION + SPARE_SECTIONS
}

/// An encoder may find a section in every 128 bytes, before it drops those that are too many.
fn memory(len: usize) -> usize {
    4 * max_sections(len) * 4 * size_of::<Section>()
}

fn by_kind(sections: &[Section]) -> Vec<&Section> {
    let mut sorted: Vec<_> = sections.iter().collect();
    sorted.sort_by_key(|section| section.number());
    sorted
}

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    let mut sections = finder::sections(input);
    sections.truncate(max_sections(input.len()));
    out.room(input.len() + 32 * sections.len() + 16);
    varint::write(out, sections.len() as u64);
    for (section, gap) in sections.iter().zip(finder::gaps(&sections, input.len())) {
        section.write(gap.start, out);
    }
    // The next codec finds instructions and words at multiples of four.
    out.append(out.len().wrapping_neg() % 4).fill(0);
    for section in by_kind(&sections) {
        section.convert::<false>(&input[section.range.clone()], out.append(section.range.len()));
    }
    finder::gaps(&sections, input.len()).for_each(|gap| out.extend_from_slice(&input[gap]));
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let (whole, limit) = (stream.len(), limit.min(stream.len()));
    let count = take_len(&mut stream, max_sections(limit))
        .map_err(|_| DecodeError::Invalid("the count of sections is wrong"))?;
    let (mut sections, mut floor) = (Vec::new(), 0);
    for _ in 0..count {
        let section = Section::take(&mut stream, floor, limit)?;
        floor = section.range.end;
        sections.push(section);
    }
    let padding = (whole - stream.len()).wrapping_neg() % 4;
    take_bytes(&mut stream, padding)?;
    if stream.len() > limit {
        return Err(DecodeError::TooLong);
    }
    if stream.len() < floor {
        return Err(DecodeError::Truncated);
    }
    let restored = out.append(stream.len());
    for section in by_kind(&sections) {
        let coded = take_bytes(&mut stream, section.range.len())?;
        section.convert::<true>(coded, &mut restored[section.range.clone()]);
    }
    for gap in finder::gaps(&sections, restored.len()) {
        restored[gap.clone()].copy_from_slice(take_bytes(&mut stream, gap.len())?);
    }
    Ok(())
}
