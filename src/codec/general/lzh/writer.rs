//! Gathers matches into segments, and writes those out.

use super::segment::{LITERALS, MAX_PART, Segment, TOKENS};
use super::symbols::{Recent, raw_width, split_offset};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::huffman::HUFFMAN;
use crate::codec::parts::huffman::section::SectionCoder;
use crate::codec::parts::lz::probe::looks_random;
use crate::codec::parts::lz::window::Match;
use crate::simd;

/// The most input that is parsed between two calls of [`Writer::add`], a last match aside.
pub const MAX_SPAN: usize = 128 << 10;

/// A segment ends once it has this many tokens or literals. A span more still fits in [`MAX_PART`].
const ENOUGH_TOKENS: usize = 48 << 10;
const ENOUGH_LITERALS: usize = MAX_PART / 2;

pub struct Writer<'a> {
    input: &'a [u8],
    segment: &'a mut Segment,
    out: &'a mut Buffer,
    /// Where the input that is in no segment yet starts.
    anchor: usize,
    recent: Recent,
}

impl<'a> Writer<'a> {
    pub fn new(input: &'a [u8], segment: &'a mut Segment, out: &'a mut Buffer) -> Self {
        segment.clear();
        varint::write(out, input.len() as u64);
        Self { input, segment, out, anchor: 0, recent: Recent::INITIAL }
    }

    pub fn recent(&self) -> Recent {
        self.recent
    }

    /// Takes the last `matches` that start before `parsed`.
    pub fn add(&mut self, matches: &[Match], parsed: usize) {
        self.anchor = simd::tuned(
            #[inline(always)]
            || self.segment.add(self.input, self.anchor, &mut self.recent, matches),
        );
        let parts = &self.segment.parts;
        if parsed == self.input.len()
            || parts[TOKENS].len() >= ENOUGH_TOKENS
            || parts[LITERALS].len() + parsed - self.anchor >= ENOUGH_LITERALS
        {
            self.end_segment(parsed);
        }
    }

    fn end_segment(&mut self, end: usize) {
        let mut stored = &self.input[self.anchor..end];
        if !looks_random(stored) {
            self.segment.parts[LITERALS].extend_from_slice(std::mem::take(&mut stored));
        }
        for part in &self.segment.parts {
            HUFFMAN.encode_all(part, self.out);
        }
        simd::tuned(
            #[inline(always)]
            || write_raw_bits(&self.segment.offsets, self.out),
        );
        varint::write(self.out, stored.len() as u64);
        self.out.extend_from_slice(stored);
        self.segment.clear();
        self.anchor = end;
    }
}

/// What `LsbWriter` would write, with one check for room and one store for two offsets.
#[inline(always)]
fn write_raw_bits(offsets: &[u32], out: &mut Buffer) {
    let room = out.room(size_of_val(offsets) + size_of::<u64>());
    let (mut pending, mut pending_bits, mut len) = (0u64, 0, 0);
    let (pairs, odd) = offsets.as_chunks();
    // An offset of 1 has no raw bits.
    for pair in pairs.iter().copied().chain(odd.iter().map(|&last| [last, 1])) {
        for offset in pair {
            let (code, raw) = split_offset(offset);
            pending |= u64::from(raw) << pending_bits;
            pending_bits += raw_width(code);
        }
        room[len..len + 8].copy_from_slice(&pending.to_le_bytes());
        len += pending_bits as usize / 8;
        pending >>= pending_bits & !7;
        pending_bits &= 7;
    }
    out.advance(len + usize::from(pending_bits > 0));
}
