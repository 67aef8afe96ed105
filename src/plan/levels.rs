//! What each level does with general data. The codecs read the level too, for their own effort.

use crate::codec::{Codec, Level, block_sort, lzh, mixing};

pub const DEFAULT_LEVEL: Level = 5;

pub struct Row {
    pub codec: &'static Codec,
    /// Whether blocks end where the statistics change. `lzh` renews its tables inside a block, so
    /// it gains only through the transforms.
    pub cuts_by_kind: bool,
    /// Whether `lzh` takes the blocks on which a trial finds it smaller.
    pub tries_lzh: bool,
}

#[rustfmt::skip]
static ROWS: [Row; 9] = [
    Row { codec: &lzh::CODEC,        cuts_by_kind: false, tries_lzh: false },
    Row { codec: &lzh::CODEC,        cuts_by_kind: false, tries_lzh: false },
    Row { codec: &lzh::CODEC,        cuts_by_kind: true,  tries_lzh: false },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  tries_lzh: true },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  tries_lzh: true },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  tries_lzh: true },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  tries_lzh: false },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  tries_lzh: false },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  tries_lzh: false },
];

pub fn row(level: Level) -> &'static Row {
    &ROWS[usize::from(level - 1)]
}

pub fn block_size(level: Level) -> usize {
    (row(level).codec.block_size)(level)
}
