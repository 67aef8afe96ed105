//! The forward-adaptive models: cheap predictors whose weights are in the stream, and Rice codes.
//!
//! Channels are coded in pairs, the last maybe alone. For each chunk of frames, pair after pair, each
//! channel of the pair has six bits for its unused low bits and, unless it is silent, a Rice group of
//! weights and the Rice groups of its errors. The weights apply to the pair's interleaved samples.

use super::layout::{Layout, SILENT, UNUSED_FIELD_BITS, unused_bits};
use super::least_squares::{LANES, LeastSquares};
use super::rice;
use crate::bits::{LsbReader, LsbWriter};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, expect_end};
use crate::simd;

const CHUNK_FRAMES: usize = 2048;
const GROUP_LEN: usize = 128;
const MAX_TAPS: usize = 16;

/// The bits of fraction in a weight.
const WEIGHT_BITS: u32 = 10;

/// Small enough to leave the fit alone; it settles the weights of silent or equal channels.
const RIDGE: f64 = 1.0;

/// One channel's share of a chunk.
#[derive(Clone)]
struct Subframe {
    unused_bits: u32,
    /// For the samples before the predicted one, oldest first. A shorter predictor uses the last.
    weights: [i32; MAX_TAPS],
    errors: Vec<i32>,
}

impl Subframe {
    /// The prediction of the sample after `past`, without its unused bits.
    #[inline(always)]
    fn predict<const TAPS: usize>(&self, past: &[i32]) -> i32 {
        let (weights, past) = (&self.weights[MAX_TAPS - TAPS..], &past[past.len() - TAPS..]);
        let shift = WEIGHT_BITS + self.unused_bits;
        let mut sum = 1i64 << (shift - 1);
        for (&weight, &sample) in weights.iter().zip(past) {
            sum = sum.wrapping_add(i64::from(weight) * i64::from(sample));
        }
        (sum >> shift) as i32
    }
}

/// One or two channels.
struct Pair {
    first_channel: usize,
    subframes: Vec<Subframe>,
    /// `MAX_TAPS` earlier samples, then the chunk's, interleaved.
    samples: Vec<i32>,
}

impl Pair {
    fn all(channels: usize) -> Vec<Self> {
        let subframe = Subframe { unused_bits: 0, weights: [0; MAX_TAPS], errors: Vec::new() };
        let pair = |first_channel| Self {
            first_channel,
            subframes: vec![subframe.clone(); (channels - first_channel).min(2)],
            samples: vec![0; MAX_TAPS],
        };
        (0..channels).step_by(2).map(pair).collect()
    }

    fn start_chunk(&mut self, frames: usize) {
        let kept = self.samples.len() - MAX_TAPS;
        self.samples.copy_within(kept.., 0);
        self.samples.resize(MAX_TAPS + frames * self.subframes.len(), 0);
        self.subframes.iter_mut().for_each(|subframe| subframe.errors.resize(frames, 0));
    }

    /// Takes this pair's samples out of whole frames.
    #[inline(always)]
    fn gather(&mut self, frames: &[i32], channels: usize) {
        let (count, own) = (self.subframes.len(), &mut self.samples[MAX_TAPS..]);
        if count == channels {
            return own.copy_from_slice(frames);
        }
        for (own, frame) in own.chunks_exact_mut(count).zip(frames.chunks_exact(channels)) {
            own[0] = frame[self.first_channel];
            own[count - 1] = frame[self.first_channel + count - 1];
        }
    }

    #[inline(always)]
    fn scatter(&self, frames: &mut [i32], channels: usize) {
        let (count, own) = (self.subframes.len(), &self.samples[MAX_TAPS..]);
        if count == channels {
            return frames.copy_from_slice(own);
        }
        for (own, frame) in own.chunks_exact(count).zip(frames.chunks_exact_mut(channels)) {
            frame[self.first_channel] = own[0];
            frame[self.first_channel + count - 1] = own[count - 1];
        }
    }

    /// Chooses the weights and finds the errors. `floats` is scratch space.
    #[inline(always)]
    fn analyse<const TAPS: usize>(&mut self, floats: &mut Vec<f64>) {
        let (count, frames) = (self.subframes.len(), self.subframes[0].errors.len());
        let mut fit = LeastSquares::new(count, TAPS);
        let window = &self.samples[MAX_TAPS - fit.past()..];
        floats.resize(window.len() + LANES, 0.0);
        floats.iter_mut().zip(window).for_each(|(float, &sample)| *float = sample.into());
        fit.observe(floats, frames, 0.0, 1.0);
        fit.solve(RIDGE);
        for (index, subframe) in self.subframes.iter_mut().enumerate() {
            subframe.unused_bits = unused_bits(&self.samples[MAX_TAPS..], index, count);
            if subframe.unused_bits == SILENT {
                continue;
            }
            // Each rounding error goes to the channel's next weight, which spares the loud low tones.
            let mut carried = [0.0; 2];
            for (tap, exact) in fit.weights(index).iter().enumerate() {
                let wanted = exact * f64::from(1 << WEIGHT_BITS) + carried[tap % count];
                let weight = wanted.round_ties_even() as i32;
                subframe.weights[MAX_TAPS - TAPS + tap] = weight;
                carried[tap % count] = wanted - f64::from(weight);
            }
            let mut errors = std::mem::take(&mut subframe.errors);
            let windows = self.samples[MAX_TAPS - TAPS + index..].windows(TAPS + 1).step_by(count);
            for (error, window) in errors.iter_mut().zip(windows) {
                let prediction = subframe.predict::<TAPS>(&window[..TAPS]);
                *error = (window[TAPS] >> subframe.unused_bits).wrapping_sub(prediction);
            }
            subframe.errors = errors;
        }
    }

    /// Restores the samples from the weights and the errors.
    #[inline(always)]
    fn synthesise<const TAPS: usize>(&mut self) {
        let mut at = MAX_TAPS;
        for frame in 0..self.subframes[0].errors.len() {
            for subframe in &self.subframes {
                self.samples[at] = if subframe.unused_bits == SILENT {
                    0
                } else {
                    let prediction = subframe.predict::<TAPS>(&self.samples[..at]);
                    subframe.errors[frame].wrapping_add(prediction) << subframe.unused_bits
                };
                at += 1;
            }
        }
    }

    #[inline(always)]
    fn write(&self, taps: usize, writer: &mut LsbWriter) {
        for subframe in &self.subframes {
            writer.write(subframe.unused_bits.into(), UNUSED_FIELD_BITS);
            if subframe.unused_bits != SILENT {
                rice::write_group(writer, &subframe.weights[MAX_TAPS - taps..]);
                for group in subframe.errors.chunks(GROUP_LEN) {
                    rice::write_group(writer, group);
                }
            }
        }
    }

    #[inline(always)]
    fn read(&mut self, taps: usize, reader: &mut LsbReader) {
        for subframe in &mut self.subframes {
            subframe.unused_bits = (reader.read(UNUSED_FIELD_BITS) as u32).min(SILENT);
            if subframe.unused_bits != SILENT {
                rice::read_group(reader, &mut subframe.weights[MAX_TAPS - taps..]);
                for group in subframe.errors.chunks_mut(GROUP_LEN) {
                    rice::read_group(reader, group);
                }
            }
        }
    }
}

pub fn encode(pcm: &[u8], layout: Layout, taps: usize, out: &mut Buffer) {
    let (mut pairs, mut writer) = (Pair::all(layout.channels), LsbWriter::new(out));
    let (mut samples, mut floats) = (Vec::new(), Vec::new());
    for chunk in pcm.chunks(CHUNK_FRAMES * layout.frame_len()) {
        simd::tuned(
            #[inline(always)]
            || {
                layout.read(chunk, &mut samples);
                for pair in &mut pairs {
                    pair.start_chunk(samples.len() / layout.channels);
                    pair.gather(&samples, layout.channels);
                    match taps {
                        8 => pair.analyse::<8>(&mut floats),
                        12 => pair.analyse::<12>(&mut floats),
                        _ => pair.analyse::<MAX_TAPS>(&mut floats),
                    }
                    pair.write(taps, &mut writer);
                }
            },
        );
    }
    writer.finish();
}

pub fn decode(
    stream: &[u8],
    frames: usize,
    layout: Layout,
    taps: usize,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let (mut pairs, mut reader) = (Pair::all(layout.channels), LsbReader::new(stream));
    let mut samples = Vec::new();
    for done in (0..frames).step_by(CHUNK_FRAMES) {
        let frames = CHUNK_FRAMES.min(frames - done);
        samples.resize(frames * layout.channels, 0);
        for pair in &mut pairs {
            pair.start_chunk(frames);
            simd::tuned(
                #[inline(always)]
                || pair.read(taps, &mut reader),
            );
            match taps {
                8 => pair.synthesise::<8>(),
                12 => pair.synthesise::<12>(),
                _ => pair.synthesise::<MAX_TAPS>(),
            }
            pair.scatter(&mut samples, layout.channels);
        }
        if reader.overran() {
            return Err(DecodeError::Truncated);
        }
        layout.write(&samples, out);
    }
    expect_end(reader.bytes_read(), stream.len())
}
