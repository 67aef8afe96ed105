//! A segment: a run of matches, sorted into parts that each have their own Huffman codes.

use super::symbols::*;
use crate::buffer::Buffer;
use crate::codec::parts::lz::part::Part;
use crate::codec::parts::lz::restore::STRIDE;
use crate::codec::parts::lz::window::Match;

/// The most bytes that one part of a segment has.
pub const MAX_PART: usize = 1 << 19;

/// The longest extension: its byte and a varint of 30 bits.
const MAX_EXTENSION: usize = 6;

pub const PARTS: usize = 5;

/// The parts, in the order of the stream.
pub const LITERALS: usize = 0;
pub const TOKENS: usize = 1;
pub const OFFSET_CODES: usize = 2;
pub const RUN_EXTENSIONS: usize = 3;
pub const MATCH_EXTENSIONS: usize = 4;

#[derive(Default)]
pub struct Segment {
    pub parts: [Buffer; PARTS],
    /// The offsets that are spelt out.
    pub offsets: Vec<u32>,
}

impl Segment {
    pub fn clear(&mut self) {
        self.parts.iter_mut().for_each(Buffer::clear);
        self.offsets.clear();
    }

    /// Adds `matches` and the literals before each, from `anchor` on. Returns where the last ends.
    #[inline(always)]
    pub fn add(
        &mut self,
        input: &[u8],
        mut anchor: usize,
        recent: &mut Recent,
        matches: &[Match],
    ) -> usize {
        let Some(last) = matches.last() else { return anchor };
        let [literals, tokens, codes, run_extensions, match_extensions] = &mut self.parts;
        let tokens = tokens.append(matches.len());

        // Two loops, since one would have more values than there are registers.
        let mut runs = Part::new(literals.room(last.start as usize - anchor + STRIDE));
        let mut run_lens = Part::new(run_extensions.room(matches.len() * MAX_EXTENSION));
        let mut match_lens = Part::new(match_extensions.room(matches.len() * MAX_EXTENSION));
        for (found, slot) in matches.iter().zip(&mut *tokens) {
            let start = found.start as usize;
            runs.put_run(input, anchor, start);
            let run_field = run_lens.put_excess(start - anchor, RUN_FIELD.max);
            let match_field =
                match_lens.put_excess(found.len as usize - MIN_MATCH, MATCH_FIELD.max);
            *slot = token(0, run_field, match_field);
            anchor = found.end();
        }
        let added = [runs.finish().len(), run_lens.finish().len(), match_lens.finish().len()];
        for (part, count) in [literals, run_extensions, match_extensions].into_iter().zip(added) {
            part.advance(count);
        }

        let earlier = self.offsets.len();
        self.offsets.resize(earlier + matches.len(), 0);
        let offsets = &mut self.offsets[earlier..];
        let (mut latest, mut count) = (*recent, 0);
        for (found, slot) in matches.iter().zip(tokens) {
            let source = latest.put(found.offset);
            *slot |= token(source, 0, 0);
            offsets[count] = found.offset;
            count += usize::from(source == NEW_OFFSET);
        }
        for (code, &offset) in codes.append(count).iter_mut().zip(&*offsets) {
            *code = split_offset(offset).0;
        }
        self.offsets.truncate(earlier + count);
        *recent = latest;
        anchor
    }
}
