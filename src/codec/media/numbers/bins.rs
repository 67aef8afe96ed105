//! A segment's table of bins, as the stream holds it.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes, take_varint};

pub const MAX_BINS: usize = 256;

/// The weights of a table add up to `2^WEIGHT_BITS`.
pub const WEIGHT_BITS: u32 = 12;
pub const TOTAL_WEIGHT: usize = 1 << WEIGHT_BITS;

/// The `2^bits` residuals from `base` on, which is a multiple of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bin {
    pub base: u64,
    pub bits: u32,
    /// Its share of the residuals.
    pub weight: u32,
}

/// Scales counts to weights of at least 1 that add up to [`TOTAL_WEIGHT`].
pub fn normalise(bins: &mut [Bin]) {
    let count: u32 = bins.iter().map(|bin| bin.weight).sum();
    let (mut count, mut weight) = (u64::from(count), TOTAL_WEIGHT as u64);
    // From the rarest up, so that the common ones make up for the rounding.
    let mut rising: Vec<_> = bins.iter_mut().collect();
    rising.sort_by_key(|bin| bin.weight);
    for bin in rising {
        let own = u64::from(bin.weight);
        let share = ((own * weight + count / 2) / count).max(1);
        (count, weight, bin.weight) = (count - own, weight - share, share as u32);
    }
}

/// Appends `bins`, whose bases never fall.
pub fn write(bins: &[Bin], out: &mut Buffer) {
    out.push((bins.len() - 1) as u8);
    let mut previous = 0u64;
    for &Bin { base, bits, weight } in bins {
        out.push(bits as u8);
        varint::write(out, base.unbounded_shr(bits) - previous.unbounded_shr(bits));
        varint::write(out, u64::from(weight - 1));
        previous = base;
    }
}

/// Takes the table for residuals of `residual_bits`.
pub fn take(stream: &mut &[u8], residual_bits: u32) -> Result<Vec<Bin>, DecodeError> {
    const OUTSIDE: DecodeError =
        DecodeError::Invalid("a bin lies outside the range of its numbers");
    const WRONG_SUM: DecodeError = DecodeError::Invalid("the weights of the bins do not add up");
    let (mut bins, mut base, mut left) = (Vec::new(), 0u64, TOTAL_WEIGHT as u64);
    for _ in 0..=take_bytes(stream, 1)?[0] {
        let bits = u32::from(take_bytes(stream, 1)?[0]);
        let index_bits = residual_bits.checked_sub(bits).ok_or(OUTSIDE)?;
        let index = base.unbounded_shr(bits).checked_add(take_varint(stream)?);
        let index = index.filter(|index| index.unbounded_shr(index_bits) == 0).ok_or(OUTSIDE)?;
        base = index.unbounded_shl(bits);
        let weight = take_varint(stream)?.saturating_add(1);
        left = left.checked_sub(weight).ok_or(WRONG_SUM)?;
        bins.push(Bin { base, bits, weight: weight as u32 });
    }
    if left == 0 { Ok(bins) } else { Err(WRONG_SUM) }
}
