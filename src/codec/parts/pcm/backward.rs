//! The backward-adaptive models: nothing but the samples is stored, and both ends learn from them.
//!
//! A sample is predicted by least squares, `channel` refines that, and `residual` codes the sample.
//!
//! Each chunk of frames starts with a flag for each channel, set if its number of unused low bits
//! changes, and then that number. A silent channel costs nothing more.
//!
//! The designs' constants are empirical, fitted for size on music. The format fixes them.

use super::channel::Channel;
use super::layout::{Layout, MAX_CHANNELS, unused_bits};
use super::least_squares::{LANES, LeastSquares};
use super::residual::SampleCoder;
use crate::buffer::Buffer;
use crate::codec::parts::range_coder::{RangeDecoder, RangeEncoder};
use crate::codec::{DecodeError, expect_end};
use crate::simd;

const CHUNK_FRAMES: usize = 256;

/// About the error of rounding to integers. It keeps a perfect run from outweighing all others.
const LEAST_MEAN_SQUARE: f64 = 0.1;

/// What is added to the covariance's diagonal, in squared sample values at the latest weight.
const RIDGE: f64 = 10.0;

/// The size of a model.
pub struct Design {
    /// The predictor's window, unless 16 samples for each channel are more.
    window: usize,
    /// The frames between two fits of the predictor. Divides a chunk.
    run: usize,
    /// The frames over which the covariance fades to about a third.
    memory: f64,
    /// The taps and the rate of each NLMS filter.
    filters: &'static [(usize, f32)],
}

pub static NORMAL: Design = Design { window: 32, run: 256, memory: 550.0, filters: &[(128, 0.05)] };
pub static HIGH: Design =
    Design { window: 32, run: 64, memory: 450.0, filters: &[(256, 0.06), (32, 0.01)] };
pub static HIGHER: Design = Design {
    window: 32,
    run: 32,
    memory: 450.0,
    filters: &[(1024, 0.06), (256, 0.05), (32, 0.01)],
};
pub static HIGHEST: Design = Design {
    window: 48,
    run: 16,
    memory: 600.0,
    filters: &[(2048, 0.06), (256, 0.05), (32, 0.01)],
};

pub fn encode(pcm: &[u8], layout: Layout, design: &Design, out: &mut Buffer) {
    let (mut model, mut coder) = (Model::new(layout, design), RangeEncoder::new(out));
    let mut samples = Vec::new();
    for chunk in pcm.chunks(CHUNK_FRAMES * layout.frame_len()) {
        layout.read(chunk, &mut samples);
        model.code_chunk(&mut coder, &mut samples);
    }
    coder.finish(0);
}

pub fn decode(
    stream: &[u8],
    frames: usize,
    layout: Layout,
    design: &Design,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let (mut model, mut coder) = (Model::new(layout, design), RangeDecoder::new(stream));
    let mut samples = Vec::new();
    for done in (0..frames).step_by(CHUNK_FRAMES) {
        samples.resize(CHUNK_FRAMES.min(frames - done) * layout.channels, 0);
        model.code_chunk(&mut coder, &mut samples);
        if coder.bytes_read() > stream.len() {
            return Err(DecodeError::Truncated);
        }
        layout.write(&samples, out);
    }
    expect_end(coder.bytes_read(), stream.len())
}

struct Model {
    run: usize,
    decay: f64,
    predictor: LeastSquares,
    /// A window's worth of earlier samples, then the current chunk.
    history: Vec<f64>,
    channels: Vec<Channel>,
}

impl Model {
    fn new(layout: Layout, design: &Design) -> Self {
        let window = design.window.max(LANES * layout.channels);
        Self {
            run: design.run,
            decay: 1.0 - design.run as f64 / design.memory,
            predictor: LeastSquares::new(layout.channels, window),
            history: vec![0.0; window + CHUNK_FRAMES * layout.channels + LANES],
            channels: (0..layout.channels)
                .map(|_| Channel::new(8 * layout.width, design.filters))
                .collect(),
        }
    }

    /// Codes up to a chunk of frames. A decoder fills `samples`.
    fn code_chunk(&mut self, coder: &mut impl SampleCoder, samples: &mut [i32]) {
        let (count, window) = (self.channels.len(), self.predictor.size());
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.code_unused_bits(coder, unused_bits(samples, index, count));
        }
        if self.channels.iter().all(Channel::is_silent) {
            samples.fill(0);
            return self.history[..window].fill(0.0);
        }
        let mut start = window;
        for run in samples.chunks_mut(self.run * count) {
            let squares = simd::tuned(
                #[inline(always)]
                || match count {
                    // With the count known, the loops over the channels unroll and overlap.
                    2 => self.code_run(coder, run, start, 2),
                    _ => self.code_run(coder, run, start, count),
                },
            );
            self.refit(start, run.len() / count, f64::from(squares) / run.len() as f64);
            start += run.len();
        }
        self.history.copy_within(start - window..start, 0);
    }

    /// Codes frames into the history from `at` on, and returns the predictor's squared error.
    ///
    /// Each step is done for all channels before the next, so that their latencies overlap.
    #[inline(always)]
    fn code_run(
        &mut self,
        coder: &mut impl SampleCoder,
        samples: &mut [i32],
        mut at: usize,
        count: usize,
    ) -> f32 {
        let (channels, mut squares) = (&mut self.channels[..count], 0.0);
        let mut predictions = [0.0; MAX_CHANNELS];
        for frame in samples.chunks_exact_mut(count) {
            let (past, present) = self.history.split_at_mut(at);
            for (index, channel) in channels.iter_mut().enumerate() {
                if !channel.is_silent() {
                    predictions[index] = self.predictor.predict_from_past(index, past);
                }
            }
            for (index, channel) in channels.iter_mut().enumerate() {
                frame[index] = if channel.is_silent() {
                    0
                } else {
                    let mut prediction = predictions[index];
                    for (weight, earlier) in
                        self.predictor.present_weights(index).iter().zip(&*present)
                    {
                        prediction += weight * earlier;
                    }
                    channel.code(coder, frame[index], prediction)
                };
                present[index] = frame[index].into();
            }
            for channel in channels.iter_mut() {
                if !channel.is_silent() {
                    squares += channel.first_error * channel.first_error;
                    channel.learn();
                }
            }
            for channel in channels.iter_mut() {
                if !channel.is_silent() {
                    channel.run_filters();
                }
            }
            at += count;
        }
        squares
    }

    /// Fits the predictor again after a run, which counts for less the larger its errors were.
    fn refit(&mut self, start: usize, frames: usize, mean_square: f64) {
        let weight = 1.0 / (mean_square + LEAST_MEAN_SQUARE).sqrt();
        let windows = &self.history[start - self.predictor.past()..];
        simd::tuned(
            #[inline(always)]
            || {
                self.predictor.observe(windows, frames, self.decay, weight);
                self.predictor.solve(RIDGE * weight);
            },
        );
    }
}
