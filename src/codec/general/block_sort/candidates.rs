//! The bytes of the latest runs, in move-to-front order.

use crate::codec::parts::lanes::floats::Lanes;

/// The lane of every byte that is no candidate.
pub const ESCAPE: usize = 15;

/// Lanes in eight classes, for contexts.
const CLASS: [u8; 16] = [0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 6, 7];

#[repr(C, align(16))]
pub struct Candidates {
    /// The fifteen bytes seen last before the previous run's, one for each lane; then that one,
    /// which cannot come next.
    pub bytes: [u8; 16],
    /// The classes of the latest lanes, three bits each, the last lowest.
    pub history: usize,
    /// Their average, in 256ths.
    pub spread: usize,
}

impl Candidates {
    pub fn new() -> Self {
        Self { bytes: std::array::from_fn(|lane| lane as u8), history: 0, spread: 0 }
    }

    #[inline(always)]
    pub fn previous(&self) -> u8 {
        self.bytes[ESCAPE]
    }

    #[inline(always)]
    pub fn lane_of<L: Lanes>(&self, byte: u8) -> usize {
        L::place_of(self.bytes, byte)
    }

    /// Takes in the next run's `byte`, which was coded in `lane`.
    #[inline(always)]
    pub fn promote<L: Lanes>(&mut self, lane: usize, byte: u8) {
        self.bytes = L::rotate_out(self.bytes, lane, byte);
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
