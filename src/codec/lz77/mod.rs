//! Byte-aligned LZ77 with no entropy coding, and the machinery that `lzh` shares.
//!
//! ```text
//! varint  restored length
//! varint  number of commands, varint number of literals
//! bytes   the literals
//! 3 each  the commands: a token, then the match's offset (1..=65535, little-endian)
//! bytes   the extensions
//! ```
//!
//! A token's low 3 bits count the literals before its match, and its high 5 bits are the match's
//! length less 4. A field of all ones adds the next extension: bytes summed up to the first that is
//! not 255. The literals left over end the output. With the three kinds apart, a decoder finds the
//! next command without waiting for this one.

pub(super) mod greedy;
pub(super) mod lanes;
pub(super) mod restore;
pub(super) mod table;
pub(super) mod window;

use std::hint::select_unpredictable;

use self::greedy::MIN_MATCH;
use self::lanes::with_lanes;
use self::restore::{Output, STRIDE, Sequence};
use self::window::{Match, Window};
use super::{Codec, DecodeError, Level, Settings, Workspace, take_bytes, take_len};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 13,
    name: "lz77",
    summary: "Byte-aligned LZ77 matches with no entropy coding: the fastest both ways",
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |len, _, _| 2 * len + (4 << TABLE_BITS),
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

const HASHED_BYTES: u32 = 6;
const TABLE_BITS: u32 = 14;
const MAX_OFFSET: usize = u16::MAX as usize;

const COMMAND_LEN: usize = 3;
const LITERAL_BITS: u32 = 3;
const LITERAL_FIELD: usize = (1 << LITERAL_BITS) - 1;
const MATCH_FIELD: usize = 0xFF >> LITERAL_BITS;
const MORE: u8 = 255;

#[derive(Default)]
struct Scratch {
    slots: Vec<u32>,
    literals: Buffer,
    commands: Buffer,
    extensions: Buffer,
}

fn encode(input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    workspace.with(|scratch: &mut Scratch, _| {
        table::reset(&mut scratch.slots, input.len(), TABLE_BITS);
        let mut literals = Part::new(scratch.literals.room(input.len() + STRIDE));
        let mut commands = Part::new(scratch.commands.room(input.len() + 1));
        let mut extensions = Part::new(scratch.extensions.room(input.len() + 1));
        let slots = &mut scratch.slots[..];
        let (literals, commands, extensions, anchor) = with_lanes(
            #[inline(always)]
            move |lanes| {
                let mut anchor = 0;
                greedy::parse::<HASHED_BYTES, TABLE_BITS, MAX_OFFSET, false>(
                    Window { bytes: input, lanes },
                    slots,
                    0,
                    input.len(),
                    #[inline(always)]
                    |found: Match| {
                        let literal_len = found.start as usize - anchor;
                        literals.put_run(input, anchor, literal_len);
                        let low = extensions.put_excess(literal_len, LITERAL_FIELD);
                        let high =
                            extensions.put_excess(found.len as usize - MIN_MATCH, MATCH_FIELD);
                        let command = low | high << LITERAL_BITS | found.offset << 8;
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
    });
}

/// One kind of bytes, written in pieces of fixed size of which only some count.
pub(super) struct Part<'a> {
    room: &'a mut [u8],
    len: usize,
}

impl<'a> Part<'a> {
    #[inline(always)]
    pub fn new(room: &'a mut [u8]) -> Self {
        Self { room, len: 0 }
    }

    #[inline(always)]
    pub fn put<const N: usize>(&mut self, piece: [u8; N], count: usize) {
        #[cfg(feature="un")] { unsafe { self.room.as_mut_ptr().add(self.len).cast::<[u8;N]>().write(piece) }; self.len += count; return; }
        let at = self.len as u32 as usize;
        self.room[at..at + N].copy_from_slice(&piece);
        self.len += count;
    }

    /// Appends the `count` bytes at `input[at]`.
    #[inline(always)]
    pub fn put_run(&mut self, input: &[u8], at: usize, count: usize) {
        match input.get(at..at + STRIDE) {
            Some(piece) if count <= STRIDE => self.put::<STRIDE>(piece.try_into().unwrap(), count),
            _ => {
                std::hint::cold_path();
                self.room[self.len..][..count].copy_from_slice(&input[at..][..count]);
                self.len += count;
            }
        }
    }

    /// Appends the extension that `value` needs, if any, and returns its token field.
    #[inline(always)]
    fn put_excess(&mut self, mut value: usize, field: usize) -> u32 {
        while value >= field + usize::from(MORE) {
            std::hint::cold_path();
            self.put([MORE], 1);
            value -= usize::from(MORE);
        }
        self.put([value.wrapping_sub(field) as u8], usize::from(value >= field));
        value.min(field) as u32
    }

    #[inline(always)]
    pub fn finish(self) -> &'a [u8] {
        &self.room[..self.len]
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
    let literals = stream;
    take_bytes(&mut stream, literal_count)?;
    let commands = take_bytes(&mut stream, command_count * COMMAND_LEN)?;
    let mut output = Output::new(out, len, literals.len());
    let extensions_read = simd::tuned(
        #[inline(always)]
        || {
            let mut extensions = Extensions { bytes: stream, read: 0 };
            let sequences = commands.as_chunks().0.iter().map(
                #[inline(always)]
                |&[token, low, high]| Sequence {
                    literal_len: extensions.add(usize::from(token) & LITERAL_FIELD, LITERAL_FIELD),
                    match_len: extensions.add(usize::from(token) >> LITERAL_BITS, MATCH_FIELD)
                        + MIN_MATCH as u32,
                    offset: u16::from_le_bytes([low, high]).into(),
                },
            );
            output.restore(literals, literal_count, sequences).map(|()| extensions.read)
        },
    )?;
    if extensions_read > stream.len() || output.missing() > 0 {
        return Err(DecodeError::Truncated);
    }
    if extensions_read < stream.len() {
        return Err(DecodeError::Invalid("bytes follow the last command's lengths"));
    }
    Ok(())
}

/// Past their end the extensions read as zeros, and `read` tells afterwards.
struct Extensions<'a> {
    bytes: &'a [u8],
    read: usize,
}

impl Extensions<'_> {
    /// `value`, extended if it fills its `field`.
    #[inline(always)]
    fn add(&mut self, value: usize, field: usize) -> u32 {
        let mut next = select_unpredictable(value == field, self.peek(), 0);
        self.read += usize::from(value == field);
        let mut sum = value + usize::from(next);
        while next == MORE {
            std::hint::cold_path();
            next = self.peek();
            self.read += 1;
            sum = (sum + usize::from(next)).min(super::MAX_LEN);
        }
        sum as u32
    }

    #[inline(always)]
    fn peek(&self) -> u8 {
        self.bytes.get(self.read).copied().unwrap_or_else(|| { std::hint::cold_path(); 0 })
    }
}
