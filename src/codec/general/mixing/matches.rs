//! Predicts the next byte from an earlier place where the same bytes came before it.

use super::hash::hash;
use crate::codec::parts::compare::common_suffix;
use crate::simd;

/// A candidate is compared no further back than this.
const MAX_VERIFIED: usize = 64;
/// A match outlives a wrong byte, but not more than this many in 16.
const MAX_MISSES: u32 = 12;

/// The block as far as it is coded, with zeros elsewhere, for the encoder too.
pub struct Past {
    pub bytes: Vec<u8>,
    /// For each byte, the bit history of the long match's hits and misses.
    pub hit_histories: Vec<u8>,
}

impl Past {
    pub fn new(len: usize) -> Self {
        Self { bytes: vec![0; len], hit_histories: vec![0; len] }
    }
}

/// For each hash of some bytes, the latest place at which they ended one byte earlier.
///
/// That byte's delay is the time to fetch the entry.
pub struct Index {
    latest: Vec<u32>,
    shift: u32,
    mask: u128,
    min_len: usize,
    good_len: usize,
    block_len: usize,
}

impl Index {
    /// An index of `1 << bits` entries. A match of `good_len` does not look for a better one.
    pub fn new(hashed_len: usize, good_len: usize, bits: u32, block_len: usize) -> Self {
        let mask = u128::MAX >> (128 - 8 * hashed_len);
        Self {
            latest: vec![0; 1 << bits],
            shift: 64 - bits,
            mask,
            min_len: hashed_len + 1,
            good_len,
            block_len,
        }
    }
}

#[derive(Default)]
pub struct Match {
    entry: usize,
    /// More bits of the hash. An entry holds them above its position, which spares most false candidates a look.
    check: u32,
    /// Where the predicted byte is; 0 for nowhere.
    pub source: usize,
    /// Bytes that agree since the last that did not.
    pub len: usize,
    /// A bit for each recent prediction, set if it failed.
    pub misses: u32,
}

impl Match {
    #[inline(always)]
    pub fn predicted(&self, past: &Past) -> Option<u8> {
        (self.source != 0).then(|| past.bytes[self.source])
    }

    /// The length, in 16 steps.
    #[inline(always)]
    pub fn len_class(&self) -> u8 {
        const STEPS: [usize; 15] = [1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 255];
        const CLASSES: [u8; 256] = {
            let mut classes = [0; 256];
            let mut len = 1;
            while len < 256 {
                classes[len] = classes[len - 1] + (len == STEPS[classes[len - 1] as usize]) as u8;
                len += 1;
            }
            classes
        };
        CLASSES[self.len.min(255)]
    }

    #[inline(always)]
    pub fn candidate(&self, index: &Index) -> Option<usize> {
        if self.len >= index.good_len {
            return None;
        }
        let candidate = (index.latest[self.entry] ^ self.check) as usize;
        (candidate < index.block_len && candidate != self.source).then_some(candidate)
    }

    /// Takes in the byte before `position`, which is the lowest of `recent`.
    #[inline(always)]
    pub fn update(
        &mut self,
        index: &mut Index,
        past: &Past,
        position: usize,
        recent: u128,
        indexes: bool,
    ) {
        let bytes = &past.bytes[..];
        if self.source != 0 {
            let hit = bytes[self.source] == recent as u8;
            self.len = std::hint::select_unpredictable(hit, self.len + 1, 0);
            self.misses = self.misses << 1 | u32::from(!hit);
            self.source += 1;
            if (self.misses as u16).count_ones() > MAX_MISSES || self.source == bytes.len() {
                (self.source, self.len, self.misses) = (0, 0, 0);
            }
        }
        if position == bytes.len() || !indexes {
            self.entry = 0;
            return;
        }
        if let Some(candidate) = self.candidate(index) {
            // Whole words are compared, so up to seven bytes at the block's start are ignored.
            let reach = (candidate.min(position) & !7).min(MAX_VERIFIED);
            let len = common_suffix(&bytes[candidate - reach..candidate], &bytes[..position]);
            if len >= index.min_len && len > self.len {
                (self.source, self.len, self.misses) = (candidate, len, 0);
            }
        }
        index.latest[self.entry] = position as u32 | self.check;
        let hashed = recent & index.mask;
        let key = hash(hash(0, (hashed >> 64) as u64), hashed as u64);
        self.entry = (key >> index.shift) as usize;
        self.check = (key >> 10) as u32 & u32::MAX << (bytes.len().ilog2() + 1);
        simd::prefetch(&index.latest, self.entry);
    }
}
