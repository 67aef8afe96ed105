//! The decoded blocks that are in memory, in the order of their last use.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::decoded::Decoded;

#[derive(Default)]
pub struct HeldBlocks {
    /// By their first offset, with the time of their last use.
    blocks: BTreeMap<u64, (Arc<Decoded>, u64)>,
    by_use: BTreeSet<(u64, u64)>,
    clock: u64,
    weight: u64,
}

impl HeldBlocks {
    /// The bytes that the blocks take.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// The block that holds `offset`, which counts as used.
    pub fn get(&mut self, offset: u64) -> Option<Arc<Decoded>> {
        let before = self.blocks.range_mut(..=offset).next_back();
        let (&start, (block, used)) = before.filter(|(_, (block, _))| offset < block.span.end)?;
        if *used != self.clock {
            self.clock += 1;
            self.by_use.remove(&(std::mem::replace(used, self.clock), start));
            self.by_use.insert((self.clock, start));
        }
        Some(Arc::clone(block))
    }

    /// The end of the block that holds `offset`.
    pub fn end_of(&self, offset: u64) -> Option<u64> {
        let (_, (block, _)) = self.blocks.range(..=offset).next_back()?;
        Some(block.span.end).filter(|&end| offset < end)
    }

    /// No block with the same first offset may be held.
    pub fn insert(&mut self, block: Arc<Decoded>) {
        self.clock += 1;
        self.weight += block.weight();
        self.by_use.insert((self.clock, block.span.start));
        self.blocks.insert(block.span.start, (block, self.clock));
    }

    pub fn remove(&mut self, start: u64) -> Option<Arc<Decoded>> {
        let (block, used) = self.blocks.remove(&start)?;
        self.by_use.remove(&(used, start));
        self.weight -= block.weight();
        Some(block)
    }

    pub fn remove_least_used(&mut self) -> Option<Arc<Decoded>> {
        let &(_, start) = self.by_use.first()?;
        self.remove(start)
    }
}
