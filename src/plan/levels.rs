//! What each level does with general data. The codecs read the level too, for their own effort.

use crate::codec::general::{block_sort, lzh, lzrc, mixing};
use crate::codec::{Codec, Level};

pub const DEFAULT_LEVEL: Level = 5;

pub struct Row {
    pub codec: &'static Codec,
    /// Whether blocks end where the statistics change. `lzh` renews its tables inside a block, so
    /// it gains only through the transforms.
    pub cuts_by_kind: bool,
    /// The coder for programs, and for other binary data where it proves smaller.
    pub binary: &'static Codec,
    /// The coder that takes a few more kinds of block.
    pub stand_in: Option<&'static Codec>,
}

#[rustfmt::skip]
static ROWS: [Row; 9] = [
    Row { codec: &lzh::CODEC,        cuts_by_kind: false, binary: &lzh::CODEC,    stand_in: None },
    Row { codec: &lzh::CODEC,        cuts_by_kind: false, binary: &lzh::CODEC,    stand_in: None },
    Row { codec: &lzh::CODEC,        cuts_by_kind: true,  binary: &lzh::CODEC,    stand_in: None },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  binary: &lzrc::CODEC,   stand_in: Some(&lzh::CODEC) },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  binary: &lzrc::CODEC,   stand_in: Some(&lzh::CODEC) },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  binary: &lzrc::CODEC,   stand_in: Some(&lzh::CODEC) },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  binary: &mixing::CODEC, stand_in: Some(&block_sort::CODEC) },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  binary: &mixing::CODEC, stand_in: Some(&block_sort::CODEC) },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  binary: &mixing::CODEC, stand_in: Some(&block_sort::CODEC) },
];

pub fn row(level: Level) -> &'static Row {
    &ROWS[usize::from(level - 1)]
}

pub fn block_size(level: Level) -> usize {
    (row(level).codec.block_size)(level)
}
