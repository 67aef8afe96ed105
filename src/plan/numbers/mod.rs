//! Finds arrays of numbers, and sound with no header, by their content.
//!
//! A few probes turn away other data. What passes is tried on a sample against the chain that it
//! would get otherwise. Where that leaves a doubt, both run on the whole block.

mod array;
mod sound;

use super::kind::DataKind;
use super::{levels, repeats};
use crate::buffer::Buffer;
use crate::codec::general::block_sort;
use crate::codec::media::numbers;
use crate::codec::transform::tar;
use crate::codec::{Chain, Level, Stage, Workspace};

/// A shorter block is too little to judge by.
const MIN_LEN: usize = 4 << 10;

/// The pieces of a sample start and end at multiples of every width of a number or a frame.
const ALIGNMENT: usize = 24;
const PIECE: usize = (16 << 10) / ALIGNMENT * ALIGNMENT;
const BYTES_PER_PIECE: usize = 1 << 20;
const MAX_PIECES: usize = 8;

/// The highest level of a trial. The levels above it are slow, and find much that it does not.
const MAX_TRIAL_LEVEL: Level = 6;

/// Sizes on the sample, in thousandths of the rival's, that win and that lose without a doubt.
const CLEAR_WIN: usize = 990;
const CLEAR_LOSS: usize = 1150;

/// A share of repeats, in 1024ths, from which the rival may win where the sample does not show it.
const SOME_REPEATS: usize = 8;

/// The chains to try on `block`, if it is an array of numbers or sound.
pub fn chains(block: &[u8], level: Level) -> Option<Vec<Chain>> {
    if block.len() < MIN_LEN {
        return None;
    }
    let (array, mut sounds) = (array::find(block), sound::find(block));
    let is_tar = (array.is_some() || !sounds.is_empty()) && tar::suits(block);
    if is_tar {
        // Small members need not share a layout, and `audio` has one for the whole block.
        sounds.clear();
    }
    if array.is_none() && sounds.is_empty() {
        return None;
    }
    let kind = DataKind::of_block(block);
    if matches!(kind, DataKind::Raster(_)) && sounds.is_empty() {
        return None;
    }

    let (sample, trial_level) = (sample(block), level.min(MAX_TRIAL_LEVEL));
    let (mut workspace, mut out) = (Workspace::default(), Buffer::new());
    let mut size = |chain: &Chain| {
        chain.encode(&sample, trial_level, &mut workspace, &mut out);
        out.len()
    };
    let stages = sounds.iter().copied().chain([Stage::new(&numbers::CODEC)]);
    let sizes = stages.map(|stage| Chain::new(vec![stage])).map(|chain| (size(&chain), chain));
    let (own_size, own) = sizes.min_by_key(|&(size, _)| size)?;
    let ratio = own_size * 1000 / size(&general_chains(kind, trial_level)[0]);
    if ratio >= CLEAR_LOSS {
        return None;
    }

    let suits_whole_block = if own == Chain::of(&numbers::CODEC) {
        let cost = (own_size, sample.len());
        level == trial_level && array.is_some_and(|array| array.is_mostly_noise(block, cost))
    } else {
        !repeats::is_looped(block)
    };
    let picture = if let DataKind::Raster(stage) = kind { Some(stage) } else { None };
    let mut chains = Vec::from_iter(picture.map(|stage| Chain::new(vec![stage])));
    chains.push(own);
    if ratio > CLEAR_WIN || !suits_whole_block || repeats::share_in_noise(block) >= SOME_REPEATS {
        if is_tar {
            chains
                .push(Chain::new([&tar::CODEC, levels::row(level).codec].map(Stage::new).to_vec()));
        } else {
            chains.extend(general_chains(kind, level));
        }
    }
    Some(chains)
}

/// What the level's own coder would make of such a block, the likeliest to win first.
fn general_chains(kind: DataKind, level: Level) -> Vec<Chain> {
    let coder = levels::row(level).codec;
    match kind {
        DataKind::Records(split) if level <= MAX_TRIAL_LEVEL => {
            vec![Chain::new(vec![split, Stage::new(coder)])]
        }
        DataKind::Records(split) => {
            vec![Chain::of(coder), Chain::new(vec![split, Stage::new(&block_sort::CODEC)])]
        }
        _ => vec![Chain::of(coder)],
    }
}

/// Pieces from all over `block`, in which numbers and frames lie as they do there.
fn sample(block: &[u8]) -> Vec<u8> {
    let count = (block.len() / BYTES_PER_PIECE).clamp(2, MAX_PIECES);
    let parts = block.chunks_exact(block.len() / count / ALIGNMENT * ALIGNMENT);
    let pieces = parts.map(|part| {
        let len = part.len().min(PIECE);
        &part[(part.len() - len) / 2 / ALIGNMENT * ALIGNMENT..][..len]
    });
    pieces.collect::<Vec<_>>().concat()
}
