//! Block sorting: long repeats out, the Burrows-Wheeler transform, then an adaptive model of runs.
//!
//! The stream is one byte that numbers the model, the section of [`repeats`], the [`bwt`] index of
//! the literals, the section of the column's [`flat`] stretches, and the rest of the column as
//! coded [`runs`].

mod candidates;
mod distribution;
mod fast;
mod flat;
mod lanes;
mod range_coder;
mod regression;
mod repeat_finder;
mod repeats;
mod runs;
#[cfg(test)]
mod tests;

pub use flat::is_flat;

use super::bwt::{self, Column, Index};
use super::{Codec, DecodeError, Level, MAX_LEN, Settings, Workspace, take_bytes, take_varint};
use crate::bits::varint;
use crate::buffer::Buffer;
use repeat_finder::{RepeatFinder, Threshold};

pub static CODEC: Codec = Codec {
    id: 17,
    name: "block-sort",
    summary: "Burrows-Wheeler transform with an adaptive model of ranks and runs",
    encode,
    decode,
    block_size: |level| TIERS[tier_number(level)].block_size,
    encode_memory: |len, _, _| memory(len) + RepeatFinder::memory(len),
    decode_memory: |len, _| memory(len) + len,
    ..Codec::PLAIN
};

/// A model, and the encoder's choices that go with it.
struct Tier {
    encode_runs: fn(&[u8], &mut Buffer),
    decode_runs: fn(&[u8], usize, &mut Buffer) -> Result<(), DecodeError>,
    block_size: usize,
    threshold: Threshold,
}

/// In the order of their numbers in the stream.
const TIERS: [Tier; 3] = [
    Tier {
        encode_runs: runs::encode::<fast::Fast>,
        decode_runs: runs::decode::<fast::Fast>,
        block_size: 8 << 20,
        threshold: Threshold { base: 48, per_sighting: 16, ceiling: 192 },
    },
    Tier {
        encode_runs: runs::encode::<regression::Normal>,
        decode_runs: runs::decode::<regression::Normal>,
        block_size: 16 << 20,
        threshold: Threshold { base: 56, per_sighting: 24, ceiling: 320 },
    },
    Tier {
        encode_runs: runs::encode::<regression::Strong>,
        decode_runs: runs::decode::<regression::Strong>,
        block_size: 32 << 20,
        threshold: Threshold { base: 48, per_sighting: 64, ceiling: 640 },
    },
];

fn tier_number(level: Level) -> usize {
    usize::from(level.clamp(4, 6) - 4)
}

/// The sort's table, the column and the model. Besides, an encoder finds repeats and a decoder holds
/// the literals.
fn memory(len: usize) -> usize {
    bwt::memory(len) + len + (2 << 20)
}

/// Room for so many bytes per coded byte is made at once. Past that the column grows as it decodes.
const USUAL_EXPANSION: usize = 32;

#[derive(Default)]
struct Literals(Buffer);

fn encode(input: &[u8], _: &Settings, level: Level, workspace: &mut Workspace, out: &mut Buffer) {
    let tier = &TIERS[tier_number(level)];
    out.push(tier_number(level) as u8);
    workspace.with(|Column(column), workspace| {
        workspace.with(|finder: &mut RepeatFinder, _| {
            let repeats = finder.find(input, tier.threshold);
            repeats::write(repeats, out);
            repeats::gather_literals(input, repeats, column);
        });
        bwt::forward(column, workspace).write(out);
        flat::cut(column, out);
        (tier.encode_runs)(column, out);
    });
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let limit = limit.min(MAX_LEN);
    let tier = (TIERS.get(usize::from(take_bytes(&mut stream, 1)?[0])))
        .ok_or(DecodeError::Invalid("the block names an unknown model"))?;
    let repeats = repeats::Section::take(&mut stream, limit)?;
    let index = Index::take(&mut stream, limit)?;
    let flat = flat::Section::take(&mut stream, index.text_len())?;
    workspace.with(|Column(column), workspace| {
        column.clear();
        column.room(index.text_len().min(stream.len() * USUAL_EXPANSION) + runs::WIDE);
        (tier.decode_runs)(stream, index.text_len() - flat.total(), column)?;
        flat.restore(column)?;
        if repeats.is_empty() {
            return bwt::inverse(column, &index, workspace, out);
        }
        workspace.with(|Literals(literals), workspace| {
            literals.clear();
            bwt::inverse(column, &index, workspace, literals)?;
            repeats.expand(literals, limit, out)
        })
    })
}

/// Appends a field: a varint, and as many bytes, which `fill` writes.
fn write_field(out: &mut Buffer, fill: impl FnOnce(&mut Buffer)) {
    let mut field = Buffer::new();
    fill(&mut field);
    varint::write(out, field.len() as u64);
    out.extend_from_slice(&field);
}

fn take_field<'a>(stream: &mut &'a [u8]) -> Result<&'a [u8], DecodeError> {
    let len = take_varint(stream)?;
    take_bytes(stream, len.try_into().unwrap_or(usize::MAX))
}
