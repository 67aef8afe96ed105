//! Content-defined chunks, known by a cryptographic hash, for repeats at any distance.

use std::collections::HashMap;

use fastcdc::v2020::FastCDC;

use super::past::Extent;

const MIN_LEN: usize = 8 << 10;
const USUAL_LEN: usize = 32 << 10;
const MAX_LEN: usize = 128 << 10;
/// A chunk that is scattered over more extents is not worth its entry.
const MAX_EXTENTS: usize = 32;
/// The index holds about 90 GB of new data in full. Past that it keeps a sample.
const MAX_MEMORY: usize = 256 << 20;
const ENTRY_MEMORY: usize = 72;

/// The first 160 bits of the BLAKE3 hash.
pub type Name = [u8; 20];

#[derive(Default)]
pub struct Chunks {
    index: HashMap<Name, Box<[Extent]>>,
    memory: usize,
    /// Only one chunk in `1 << thinning` has an entry.
    thinning: u32,
}

/// The length and the name of the chunk that starts `bytes`, which are not empty.
pub fn first(bytes: &[u8]) -> (usize, Name) {
    let len = FastCDC::new(bytes, MIN_LEN, USUAL_LEN, MAX_LEN)
        .next()
        .map_or(bytes.len(), |chunk| chunk.length);
    (len, *blake3::hash(&bytes[..len]).as_bytes().first_chunk().expect("a hash is longer"))
}

fn is_sampled(&[a, b, c, d, ..]: &Name, thinning: u32) -> bool {
    u32::from_le_bytes([a, b, c, d]).trailing_zeros() >= thinning
}

fn memory(extents: &[Extent]) -> usize {
    ENTRY_MEMORY + size_of_val(extents)
}

impl Chunks {
    pub fn get(&self, name: &Name) -> Option<&[Extent]> {
        self.index.get(name).map(|extents| &extents[..])
    }

    pub fn insert(&mut self, name: Name, extents: Box<[Extent]>) {
        if extents.len() <= MAX_EXTENTS && is_sampled(&name, self.thinning) {
            self.memory += memory(&extents);
            self.memory -= self.index.insert(name, extents).map_or(0, |old| memory(&old));
        }
        if self.memory > MAX_MEMORY {
            self.thinning += 1;
            self.index.retain(|name, _| is_sampled(name, self.thinning));
            self.memory = self.index.values().map(|extents| memory(extents)).sum();
        }
    }
}
