//! The quadrature mirror filter, which splits a signal into two of half the rate, and joins them.

use crate::simd;

/// The samples of each half-rate signal that the filter reaches over, besides the current one.
pub const REACH: usize = 23;

/// The longest half-rate signal that goes through the filter, reach included.
const MAX_LEN: usize = 400;

/// The first half of the symmetric low-pass prototype.
#[rustfmt::skip]
const PROTOTYPE: [f64; REACH + 1] = [
    -0.00001461907, -0.00009205479, -0.000056157569, 0.00030117269, 0.0002422519, -0.00085293897,
    -0.0005205574, 0.0020340169, 0.00078333891, -0.0042153862, -0.00075614988, 0.0078402944,
    -0.000061169922, -0.01344162, 0.0024626821, 0.021736089, -0.007801671, -0.034090221,
    0.01880949, 0.054326009, -0.043596379, -0.099384367, 0.13207909, 0.46424159,
];

/// Correlates `signal` with every second tap of the doubled prototype, from `first_tap` on.
fn filter(signal: &[f32], first_tap: usize) -> [f32; MAX_LEN] {
    let (mut sums, len) = ([0.0; MAX_LEN], signal.len() - REACH);
    simd::tuned(
        #[inline(always)]
        || {
            for shift in 0..=REACH {
                let tap = first_tap + 2 * shift;
                let weight = (2.0 * PROTOTYPE[tap.min(2 * REACH + 1 - tap)]) as f32;
                for (sum, sample) in sums[..len].iter_mut().zip(&signal[shift..]) {
                    *sum += weight * sample;
                }
            }
        },
    );
    sums
}

/// The inverse of [`join`]. `signal` has `2 * REACH` samples more than `low` and `high` together.
pub fn split(signal: &[f32], low: &mut [f32], high: &mut [f32]) {
    let (mut even, mut odd, len) = ([0.0; MAX_LEN], [0.0; MAX_LEN], signal.len() / 2);
    for ((even, odd), pair) in even.iter_mut().zip(&mut odd).zip(signal.as_chunks::<2>().0) {
        [*even, *odd] = *pair;
    }
    let (sums, differences) = (filter(&odd[..len], 1), filter(&even[..len], 0));
    for ((low, high), (sum, difference)) in
        low.iter_mut().zip(high).zip(sums.iter().zip(&differences))
    {
        (*low, *high) = ((sum + difference) * 0.5, (sum - difference) * 0.5);
    }
}

/// Fills `signal` from `low` and `high`, each of which starts with `REACH` earlier samples.
pub fn join(low: &[f32], high: &[f32], signal: &mut [f32]) {
    let (mut sums, mut differences, len) = ([0.0; MAX_LEN], [0.0; MAX_LEN], low.len());
    for ((sum, difference), (low, high)) in
        sums.iter_mut().zip(&mut differences).zip(low.iter().zip(high))
    {
        (*sum, *difference) = (low + high, low - high);
    }
    let (even, odd) = (filter(&differences[..len], 1), filter(&sums[..len], 0));
    for (pair, (&even, &odd)) in signal.as_chunks_mut().0.iter_mut().zip(even.iter().zip(&odd)) {
        *pair = [even, odd];
    }
}
