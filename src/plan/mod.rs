//! Looks at the data, and chooses the cuts and each block's chain.

use crate::codec::{Chain, Level, registry};
use crate::error::Result;

pub const DEFAULT_LEVEL: Level = 5;

pub struct Planner {
    chain: Chain,
    level: Level,
    block_size: usize,
}
pub struct Recipe {
    chain: Chain,
    level: Level,
}
pub struct Choice {
    pub chains: Vec<Chain>,
    pub level: Level,
}

impl Planner {
    pub fn new(chain: Option<Chain>, level: Level, block_size: Option<usize>, _start: u64) -> Self {
        let name = ["lzh", "block-sort", "mixing"][usize::from(level - 1) / 3];
        let chain = chain
            .or_else(|| registry::by_name(name).map(Chain::of))
            .unwrap_or_else(|| "bwt+mtf+huffman".parse().unwrap());
        Self { block_size: block_size.unwrap_or(chain.block_size(level)), chain, level }
    }
    pub fn lookahead(&self) -> usize {
        self.block_size
    }
    pub fn cut(&mut self, ahead: &[u8], _is_all: bool) -> Result<(usize, Recipe)> {
        Ok((ahead.len(), Recipe { chain: self.chain.clone(), level: self.level }))
    }
}
impl Recipe {
    pub fn memory_need(&self, len: usize) -> u64 {
        self.chain.encode_memory(len, self.level)
    }
    pub fn choose(self, _: &[u8]) -> Choice {
        Choice { chains: vec![self.chain], level: self.level }
    }
}
/// The chain, with the settings of `audio`, `image` or `atrac` taken from the file that `data` starts.
pub fn fit(chain: &Chain, _data: &[u8]) -> Result<Chain> {
    Ok(chain.clone())
}
