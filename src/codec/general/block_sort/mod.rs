//! Block sorting, after Burrows and Wheeler (1994), as in bzip2 and bsc: the transform groups bytes
//! by the context that follows them, and an adaptive model codes the runs of the result.
//!
//! Long repeats are first replaced by LZ77 references, which shortens the sort. Each run is then coded
//! as a move-to-front rank among the 15 most recent bytes, or an escape, and a length. Where bsc and
//! bzip3 code such values bit by bit, we code each in one range-coder step over a vector of 8 or 16
//! probabilities. The fast model averages two adaptive distributions. The others use online multinomial
//! logistic regression (a softmax) on exponentially decaying symbol frequencies.
//!
//! The stream is one byte that numbers the model, the section of [`repeats`], the [`bwt`] index of
//! the literals, the section of the column's [`flat`] stretches, and the rest of the column as
//! coded [`runs`].

mod candidates;
mod coder;
mod distribution;
mod fast;
mod field;
mod flat;
mod regression;
mod repeat_finder;
mod repeats;
mod runs;
#[cfg(test)]
mod tests;

use crate::codec::take_choice;
pub use flat::is_flat;

use crate::buffer::Buffer;
use crate::codec::parts::bwt::{self, Column, Index};
use crate::codec::{Codec, DecodeError, Level, MAX_LEN, Settings, Workspace};
use repeat_finder::{RepeatFinder, Threshold};

pub static CODEC: Codec = Codec {
    id: 17,
    name: "block-sort",
    summary: "Burrows-Wheeler transform with an adaptive model of ranks and runs",
    encode,
    decode,
    check_model: Some(|mut stream, _| take_tier(&mut stream).map(drop)),
    block_size: |level| TIERS[tier_number(level)].block_size,
    encode_memory: |len, _, _| memory(len) + bwt::sorter_memory(len) + RepeatFinder::memory(len),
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
        threshold: Threshold { base: 48, per_hit: 16, ceiling: 192 },
    },
    Tier {
        encode_runs: runs::encode::<regression::Normal>,
        decode_runs: runs::decode::<regression::Normal>,
        block_size: 16 << 20,
        threshold: Threshold { base: 56, per_hit: 24, ceiling: 320 },
    },
    Tier {
        encode_runs: runs::encode::<regression::Strong>,
        decode_runs: runs::decode::<regression::Strong>,
        block_size: 32 << 20,
        threshold: Threshold { base: 48, per_hit: 64, ceiling: 640 },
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

/// Room for this many bytes per coded byte is made at once. Past that the column grows as it decodes.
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

fn take_tier(stream: &mut &[u8]) -> Result<&'static Tier, DecodeError> {
    take_choice(stream, &TIERS, "block-sort model")
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let limit = limit.min(MAX_LEN);
    let tier = take_tier(&mut stream)?;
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
