//! The DCT-IV, which is the core of the MDCT, through a complex FFT of half the length.

use std::f64::consts::PI;

pub const MAX_LEN: usize = 256;

/// The sine of `half_turns * π`, for up to one half turn either way.
///
/// A Taylor series gives the same bits on every machine, as the system's library need not.
pub const fn sine(half_turns: f64) -> f32 {
    let angle = half_turns * PI;
    let (mut sum, mut term, mut power) = (0.0, angle, 1.0);
    while power < 32.0 {
        sum += term;
        term = -term * angle * angle / ((power + 1.0) * (power + 2.0));
        power += 2.0;
    }
    sum as f32
}

#[derive(Clone, Copy)]
struct Complex(f32, f32);

impl Complex {
    /// `exp(-iπ * half_turns)`.
    const fn clockwise(half_turns: f64) -> Self {
        Self(sine(0.5 - half_turns), -sine(half_turns))
    }

    fn times(self, other: Self) -> Self {
        Self(self.0 * other.0 - self.1 * other.1, self.0 * other.1 + self.1 * other.0)
    }
}

/// For each power of two `n`, entry `n + k` turns by `(k + offset) / n * span` half turns.
const fn twiddles(offset: f64, span: f64) -> [Complex; MAX_LEN] {
    let (mut table, mut at) = ([Complex(0.0, 0.0); MAX_LEN], 1usize);
    while at < MAX_LEN {
        let n = 1 << at.ilog2();
        table[at] = Complex::clockwise(((at - n) as f64 + offset) / n as f64 * span);
        at += 1;
    }
    table
}

static FFT_TWIDDLES: [Complex; MAX_LEN] = twiddles(0.0, 1.0);
static DCT_TWIDDLES: [Complex; MAX_LEN] = twiddles(0.125, 0.5);

/// Replaces `x`, of a length `n` that is a power of two, with `Σ x[j] cos(π/n (j + ½)(k + ½))`.
///
/// Done twice, this multiplies by `n / 2`.
pub fn dct4(x: &mut [f32]) {
    let (n, half) = (x.len(), x.len() / 2);
    let (twiddles, points) =
        (&DCT_TWIDDLES[half..n], &mut [Complex(0.0, 0.0); MAX_LEN / 2][..half]);
    for (j, twiddle) in twiddles.iter().enumerate() {
        let reversed = j.reverse_bits() >> (usize::BITS - half.ilog2());
        points[reversed] = Complex(x[2 * j], x[n - 1 - 2 * j]).times(*twiddle);
    }
    fft(points);
    for (k, (point, twiddle)) in points.iter().zip(twiddles).enumerate() {
        let Complex(real, imaginary) = point.times(*twiddle);
        (x[2 * k], x[n - 1 - 2 * k]) = (real, -imaginary);
    }
}

/// Radix 2, on points in bit-reversed order.
fn fft(points: &mut [Complex]) {
    for span in (0..points.len().ilog2()).map(|stage| 1 << stage) {
        for group in points.chunks_exact_mut(2 * span) {
            let (evens, odds) = group.split_at_mut(span);
            for ((even, odd), twiddle) in evens.iter_mut().zip(odds).zip(&FFT_TWIDDLES[span..]) {
                let turned = odd.times(*twiddle);
                *odd = Complex(even.0 - turned.0, even.1 - turned.1);
                *even = Complex(even.0 + turned.0, even.1 + turned.1);
            }
        }
    }
}
