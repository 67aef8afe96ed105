//! Stores a code as its lengths, which are themselves Huffman-coded.
//!
//! Token 0 is a run of absent symbols, and any other token is one symbol's length. First come the
//! tokens' own code lengths, three bits for each of `0..=limit`; then the tokens, a run followed by
//! its size as an Elias gamma code. They stop once the code is complete or the alphabet is covered.

use super::{MAX_CODE_LENGTH, canonical_codes, code_lengths, exp_golomb, fill_lookup};
use crate::bits::{LsbReader, LsbWriter};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes};

const TOKENS: usize = MAX_CODE_LENGTH as usize + 1;
const ABSENT_RUN: u8 = 0;
const TOKEN_LENGTH_BITS: u32 = 3;
const MAX_TOKEN_LENGTH: u8 = (1 << TOKEN_LENGTH_BITS) - 1;

/// The code space of a complete code, where a code of the greatest length takes 1.
const FULL: u32 = 1 << MAX_CODE_LENGTH;

const NOT_A_CODE: DecodeError = DecodeError::Invalid("the code lengths do not form a prefix code");

/// Appends, in whole bytes, lengths that [`code_lengths`] chose with this `limit`.
pub fn write_lengths(lengths: &[u8], limit: u8, out: &mut Buffer) {
    let last = lengths.iter().rposition(|&length| length > 0).unwrap_or(0);
    let complete = lengths[..last].iter().any(|&length| length > 0);
    let sent = if complete { &lengths[..=last] } else { lengths };
    let tokens = || sent.chunk_by(|a, b| a | b == ABSENT_RUN);

    let (mut counts, mut token_lengths, mut codes) = ([0; TOKENS], [0; TOKENS], [0; TOKENS]);
    tokens().for_each(|run| counts[usize::from(run[0])] += 1);
    code_lengths(&counts, MAX_TOKEN_LENGTH, &mut token_lengths);
    canonical_codes(&token_lengths, &mut codes);

    let mut writer = LsbWriter::new(out);
    for &length in &token_lengths[..=usize::from(limit)] {
        writer.write(length.into(), TOKEN_LENGTH_BITS);
    }
    for run in tokens() {
        let token = usize::from(run[0]);
        writer.write(codes[token].into(), token_lengths[token].into());
        if run[0] == ABSENT_RUN {
            exp_golomb::write(&mut writer, run.len() - 1, 0);
        }
    }
    writer.finish();
}

/// Takes a table off the front of `stream`. What it accepts is a complete code, or one symbol of
/// length 1, or no symbol at all; no length passes `limit`.
pub fn read_lengths(stream: &mut &[u8], limit: u8, lengths: &mut [u8]) -> Result<(), DecodeError> {
    let mut reader = LsbReader::new(stream);
    let outcome = read_tokens(&mut reader, limit, lengths);
    take_bytes(stream, reader.bytes_read())?;
    outcome
}

fn read_tokens(reader: &mut LsbReader, limit: u8, lengths: &mut [u8]) -> Result<(), DecodeError> {
    let mut token_lengths = [0; TOKENS];
    token_lengths[..=usize::from(limit)].fill_with(|| reader.read(TOKEN_LENGTH_BITS) as u8);
    if !is_usable(&token_lengths) {
        return Err(NOT_A_CODE);
    }
    let mut lookup = [(0, 0); 1 << MAX_TOKEN_LENGTH];
    fill_lookup(&token_lengths, &mut lookup, |token, length| (token as u8, length));

    lengths.fill(0);
    let (mut symbol, mut space) = (0, 0);
    while symbol < lengths.len() && space < FULL {
        let (token, bits) = lookup[reader.window() as usize % lookup.len()];
        reader.skip(bits.into());
        if token == ABSENT_RUN {
            symbol += exp_golomb::read(reader, 0) + 1;
        } else {
            lengths[symbol] = token;
            symbol += 1;
            space += FULL >> token;
        }
    }
    let sound = symbol <= lengths.len() && (space == FULL || space == 0 || is_usable(lengths));
    if sound { Ok(()) } else { Err(NOT_A_CODE) }
}

/// Whether the code is complete, or has one symbol, of length 1.
fn is_usable(lengths: &[u8]) -> bool {
    let used = || lengths.iter().filter(|&&length| length > 0);
    used().map(|&length| FULL >> length).sum::<u32>() == FULL || used().eq(&[1])
}
