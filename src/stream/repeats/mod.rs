//! Far repeats: a stretch that has occurred before becomes a reference to where it is stored.
//!
//! Within a window of recent new data, `anchors` suggests matches and `past` compares them byte for
//! byte, as in rzip and `zstd --long`. Beyond it, `chunks` finds content-defined chunks by their
//! BLAKE3 hash, as in zpaq and borg. `policy` decides which matches are worth a reference, and
//! `finder` drives them all. What is left, the new data, goes on to the planner.

mod anchors;
mod chunks;
mod feed;
mod finder;
mod output;
mod past;
mod policy;
mod ring;

use std::io::Read;

pub use feed::{Earlier, Feed, Plain};
pub use finder::Finder;

use super::options::{CompressOptions, DEFAULT_WINDOW};
use crate::error::Result;

/// The bytes of `input` that the default level replaces by references.
pub fn measure(input: impl Read + Send) -> Result<u64> {
    const MEMORY: u64 = 64 << 20;
    let block_size = crate::plan::block_size(None, CompressOptions::default().level);
    Finder::new(Plain(input), 0, DEFAULT_WINDOW, block_size, MEMORY, true).count_repeated()
}
