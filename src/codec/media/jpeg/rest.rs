//! Codes what is left of a block without its scans: headers, metadata, and whatever is no JPEG.

use super::model::Model;
use super::standard::TABLES;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{Chain, DecodeError, Level, Workspace, take_bytes, take_len};

/// The most bytes that go through `mixing`, which is slow, under each model. More go through `lzh`.
/// The fuzzer has a target for `mixing`, and would spend all its time there.
const MOST_MIXED: [usize; 2] = if cfg!(fuzzing) { [16, 16] } else { [4 << 10, 128 << 10] };
/// The most standard Huffman tables that are taken out: those of a picture and its thumbnail.
const MOST_TABLES: usize = 2 * TABLES.len();
/// They are sought in this many bytes at the start.
const TABLE_REACH: usize = 256 << 10;

fn chain(model: Model, len: usize) -> Chain {
    let name = if len <= MOST_MIXED[model as usize] { "mixing" } else { "lzh" };
    name.parse().expect("a codec of the registry")
}

/// To encode at this level, or to decode, the rest of a block of `len` bytes.
pub fn memory(len: usize, level: Option<Level>) -> usize {
    let need = |len| match level {
        Some(level) => chain(Model::Strong, len).encode_memory(len, level),
        None => chain(Model::Strong, len).decode_memory(len, 0),
    };
    (need(len.min(MOST_MIXED[1])) + need(len.max(MOST_MIXED[1] + 1))) as usize
}

pub fn encode(
    rest: &[u8],
    model: Model,
    level: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    let (mut rest, mut cuts, mut coded) = (rest.to_vec(), Vec::new(), Buffer::new());
    for number in (0..MOST_TABLES).map(|turn| turn % TABLES.len()) {
        if let Some(at) = memchr::memmem::find(&rest[..rest.len().min(TABLE_REACH)], TABLES[number])
        {
            rest.drain(at..at + TABLES[number].len());
            cuts.push(at * TABLES.len() + number);
        }
    }
    chain(model, rest.len()).encode(&rest, level, workspace, &mut coded);
    varint::write(out, rest.len() as u64);
    varint::write(out, coded.len() as u64);
    out.extend_from_slice(&coded);
    out.push(cuts.len() as u8);
    cuts.iter().rev().for_each(|&cut| varint::write(out, cut as u64));
}

pub fn decode(
    stream: &mut &[u8],
    model: Model,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    const DAMAGED: DecodeError = DecodeError::Invalid("the JPEG headers are damaged");
    let len = take_len(stream, limit)?;
    let coded = take_len(stream, usize::MAX).and_then(|len| take_bytes(stream, len))?;
    match chain(model, len).decode(coded, len, 0, workspace, out) {
        // The `jpeg` model's number fixes which models its inner stream may have.
        Err(DecodeError::Unsupported(..)) => return Err(DAMAGED),
        Ok(()) if out.len() < len => return Err(DecodeError::Truncated),
        outcome => outcome?,
    }
    let count = usize::from(take_bytes(stream, 1)?[0]);
    for turn in 0..count {
        let cut = take_len(stream, usize::MAX)?;
        let (at, table) = (cut / TABLES.len(), TABLES[cut % TABLES.len()]);
        if at > out.len() || turn == MOST_TABLES {
            return Err(DAMAGED);
        }
        if out.len() + table.len() > limit {
            return Err(DecodeError::TooLong);
        }
        out.extend_from_slice(table);
        out[at..].rotate_right(table.len());
    }
    Ok(())
}
