//! Cuts the input where a new table saves more than it costs.

use super::{Histogram, histogram};
use crate::simd;

/// The most bytes in a section that states its own length.
pub const MAX_SECTION: usize = 256 << 10;

/// Cuts fall on multiples of this.
const PIECE: usize = 8 << 10;

/// Calls `emit` with each section and its counts. A section takes in the next piece unless keeping
/// them apart lowers their entropy by more than `table_bytes`.
pub fn split(input: &[u8], table_bytes: u32, mut emit: impl FnMut(&[u8], &Histogram)) {
    let (mut start, mut counts, mut bits) = (0, [0; 256], 0.0);
    for (at, piece) in (0..).step_by(PIECE).zip(input.chunks(PIECE)) {
        let own = histogram(piece);
        let joined: Histogram = std::array::from_fn(|byte| counts[byte] + own[byte]);
        let (own_bits, joined_bits) = (entropy_bits(&own), entropy_bits(&joined));
        if at - start == MAX_SECTION || joined_bits - bits - own_bits > (8 * table_bytes) as f32 {
            emit(&input[start..at], &counts);
            (start, counts, bits) = (at, own, own_bits);
        } else {
            (counts, bits) = (joined, joined_bits);
        }
    }
    if start < input.len() {
        emit(&input[start..], &counts);
    }
}

/// The bits that an ideal code takes. The sums have a fixed order, so every CPU cuts alike.
fn entropy_bits(counts: &Histogram) -> f32 {
    simd::tuned(
        #[inline(always)]
        || {
            let mut sums = [0.0; 8];
            for row in counts.as_chunks::<8>().0 {
                for lane in 0..sums.len() {
                    sums[lane] += n_log_n(row[lane]);
                }
            }
            n_log_n(counts.iter().sum()) - sums.iter().sum::<f32>()
        },
    )
}

/// `n * log2(n)`, with the logarithm good to five places.
#[inline(always)]
fn n_log_n(n: u32) -> f32 {
    use std::f32::consts::{FRAC_1_SQRT_2, LOG2_E};
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    let n = n as i32 as f32;
    // n = m * 2^exponent with m near 1, where the series for ln m = 2 atanh z is short.
    let exponent = (n.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let m = f32::from_bits((n.to_bits() as i32 - (exponent << MANTISSA_BITS)) as u32);
    let z = (m - 1.0) / (m + 1.0);
    let ln_m = z * (2.0 + z * z * (2.0 / 3.0 + z * z * (2.0 / 5.0)));
    n * (exponent as f32 + ln_m * LOG2_E)
}
