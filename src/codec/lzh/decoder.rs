//! The one decoder for all levels.

use super::sections::read_part;
use super::segment::Segment;
use super::symbols::*;
use crate::bits::LsbReader;
use crate::buffer::Buffer;
use crate::codec::lz77::part::Extensions;
use crate::codec::lz77::restore::{Output, STRIDE, Sequence};
use crate::codec::{DecodeError, Settings, Workspace, take_bytes, take_len};
use crate::simd;

pub fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let mut output = Output::new(out, take_len(&mut stream, limit)?, stream.len());
    let mut recent = Recent::default();
    workspace.with(|segment: &mut Segment, _| {
        while output.missing() > 0 {
            segment.clear();
            for part in &mut segment.parts {
                read_part(&mut stream, output.missing(), part)?;
            }
            simd::tuned(
                #[inline(always)]
                || restore_segment(segment, &mut stream, &mut recent, &mut output),
            )?;
        }
        Ok(())
    })?;
    if stream.is_empty() {
        Ok(())
    } else {
        Err(DecodeError::Invalid("bytes follow the last segment"))
    }
}

#[inline(always)]
fn restore_segment(
    segment: &mut Segment,
    stream: &mut &[u8],
    recent: &mut Recent,
    output: &mut Output,
) -> Result<(), DecodeError> {
    let [literals, tokens, codes, literal_extensions, match_extensions] = &mut segment.parts;
    let new_offsets = tokens.iter().map(|&token| u32::from(token_fields(token).0 == NEW_OFFSET));
    if new_offsets.sum::<u32>() as usize != codes.len() {
        return Err(DecodeError::Invalid("the tokens and the offsets differ in number"));
    }
    // One spare, as every token looks at the next offset before it knows whether it needs it.
    let (offsets, resolved) =
        segment.offsets.room(codes.len() + 1 + tokens.len()).split_at_mut(codes.len() + 1);
    read_offsets(codes, stream, offsets)?;
    let (mut latest, mut taken) = (*recent, 0);
    for (&token, offset) in tokens.iter().zip(&mut *resolved) {
        let source = token_fields(token).0;
        *offset = latest.take(source, offsets[taken]);
        taken += usize::from(source == NEW_OFFSET);
    }
    *recent = latest;

    let mut run_lens = Extensions::new(literal_extensions);
    let mut match_lens = Extensions::new(match_extensions);
    let literal_count = literals.len();
    output.restore(
        literals.with_room(STRIDE),
        literal_count,
        tokens.iter().zip(&*resolved),
        #[inline(always)]
        |(&token, &offset)| {
            let (_, literal_field, match_field) = token_fields(token);
            Sequence {
                literal_len: run_lens.add(literal_field, LITERAL_FIELD),
                match_len: match_lens.add(match_field, MATCH_FIELD) + MIN_MATCH as u32,
                offset,
            }
        },
    )?;
    run_lens.finish()?;
    match_lens.finish()
}

#[inline(always)]
fn read_offsets(codes: &[u8], stream: &mut &[u8], offsets: &mut [u32]) -> Result<(), DecodeError> {
    if codes.iter().fold(0, |max, &code| code.max(max)) > MAX_OFFSET_CODE {
        return Err(DecodeError::Invalid("an offset's code is out of range"));
    }
    let mut bits = LsbReader::new(stream);
    for (&code, offset) in codes.iter().zip(offsets) {
        *offset = join_offset(code, bits.read(raw_width(code)) as u32);
    }
    take_bytes(stream, bits.bytes_read()).map(drop)
}
