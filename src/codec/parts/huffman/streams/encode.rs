//! Writes a section's codes.

use super::{CODES_PER_WORD, CodeOrder, Parts, SECTION_CODE_LENGTH};
use crate::bits::{MAX_BITS, MsbWriter};
use crate::buffer::Buffer;
use crate::simd;

/// For each byte, its code in the top bits and the code's length in the low four.
type Codes = [u64; 256];
const LENGTH_MASK: u64 = 0xF;

/// Each step stores a whole word, of which it keeps the finished bytes.
const SLACK: usize = 8;

/// Appends the codes of `input`, every byte of which has a length, and which take `bits` in all.
pub fn encode(input: &[u8], lengths: &[u8; 256], bits: usize, out: &mut Buffer) {
    let (codes, parts) = (codes(lengths), Parts::of(input.len()));
    let pack = match bits / input.len() {
        ..3 => Packer::pack::<12>,
        3..5 => Packer::pack::<8>,
        _ => Packer::pack::<6>,
    };
    let (header, room) =
        out.room(parts.header_bytes() + bits / 8 + SLACK).split_at_mut(parts.header_bytes());

    let mut sizes = Buffer::new();
    let mut size_writer = MsbWriter::new(&mut sizes);
    let mut packer = Packer { word: 0, bits: 0 };
    for part in input.chunks(parts.len) {
        let before = packer.bits;
        packer = pack(packer, part, &codes, room);
        size_writer.write((packer.bits - before) as u64, parts.size_field_bits);
    }
    size_writer.finish();
    header.copy_from_slice(&sizes);
    out.advance(sizes.len() + packer.bits.div_ceil(8));
}

fn codes(lengths: &[u8; 256]) -> Codes {
    let (order, mut codes, mut next) = (CodeOrder::new(lengths), [0; 256], 0u64);
    for length in 1..=usize::from(SECTION_CODE_LENGTH) {
        for &symbol in order.of_length(length) {
            codes[usize::from(symbol)] = next | length as u64;
            next = next.wrapping_add(1 << (64 - length));
        }
    }
    codes
}

#[derive(Clone, Copy)]
struct Packer {
    /// The bits of the started byte, at the top.
    word: u64,
    /// All the bits so far.
    bits: usize,
}

impl Packer {
    /// Takes `N` codes at a time in the hope that they fit in a word, and fewer where they do not.
    fn pack<const N: usize>(mut self, bytes: &[u8], codes: &Codes, room: &mut [u8]) -> Self {
        simd::tuned(
            #[inline(always)]
            move || {
                let (groups, rest) = bytes.as_chunks::<N>();
                for group in groups {
                    match join(group, codes) {
                        (joined, length @ ..=MAX_BITS) => self.put(joined, length, room),
                        _ => self = self.pack_surely(group, codes, room),
                    }
                }
                self.pack_surely(rest, codes, room)
            },
        )
    }

    #[cold]
    #[inline(never)]
    fn pack_surely(mut self, bytes: &[u8], codes: &Codes, room: &mut [u8]) -> Self {
        for group in bytes.chunks(CODES_PER_WORD) {
            let (joined, length) = join(group, codes);
            self.put(joined, length, room);
        }
        self
    }

    #[inline(always)]
    fn put(&mut self, joined: u64, length: u32, room: &mut [u8]) {
        let (at, started) = (self.bits / 8, self.bits % 8);
        self.word |= joined >> started;
        room[at..at + SLACK].copy_from_slice(&self.word.to_be_bytes());
        self.word = self.word.wrapping_shl((started as u32 + length) & !7);
        self.bits += length as usize;
    }
}

/// A group's codes at the top of a word, if they fit, and their length. It is joined on its own,
/// last code first, so that it need not wait for the group before.
#[inline(always)]
fn join(group: &[u8], codes: &Codes) -> (u64, u32) {
    let (mut joined, mut length) = (0u64, 0);
    for &byte in group.iter().rev() {
        let code = codes[usize::from(byte)];
        joined = joined.wrapping_shr(code as u32) | code;
        length += code as u32;
    }
    (joined & !LENGTH_MASK, length)
}
