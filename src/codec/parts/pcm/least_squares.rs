//! The linear predictors of all channels at once, by weighted least squares.
//!
//! A frame's *window* is the last `size` interleaved samples up to its end. Each sample of the frame
//! is predicted from those before it in the window, so from the past of every channel and the
//! present of the earlier ones. One covariance matrix and one factorisation serve all channels.
//!
//! Successive windows are shifts of each other, so only the first rows of the matrix cost work for
//! each frame; the others follow from them and from the two ends of a run of frames.

use crate::codec::parts::float::fold_sum;

/// Rows are worked on in pieces of this many numbers, which stay in registers.
pub const LANES: usize = 16;

type Lanes = [f64; LANES];

/// Keeps the decaying sums of a long silence from becoming denormal, and slow.
const TINY: f64 = 1e-60;

/// The share of a diagonal element that is added to it, to outweigh rounding errors.
const RELATIVE_RIDGE: f64 = 1e-13;

pub struct LeastSquares {
    channels: usize,
    size: usize,
    /// `size`, rounded up to whole pieces: the length of a row in each matrix.
    stride: usize,
    /// Row `i`, column `lag`: the weighted sum of `window[i] * window[i + lag]`.
    covariance: Vec<f64>,
    /// The factors of the covariance: `lower` without its unit diagonal, and `upper = D * lower'`.
    lower: Vec<f64>,
    upper: Vec<f64>,
    inverse_pivots: Vec<f64>,
    solution: Vec<f64>,
    /// For each channel: the weights of the `size` samples before a frame, then of the frame's own.
    weights: Vec<f64>,
}

#[inline(always)]
fn lanes(values: &[f64], at: usize) -> &Lanes {
    values[at..at + LANES].try_into().expect("a whole piece")
}

#[inline(always)]
fn add_scaled(sums: &mut Lanes, factor: f64, values: &Lanes) {
    for lane in 0..LANES {
        sums[lane] += factor * values[lane];
    }
}

impl LeastSquares {
    pub fn new(channels: usize, size: usize) -> Self {
        let stride = size.next_multiple_of(LANES);
        let rows = |count| vec![0.0; count * stride];
        Self {
            channels,
            size,
            stride,
            covariance: rows(size),
            lower: rows(size),
            upper: rows(size),
            inverse_pivots: rows(1),
            solution: rows(1),
            weights: vec![0.0; channels * (size + channels)],
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// How many samples before a frame lie in its window.
    pub fn past(&self) -> usize {
        self.size - self.channels
    }

    /// Multiplies the covariance by `decay` and adds that of `frames` more frames, times `weight`.
    ///
    /// `samples` starts with the first frame's window. It goes on for [`LANES`] numbers after the
    /// last frame, whose values do not matter.
    #[inline(always)]
    pub fn observe(&mut self, samples: &[f64], frames: usize, decay: f64, weight: f64) {
        let (channels, after) = (self.channels, frames * self.channels);
        for lag in (0..self.size).step_by(LANES) {
            for first_row in 0..channels.min(self.size - lag) {
                let mut sums = [0.0; LANES];
                let (left, right) = (&samples[first_row..], &samples[first_row + lag..]);
                for (left, right) in left[..after - first_row]
                    .chunks(channels)
                    .zip(right.windows(LANES).step_by(channels))
                {
                    add_scaled(&mut sums, left[0], lanes(right, 0));
                }
                let mut row = first_row;
                loop {
                    let kept = &mut self.covariance[row * self.stride + lag..][..LANES];
                    for lane in 0..LANES {
                        kept[lane] = kept[lane] * decay + (sums[lane] * weight + TINY);
                    }
                    if row + channels + lag >= self.size {
                        break;
                    }
                    add_scaled(&mut sums, -samples[row], lanes(samples, row + lag));
                    add_scaled(&mut sums, samples[after + row], lanes(samples, after + row + lag));
                    row += channels;
                }
            }
        }
    }

    /// Finds new weights, with `ridge` added to the diagonal to keep them small.
    #[inline(always)]
    pub fn solve(&mut self, ridge: f64) {
        self.factorise(ridge);
        let (stride, solution) = (self.stride, &mut self.solution[..]);
        for (channel, weights) in
            self.weights.chunks_exact_mut(self.size + self.channels).enumerate()
        {
            let target = self.size - self.channels + channel;
            solution.copy_from_slice(&self.lower[target * stride..][..stride]);
            for row in (1..target).rev() {
                let (factor, lower) = (-solution[row], &self.lower[row * stride..]);
                let pieces = &mut solution.as_chunks_mut().0[..row.div_ceil(LANES)];
                for (piece, lower) in pieces.iter_mut().zip(lower.as_chunks().0) {
                    let mut sums = *piece;
                    add_scaled(&mut sums, factor, lower);
                    *piece = sums;
                }
            }
            weights[self.channels..][..target].copy_from_slice(&solution[..target]);
        }
    }

    /// Cholesky's method without square roots. What lands left of `upper`'s diagonal is never used.
    #[inline(always)]
    fn factorise(&mut self, ridge: f64) {
        let stride = self.stride;
        for row in 0..self.size {
            let (above, upper) = self.upper.split_at_mut(row * stride);
            let lower = &mut self.lower[row * stride..][..row];
            for (k, (factor, inverse)) in lower.iter_mut().zip(&self.inverse_pivots).enumerate() {
                *factor = above[k * stride + row] * inverse;
            }
            for column in (row / LANES * LANES..stride).step_by(LANES) {
                let mut sums = *lanes(&self.covariance, row * stride + column - row);
                for (k, factor) in lower.iter().enumerate() {
                    add_scaled(&mut sums, -factor, lanes(above, k * stride + column));
                }
                upper[column..column + LANES].copy_from_slice(&sums);
            }
            let margin = ridge + self.covariance[row * stride] * RELATIVE_RIDGE;
            let pivot = upper[row] + margin;
            // Only rounding can make a pivot this small; that sample is then left out.
            self.inverse_pivots[row] = if pivot > margin * 0.5 { 1.0 / pivot } else { 0.0 };
        }
    }

    /// The weights of the `size` samples before one of `channel`, oldest first.
    #[inline(always)]
    pub fn weights(&self, channel: usize) -> &[f64] {
        &self.weights[channel * self.weights_stride() + channel..][..self.size]
    }

    /// The next sample of `channel`, as far as the frames before its own tell: `history` ends with
    /// them. `size` must be a multiple of [`LANES`].
    #[inline(always)]
    pub fn predict_from_past(&self, channel: usize, history: &[f64]) -> f64 {
        let window = history[history.len() - self.size..].as_chunks::<LANES>().0;
        let weights = &self.weights[channel * self.weights_stride()..][..self.size];
        let mut sums = [0.0; LANES];
        for (weights, samples) in weights.as_chunks::<LANES>().0.iter().zip(window) {
            for lane in 0..LANES {
                sums[lane] += weights[lane] * samples[lane];
            }
        }
        fold_sum(sums)
    }

    /// The weights, in the prediction of `channel`, of the earlier samples of its own frame.
    #[inline(always)]
    pub fn present_weights(&self, channel: usize) -> &[f64] {
        &self.weights[channel * self.weights_stride() + self.size..][..channel]
    }

    #[inline(always)]
    fn weights_stride(&self) -> usize {
        self.size + self.channels
    }
}
