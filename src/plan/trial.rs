//! Decides by compressing a sample whether a block is best left to an LZ77 coder.
//!
//! In sorted tables, indexes and logs a record is most like its neighbours. Block sorting and columns
//! scatter them, and can be larger by half. The trial runs at one effort for all the levels that share
//! its coders, so that they make the same choice and a higher one only tries harder.

use crate::buffer::Buffer;
use crate::codec::general::lzh;
use crate::codec::{Chain, Level, Workspace};

/// A shorter block has no room for a sample that tells much and costs little.
pub const MIN_LEN: usize = 256 << 10;

const PIECE: usize = 4 << 10;
const BYTES_PER_PIECE: usize = 256 << 10;
const MIN_PIECES: usize = 8;

/// A piece has at least this many records.
const MIN_RECORDS: usize = 32;

/// The rival's size in thousandths of the usual chain's, fitted on programs, databases, logs and text.
/// Sorting gains more from a whole block than LZ77 does, so the rival needs a lead. A ratio within
/// `CLOSE_CALL` gets a second trial, on a sample four times as large.
const CLOSE_CALL: std::ops::Range<usize> = 915..960;
const WINNING_RATIO: usize = 945;
/// For a shorter block the second trial costs too much, so in doubt it keeps the usual, quicker chain.
const MIN_LEN_FOR_SECOND: usize = 1 << 20;

/// Whether `rival` is likely to make `block`, of records of `width` bytes, smaller than `usual` would.
pub fn prefers(
    rival: &Chain,
    usual: &Chain,
    level: Level,
    block: &[u8],
    width: usize,
    workspace: &mut Workspace,
) -> bool {
    let mut ratio = |scale| {
        let sample = sample(block, width, scale);
        let sizes = workspace.share(vec![rival, usual], 2, |chain, workspace| {
            size(chain, level, &sample, workspace)
        });
        sizes[0] * 1000 / sizes[1].max(1)
    };
    match ratio(1) {
        first if CLOSE_CALL.contains(&first) && block.len() >= MIN_LEN_FOR_SECOND => {
            ratio(4) < WINNING_RATIO
        }
        first => first < CLOSE_CALL.start,
    }
}

/// Whether LZ77 has a chance against sorting. On text it has one only where most of it repeats.
pub fn is_worthwhile(block: &[u8], workspace: &mut Workspace) -> bool {
    const MIN_RATIO: usize = 6;
    !lzh::looks_like_text(block) || {
        let sample = sample(block, 1, 1);
        size(&Chain::of(&lzh::CODEC), 1, &sample, workspace) * MIN_RATIO < sample.len()
    }
}

/// Pieces of whole records from all over `block`.
fn sample(block: &[u8], width: usize, scale: usize) -> Vec<u8> {
    let piece = PIECE.max(MIN_RECORDS * width).next_multiple_of(width);
    let count = ((block.len() / BYTES_PER_PIECE).max(MIN_PIECES) * scale * PIECE).div_ceil(piece);
    let parts = block.chunks((block.len() / count / width * width).max(piece));
    let middles = parts.filter_map(|part| {
        let skip = part.len().checked_sub(piece)? / 2 / width * width;
        Some(&part[skip..skip + piece])
    });
    middles.collect::<Vec<_>>().concat()
}

fn size(chain: &Chain, level: Level, sample: &[u8], workspace: &mut Workspace) -> usize {
    let mut out = Buffer::new();
    chain.encode(sample, level, workspace, &mut out);
    out.len()
}
