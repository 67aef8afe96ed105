//! Decodes each segment in two passes: its sequences, then its literals and copies.

use super::distribution::{Kernel, with_kernel};
use super::model::{History, Literals, Place, Sequences, byte_back};
use super::rans::Decoder;
use super::symbols::*;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, Settings, Workspace, expect_end, take_bytes, take_len};
use crate::simd;

/// Matches are copied in pieces of this length, which may overshoot.
const PIECE: usize = 32;

/// A match's source is fetched this many sequences before it is copied.
const LOOKAHEAD: usize = 8;

/// Room for this many bytes per coded byte is made at once. Past that the output grows as it decodes.
const USUAL_EXPANSION: usize = 32;

/// Even the most predictable literals take more than one coded byte for this many.
const MAX_LITERALS_PER_BYTE: usize = 1 << 13;

pub const MEMORY: usize = (MAX_SEQUENCES + 1) * size_of::<(Sequence, u32)>();

pub fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let total = take_len(&mut stream, limit)?;
    out.room(total.min(stream.len() * USUAL_EXPANSION) + PIECE);
    let (mut sequences, mut literals) = (Sequences::new(), Literals::new());
    let (mut history, mut list) = (History::INITIAL, Vec::new());
    while out.len() < total {
        let count = take_len(&mut stream, total)?;
        let (tail, stored) = (take_len(&mut stream, total)?, take_len(&mut stream, total)?);
        if count > MAX_SEQUENCES {
            return Err(DecodeError::Invalid("a segment has too many sequences"));
        }
        let (start, offset) = (out.len(), history.recent.0[0]);
        list.resize(count + 1, Default::default());
        let coder = Decoder::take(&mut stream)?;
        let literal_count =
            tail + read_sequences(&mut sequences, &mut history, coder, &mut list[..count])?;
        list[count] = (Sequence { run: tail as u32, len: 0, offset: 0 }, 0);
        history.end += tail + stored;
        if history.end > total {
            return Err(DecodeError::Invalid("a segment runs past the end of the block"));
        }
        if literal_count / MAX_LITERALS_PER_BYTE > stream.len() {
            return Err(DecodeError::Truncated);
        }
        let coder = Decoder::take(&mut stream)?;
        let stored = take_bytes(&mut stream, stored)?;
        let len = history.end - stored.len() - start;
        let bytes = out.with_room(len + PIECE);
        with_kernel(
            #[inline(always)]
            |kernel| restore(kernel, &mut literals, coder, &list, bytes, (start, offset)),
        )?;
        out.advance(len);
        out.extend_from_slice(stored);
    }
    expect_end(0, stream.len())
}

/// Fills `list` with sequences and the places that they copy from, and counts their literals.
fn read_sequences(
    model: &mut Sequences,
    history: &mut History,
    coder: Decoder,
    list: &mut [(Sequence, u32)],
) -> Result<usize, DecodeError> {
    with_kernel(
        #[inline(always)]
        |kernel| {
            let (mut coder, mut known, mut literals) = (coder, *history, 0);
            for entry in list {
                let (sequence, _) =
                    model.code((kernel, &mut coder), &mut known, Default::default());
                let source =
                    (known.end - sequence.len as usize).checked_sub(sequence.offset as usize);
                let source =
                    source.ok_or(DecodeError::Invalid("a match starts before the block"))?;
                *entry = (sequence, source as u32);
                literals += sequence.run as usize;
            }
            *history = known;
            coder.finish().map(|()| literals)
        },
    )
}

/// Carries out `list` from the position `at`, where `offset` is the latest.
#[inline(always)]
fn restore(
    kernel: Kernel,
    model: &mut Literals,
    mut coder: Decoder,
    list: &[(Sequence, u32)],
    bytes: &mut [u8],
    (mut at, mut offset): (usize, u32),
) -> Result<(), DecodeError> {
    for (index, (sequence, _)) in list.iter().enumerate() {
        if let Some(&(_, source)) = list.get(index + LOOKAHEAD) {
            simd::prefetch(bytes, source as usize);
            simd::prefetch(bytes, source as usize + PIECE);
        }
        if sequence.run > 0 {
            let mut place = Place::after(&bytes[..at]);
            for _ in 0..sequence.run {
                let expected = byte_back(&bytes[..at], offset);
                bytes[at] = model.code((kernel, &mut coder), &mut place, expected, 0);
                at += 1;
            }
        }
        offset = sequence.offset;
        copy_match(bytes, at, offset as usize, sequence.len as usize);
        at += sequence.len as usize;
    }
    coder.finish()
}

#[inline(always)]
fn copy_match(bytes: &mut [u8], at: usize, offset: usize, len: usize) {
    let from = at - offset;
    if offset >= len.min(PIECE) {
        for done in (0..len).step_by(PIECE) {
            bytes.copy_within(from + done..from + done + PIECE, at + done);
        }
        return;
    }
    // The bytes from `from` on are whole periods, so each copy can be twice as long as the last.
    let mut done = 0;
    while done < len {
        let count = (offset + done).min(len - done);
        bytes.copy_within(from..from + count, at + done);
        done += count;
    }
}
