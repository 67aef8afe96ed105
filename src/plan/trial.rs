//! Settles by a trial on a sample what no glance can tell.
//!
//! In sorted tables, such as those of symbols and relocations, a record is most like its neighbours.
//! Block sorting scatters them, and there `lzh` can be smaller by a fifth.

use crate::buffer::Buffer;
use crate::codec::general::lzh;
use crate::codec::{Chain, Codec, Level, Workspace};

/// A shorter block has too little to gain for the trial's time.
const MIN_LEN: usize = 512 << 10;
const PIECE: usize = 4 << 10;
const BYTES_PER_PIECE: usize = 256 << 10;
const MIN_PIECES: usize = 16;
/// The size by `lzh` that wins, in thousandths of the other.
const CLEAR_LEAD: usize = 970;

/// Whether `lzh` is likely to make `block` smaller than `codec` would.
pub fn lzh_beats(codec: &'static Codec, level: Level, block: &[u8]) -> bool {
    if block.len() < MIN_LEN || lzh::looks_like_text(block) {
        return false;
    }
    // Where sorting catches up as the sample grows, it will do so further on the whole block.
    let share = share_on_sample(codec, level, block, PIECE);
    share < CLEAR_LEAD && 2 * share < CLEAR_LEAD + share_on_sample(codec, level, block, PIECE / 4)
}

/// The size by `lzh` in thousandths of that by `codec`, on pieces from all over `block`.
fn share_on_sample(codec: &'static Codec, level: Level, block: &[u8], piece: usize) -> usize {
    let parts = block.chunks_exact(block.len() / (block.len() / BYTES_PER_PIECE).max(MIN_PIECES));
    let pieces: Vec<_> = parts.map(|part| &part[(part.len() - PIECE) / 2..][..piece]).collect();
    let (sample, mut out) = (pieces.concat(), Buffer::new());
    let mut size = |codec| {
        Chain::of(codec).encode(&sample, level, &mut Workspace::default(), &mut out);
        out.len()
    };
    size(&lzh::CODEC) * 1000 / size(codec)
}
