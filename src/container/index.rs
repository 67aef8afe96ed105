//! The index: where to start reading to reach an offset of the original.
//!
//! Its payload is the position of the first catalog record (0 if there is none), then a
//! `(position, offset)` pair for the blocks, in order; all are 64 bits.

use super::fields::Fields;

/// Past this many entries, every second one is dropped, so that memory does not grow with the
/// input. A reader steps from an entry through the blocks that follow it.
const MAX_ENTRIES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub position: u64,
    pub offset: u64,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Index {
    pub catalog: Option<u64>,
    entries: Vec<Entry>,
    /// Only one block in `1 << thinning` has an entry.
    thinning: u32,
}

impl Index {
    /// Notes the block that has this `number` in its stream.
    pub fn add(&mut self, number: u64, entry: Entry) {
        if self.entries.len() == MAX_ENTRIES {
            self.entries = self.entries.iter().copied().step_by(2).collect();
            self.thinning += 1;
        }
        if number.is_multiple_of(1 << self.thinning) {
            self.entries.push(entry);
        }
    }

    /// The last entry at or before `offset`.
    pub fn before(&self, offset: u64) -> Option<Entry> {
        self.entries[..self.entries.partition_point(|entry| entry.offset <= offset)].last().copied()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let pairs = self.entries.iter().flat_map(|entry| [entry.position, entry.offset]);
        [self.catalog.unwrap_or(0)].into_iter().chain(pairs).flat_map(u64::to_le_bytes).collect()
    }

    pub fn parse(payload: &[u8]) -> Option<Self> {
        let mut fields = Fields(payload);
        let catalog = Some(fields.size()?).filter(|&position| position != 0);
        let mut entries = Vec::new();
        while !fields.is_empty() {
            entries.push(Entry { position: fields.size()?, offset: fields.size()? });
        }
        entries.is_sorted_by(|a, b| a.offset < b.offset).then_some(Self {
            catalog,
            entries,
            thinning: 0,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_index_is_thinned_evenly() {
        let mut index = Index::default();
        let blocks = 5 * MAX_ENTRIES as u64;
        (0..blocks).for_each(|n| index.add(n, Entry { position: 10 + n, offset: 100 * n }));
        let index = Index::parse(&index.to_bytes()).unwrap();
        assert!(index.entries.len() <= MAX_ENTRIES);
        for block in (0..blocks).step_by(997) {
            assert_eq!(index.before(100 * block + 5).unwrap().offset, 100 * (block / 8 * 8));
        }
    }
}
