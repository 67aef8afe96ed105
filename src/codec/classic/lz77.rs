//! Byte-aligned LZ77 with no entropy coding.
//!
//! ```text
//! varint  restored length
//! varint  number of commands, varint number of literals
//! bytes   the literals
//! 3 each  the commands: a token, then the match's offset (1..=65535, little-endian)
//! bytes   the extensions
//! ```
//!
//! A token's low 4 bits count the literals before its match, and its high 4 bits are the match's
//! length less 6. A field of all ones adds the next extension: a byte, and after 255 a varint more.
//! The literals left over end the output. With the three kinds apart, a decoder finds the
//! next command without waiting for this one.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::lanes::bytes::with_lanes;
use crate::codec::parts::lz::part::{Extensions, Part};
use crate::codec::parts::lz::restore::{Literals, Output, STRIDE, Sequence};
use crate::codec::parts::lz::table::Table;
use crate::codec::parts::lz::window::{Match, Window};
use crate::codec::parts::lz::{greedy, table};
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace, take_bytes, take_len};
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 13,
    name: "lz77",
    summary: "Byte-aligned LZ77 matches with no entropy coding: the fastest both ways",
    encode,
    decode,
    // A block, its stream and the table stay in a second-level cache of 1 MiB.
    block_size: |_| 384 << 10,
    encode_memory: |len, _, _| 3 * len + (4 << TABLE_BITS),
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

const TABLE_BITS: u32 = 14;

const MAX_OFFSET: usize = u16::MAX as usize;

const COMMAND_LEN: usize = 3;
const MIN_MATCH: usize = 6;

/// Each half of a token.
const FIELD_BITS: u32 = 4;
const FIELD: u8 = (1 << FIELD_BITS) - 1;

#[derive(Default)]
struct Scratch {
    slots: Vec<u32>,
    literals: Buffer,
    commands: Buffer,
    extensions: Buffer,
}

fn encode(input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    workspace.with(|scratch, _| encode_with(scratch, input, out));
}

fn encode_with(scratch: &mut Scratch, input: &[u8], out: &mut Buffer) {
    table::reset(&mut scratch.slots, input.len(), TABLE_BITS);
    let (literals, commands, extensions, anchor) = with_lanes(
        #[inline(always)]
        move |lanes| {
            let mut literals = Part::new(scratch.literals.room(input.len() + STRIDE));
            let mut commands = Part::new(scratch.commands.room(input.len() + 1));
            let mut extensions = Part::new(scratch.extensions.room(input.len() + 1));
            let mut anchor = 0;
            greedy::parse::<{ MIN_MATCH as u32 }, MAX_OFFSET>(
                Window { bytes: input, lanes },
                Table::new(&mut scratch.slots),
                0..input.len(),
                None,
                #[inline(always)]
                |found: Match| {
                    let literal_len = found.start as usize - anchor;
                    literals.put_run(input, anchor, found.start as usize);
                    let run = extensions.put_rare_excess(literal_len, FIELD);
                    let len = extensions.put_excess(found.len as usize - MIN_MATCH, FIELD);
                    let command = u32::from(run | len << FIELD_BITS) | found.offset << 8;
                    commands.put(command.to_le_bytes(), COMMAND_LEN);
                    anchor = found.end();
                },
            );
            (literals.finish(), commands.finish(), extensions.finish(), anchor)
        },
    );
    let last_literals = &input[anchor..];
    for count in [input.len(), commands.len() / COMMAND_LEN, literals.len() + last_literals.len()] {
        varint::write(out, count as u64);
    }
    out.room(literals.len() + last_literals.len() + commands.len() + extensions.len());
    for part in [literals, last_literals, commands, extensions] {
        out.extend_from_slice(part);
    }
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let len = take_len(&mut stream, limit)?;
    let command_count = take_len(&mut stream, len / MIN_MATCH)?;
    let literal_count = take_len(&mut stream, len)?;
    let mut output = Output::new(out, len, stream.len());
    let mut literals = Literals::new(stream, literal_count);
    take_bytes(&mut stream, literal_count)?;
    let commands = take_bytes(&mut stream, command_count * COMMAND_LEN)?;
    simd::tuned(
        #[inline(always)]
        || {
            let mut extensions = Extensions::new(stream);
            output.restore(
                &mut literals,
                commands.as_chunks().0.iter(),
                #[inline(always)]
                |&[token, low, high]| Sequence {
                    literal_len: extensions.add(token & FIELD, FIELD),
                    match_len: extensions.add(token >> FIELD_BITS, FIELD) + MIN_MATCH as u32,
                    offset: u16::from_le_bytes([low, high]).into(),
                },
            )?;
            extensions.finish()
        },
    )?;
    output.append(literals.rest()?)?;
    if output.missing() > 0 { Err(DecodeError::Truncated) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{decode, encode, samples};

    const EXAMPLE: [u8; 10] = [12, 1, 4, b'a', b'b', b'c', b'!', 0x23, 3, 0];

    #[test]
    fn the_worked_example_holds() {
        assert_eq!(decode("lz77", &EXAMPLE, 12).unwrap(), b"abcabcabcab!");
    }

    #[test]
    fn a_long_match_is_extended_by_a_byte_and_a_varint() {
        let stream = [0xE8, 0x07, 1, 1, b'a', 0xF1, 1, 0, 0xFF, 0xD3, 0x05];
        assert_eq!(encode("lz77", &[b'a'; 1000]), stream);
        assert_eq!(decode("lz77", &stream, 1000).unwrap(), [b'a'; 1000]);
    }

    #[test]
    fn an_offset_of_zero_or_from_before_the_block_is_refused() {
        for offset in [0, 4] {
            let mut stream = EXAMPLE;
            stream[8] = offset;
            let refusal = DecodeError::Invalid("a match starts outside the block");
            assert_eq!(decode("lz77", &stream, 12), Err(refusal));
        }
    }

    #[test]
    fn what_follows_noise_is_searched_as_closely_as_ever() {
        let (noise, text) = (samples::random(500_000, 1), samples::text(100_000, 2));
        let after_noise = encode("lz77", &[&noise[..], &text].concat()).len() - noise.len();
        assert!(after_noise < encode("lz77", &text).len() * 105 / 100);
    }
}
