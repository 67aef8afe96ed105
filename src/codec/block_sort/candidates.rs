//! The bytes of the latest runs, in move-to-front order.

use crate::codec::mtf;

/// The lane of every byte that is no candidate.
pub const ESCAPE: usize = 15;

/// Lanes in eight classes, for contexts.
const CLASS: [u8; 16] = [0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 6, 7];

pub struct Candidates {
    /// The previous run's byte, which cannot come next.
    pub previous: u8,
    /// The fifteen other bytes seen last, one for each lane; then one that means nothing.
    pub bytes: [u8; 16],
    /// The classes of the latest lanes, three bits each, the last lowest.
    pub history: usize,
    /// Their average, in 256ths.
    pub spread: usize,
}

impl Candidates {
    pub fn new() -> Self {
        let bytes = std::array::from_fn(|lane| lane as u8);
        Self { previous: bytes[ESCAPE], bytes, history: 0, spread: 0 }
    }

    #[inline(always)]
    pub fn lane_of(&self, byte: u8) -> usize {
        mtf::place_in(u128::from_le_bytes(self.bytes), byte).min(ESCAPE)
    }

    /// Takes in the next run's `byte`, which was coded in `lane`.
    #[inline(always)]
    pub fn promote(&mut self, lane: usize, byte: u8) {
        let bytes = u128::from_le_bytes(self.bytes);
        self.bytes = mtf::push_front(bytes, self.previous, lane).to_le_bytes();
        self.previous = byte;
        let class = usize::from(CLASS[lane]);
        self.history = self.history << 3 | class;
        self.spread = self.spread - self.spread / 8 + 32 * class;
    }

    /// The spread in sixteen classes.
    #[inline(always)]
    pub fn spread_class(&self) -> usize {
        self.spread / 128 % 16
    }
}
