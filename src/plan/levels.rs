//! What each level does with general data. The codecs read the level too, for their own effort.

use crate::codec::general::{block_sort, lzh, lzrc, mixing};
use crate::codec::{Codec, Level};

pub const DEFAULT_LEVEL: Level = 5;

pub struct Row {
    pub codec: &'static Codec,
    /// Whether blocks end where the statistics change. `lzh` renews its tables inside a block, so
    /// it gains only through the transforms.
    pub cuts_by_kind: bool,
    pub family: Family,
}

/// Levels that choose among the same chains. Within a family, a higher level only tries harder.
#[derive(Clone, Copy)]
pub enum Family {
    /// `lzh`.
    Quick,
    /// `block-sort`, and `lzrc` for programs.
    Balanced,
    /// `mixing`.
    Strong,
}

impl Family {
    /// The coders that take some kinds of block in place of the level's own.
    pub fn alternatives(self) -> &'static [&'static Codec] {
        static BALANCED: [&Codec; 2] = [&lzrc::CODEC, &lzh::CODEC];
        static STRONG: [&Codec; 1] = [&block_sort::CODEC];
        match self {
            Self::Quick => &[],
            Self::Balanced => &BALANCED,
            Self::Strong => &STRONG,
        }
    }
}

#[rustfmt::skip]
static ROWS: [Row; 9] = [
    Row { codec: &lzh::CODEC,        cuts_by_kind: false, family: Family::Quick },
    Row { codec: &lzh::CODEC,        cuts_by_kind: false, family: Family::Quick },
    Row { codec: &lzh::CODEC,        cuts_by_kind: true,  family: Family::Quick },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  family: Family::Balanced },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  family: Family::Balanced },
    Row { codec: &block_sort::CODEC, cuts_by_kind: true,  family: Family::Balanced },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  family: Family::Strong },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  family: Family::Strong },
    Row { codec: &mixing::CODEC,     cuts_by_kind: true,  family: Family::Strong },
];

pub fn row(level: Level) -> &'static Row {
    &ROWS[usize::from(level - 1)]
}

pub fn block_size(level: Level) -> usize {
    (row(level).codec.block_size)(level)
}
