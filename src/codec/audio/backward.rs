//! The backward-adaptive models: nothing but the samples is stored, and both ends learn from them.
//!
//! A sample is predicted by least squares; a cascade of NLMS filters predicts what that leaves; a
//! last small filter weighs the stages. `residual` codes the sample around the result.
//!
//! Each chunk of frames starts with a flag for each channel, set if its number of unused low bits
//! changes, and then that number. A silent channel costs nothing more.

use super::least_squares::{LANES, LeastSquares};
use super::nlms::Nlms;
use super::pcm::{Layout, SILENT, unused_bits};
use super::range_coder::{RangeDecoder, RangeEncoder};
use super::residual::{Density, Grid, SampleCoder};
use super::scale::{Scale, Trend};
use super::{expect_end, knob};
use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::simd;

const CHUNK_FRAMES: usize = 256;

/// The size of a model.
pub struct Design {
    /// The predictor's window for one or two channels.
    window: usize,
    /// Frames in a run, whose samples have one weight in the covariance. Divides a chunk.
    run: usize,
    /// Runs between two solutions.
    runs_per_solution: usize,
    /// The frames over which the covariance fades to about a third.
    memory: f64,
    /// The taps and the rate of each NLMS filter.
    filters: &'static [(usize, f32)],
}

pub static NORMAL: Design =
    Design { window: 32, run: 64, runs_per_solution: 2, memory: 1000.0, filters: &[(256, 0.003)] };
pub static HIGH: Design =
    Design { window: 32, run: 32, runs_per_solution: 1, memory: 1000.0, filters: &[(1024, 0.003)] };
pub static HIGHER: Design = Design {
    window: 48,
    run: 32,
    runs_per_solution: 1,
    memory: 1000.0,
    filters: &[(1024, 0.003), (256, 0.003)],
};
pub static HIGHEST: Design = Design {
    window: 64,
    run: 16,
    runs_per_solution: 1,
    memory: 1000.0,
    filters: &[(2048, 0.003), (256, 0.003)],
};

pub fn encode(pcm: &[u8], layout: Layout, design: &Design, out: &mut Buffer) {
    let (mut model, mut coder) = (Model::new(layout, design), RangeEncoder::new(out));
    let mut samples = Vec::new();
    for chunk in pcm.chunks(CHUNK_FRAMES * layout.frame_len()) {
        layout.read(chunk, &mut samples);
        model.code_chunk(&mut coder, &mut samples);
    }
    coder.finish();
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

const MAX_STAGES: usize = 4;

struct Channel {
    unused_bits: u32,
    filters: Vec<Nlms>,
    gains: [f32; MAX_STAGES],
    scale: Scale,
    density: Density,
}

struct Model {
    run: usize,
    runs_per_solution: usize,
    decay: f64,
    /// The largest magnitude of a sample.
    peak: f64,
    predictor: LeastSquares,
    /// A window's worth of earlier samples, then the current chunk.
    history: Vec<f64>,
    channels: Vec<Channel>,
    trend: Trend,
    runs: usize,
    k: [f64; 4],
}

impl Model {
    fn new(layout: Layout, design: &Design) -> Self {
        let window = (knob("W", design.window as f64) as usize).max(LANES * layout.channels);
        let run = knob("RUN", design.run as f64) as usize;
        let channel = |_| Channel {
            unused_bits: 0,
            filters: (0..3)
                .map(|i| {
                    let (t, r) = design.filters.get(i).copied().unwrap_or((0, 0.003));
                    (
                        knob(&format!("T{i}"), t as f64) as usize,
                        knob(&format!("R{i}"), r as f64) as f32,
                    )
                })
                .filter(|f| f.0 > 0)
                .map(|(taps, rate)| Nlms::new(taps, rate))
                .collect(),
            gains: [1.0; MAX_STAGES],
            scale: Scale::new(),
            density: Density::new(),
        };
        Self {
            run,
            runs_per_solution: knob("RPS", design.runs_per_solution as f64) as usize,
            decay: 1.0 - run as f64 / knob("MEM", design.memory),
            peak: f64::from(1u32 << (8 * layout.width - 1)),
            predictor: LeastSquares::new(layout.channels, window),
            history: vec![0.0; window + CHUNK_FRAMES * layout.channels + LANES],
            channels: (0..layout.channels).map(channel).collect(),
            trend: [1.0; 4],
            runs: 0,
            k: [knob("POW", 1.0), knob("RIDGE", 1.0), knob("GR", 0.002), 0.0],
        }
    }

    /// Codes up to a chunk of frames. A decoder fills `samples`.
    fn code_chunk(&mut self, coder: &mut impl SampleCoder, samples: &mut [i32]) {
        let (count, window) = (self.channels.len(), self.predictor.size());
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let unused = unused_bits(samples, index, count);
            if coder.rare_flag(unused != channel.unused_bits) {
                channel.unused_bits = coder.bits(unused, 6).min(SILENT);
            }
        }
        let mut at = window;
        for run in samples.chunks_mut(self.run * count) {
            simd::tuned(
                #[inline(always)]
                || self.code_run(coder, run, at),
            );
            at += run.len();
        }
        self.history.copy_within(at - window..at, 0);
    }

    /// Codes frames that go into the history at `start`, and then learns from them.
    #[inline(always)]
    fn code_run(&mut self, coder: &mut impl SampleCoder, samples: &mut [i32], start: usize) {
        let (count, mut at) = (self.channels.len(), start);
        let mut squares = 0.0;
        for frame in samples.chunks_exact_mut(count) {
            for (index, (sample, channel)) in frame.iter_mut().zip(&mut self.channels).enumerate() {
                if channel.unused_bits == SILENT {
                    *sample = 0;
                } else {
                    let first = self
                        .predictor
                        .predict(index, &self.history[..at])
                        .max(-self.peak)
                        .min(self.peak);
                    let mut stages = [0.0; MAX_STAGES];
                    let mut correction = 0.0;
                    for ((stage, filter), gain) in
                        stages.iter_mut().zip(&channel.filters).zip(channel.gains)
                    {
                        *stage = filter.prediction();
                        correction += *stage * gain;
                    }
                    let prediction = (first + f64::from(correction)).max(-self.peak).min(self.peak);
                    let scale = channel.scale.expected(&self.trend);
                    let grid = Grid::new(prediction, scale.into(), channel.unused_bits);
                    *sample = coder.sample(*sample, &grid, &mut channel.density);
                    self.history[at] = f64::from(*sample);
                    let error = (f64::from(*sample) - prediction) as f32;
                    let inverse = 1.0 / scale;
                    channel.scale.update(error.abs(), inverse, &self.trend);
                    self.trend = channel.scale.trend();
                    let mut input = ((f64::from(*sample) - first + 1e12) - 1e12) as f32;
                    squares += f64::from(input * input);
                    let step = self.k[2] as f32 * (error * inverse).clamp(-2.0, 2.0);
                    for ((stage, filter), gain) in
                        stages.iter().zip(&mut channel.filters).zip(&mut channel.gains)
                    {
                        *gain += step * (stage * inverse).clamp(-2.0, 2.0);
                        filter.update(input);
                        input -= stage;
                    }
                }
                self.history[at] = f64::from(*sample);
                at += 1;
            }
        }
        let weight = (squares / samples.len() as f64 + 0.1).powf(-self.k[0]);
        let window = &self.history[start - self.predictor.past()..];
        self.predictor.observe(window, samples.len() / count, self.decay, weight);
        self.runs += 1;
        if self.runs % self.runs_per_solution == 0 {
            self.predictor.solve(self.k[1] * weight);
        }
    }
}
