//! What the encoder and the decoder share.

use crate::codec::media::numbers::bins::{Bin, TOTAL_WEIGHT, WEIGHT_BITS};

pub const STATES: usize = 4;

/// A word holds this many plain bits beside a state's bits and a started byte.
pub const MAX_NARROW_BITS: u32 = 56 - WEIGHT_BITS;

/// The bytes that one residual can take, and the slack for reading or writing a whole word.
pub const MAX_RESIDUAL_LEN: usize = 10;
pub const SLACK: usize = 8;

/// The bin of each state. The odd stride scatters a bin's states over the table.
pub fn spread(bins: &[Bin]) -> [u8; TOTAL_WEIGHT] {
    const STRIDE: usize = 2531;
    let (mut owners, mut state) = ([0; TOTAL_WEIGHT], 0);
    for (place, bin) in (0..=u8::MAX).zip(bins) {
        for _ in 0..bin.weight {
            owners[state] = place;
            state = (state + STRIDE) % TOTAL_WEIGHT;
        }
    }
    owners
}

pub fn most_plain_bits(bins: &[Bin]) -> u32 {
    bins.iter().map(|bin| bin.bits).max().unwrap_or(0)
}

/// The low `count` bits, fewer than 64.
#[inline(always)]
pub fn low_bits(word: u64, count: u32) -> u64 {
    word & !u64::MAX.wrapping_shl(count)
}
