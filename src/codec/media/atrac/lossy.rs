//! ATRAC1 itself, frame by frame. A frame is one sound unit for each channel.

use super::allocation::quantise;
use super::filter_bank::{DELAY, Synthesis, WINDOW, analyse};
use super::sound_unit::{SoundUnit, UNIT_LEN};
use super::spectrum::FRAME_SAMPLES;
use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::codec::parts::float::round;
use crate::codec::parts::pcm::Layout;

/// One step of a 16-bit sample, in steps of a sample in `layout`.
fn step_of_16_bits(layout: Layout) -> f32 {
    (1u64 << (8 * layout.width)) as f32 / 65536.0
}

/// A frame depends on the samples in its window and on nothing else, so a recording gives the same
/// frames whether it is coded whole or in blocks.
pub struct Encoder {
    /// For each channel, the start of the next frame's window.
    pending: Vec<Vec<f32>>,
}

impl Encoder {
    /// At the start of a recording, which the frames will play [`DELAY`] samples late.
    pub fn new(channels: usize) -> Self {
        Self { pending: vec![vec![0.0; DELAY]; channels] }
    }

    pub fn channels(&self) -> usize {
        self.pending.len()
    }

    /// Whether the samples so far fill whole frames.
    pub(super) fn is_between_frames(&self) -> bool {
        self.pending[0].len() == DELAY
    }

    /// Makes the next sample the first of a window.
    pub(super) fn forget(&mut self) {
        self.pending.iter_mut().for_each(Vec::clear);
    }

    /// Takes the whole samples of all channels in `pcm`, and appends the frames that they complete.
    pub fn push(&mut self, pcm: &[u8], layout: Layout, out: &mut Buffer) {
        let (mut samples, scale) = (Vec::new(), 1.0 / step_of_16_bits(layout));
        for piece in pcm.chunks(FRAME_SAMPLES * layout.frame_len()) {
            layout.read(piece, &mut samples);
            for (channel, pending) in self.pending.iter_mut().enumerate() {
                pending.extend(
                    samples.chunks_exact(layout.channels).map(|all| all[channel] as f32 * scale),
                );
            }
            self.encode_windows(out);
        }
    }

    /// Appends the frames that the last samples need, and starts a new recording.
    pub fn finish(&mut self, out: &mut Buffer) {
        for pending in &mut self.pending {
            pending.resize(pending.len().next_multiple_of(FRAME_SAMPLES) + DELAY, 0.0);
        }
        self.encode_windows(out);
    }

    fn encode_windows(&mut self, out: &mut Buffer) {
        while self.pending[0].len() >= WINDOW {
            for pending in &mut self.pending {
                quantise(&analyse(pending.first_chunk().expect("a whole window"))).write(out);
                pending.drain(..FRAME_SAMPLES);
            }
        }
    }
}

pub struct Decoder {
    layout: Layout,
    channels: Vec<Synthesis>,
    samples: Vec<i32>,
}

impl Decoder {
    /// For samples of `layout`'s width and channels.
    pub fn new(layout: Layout) -> Self {
        let channels = vec![Synthesis::SILENCE; layout.channels];
        Self { layout, channels, samples: vec![0; FRAME_SAMPLES * layout.channels] }
    }

    /// The interleaved samples of the next frame, rounded and clipped.
    pub fn decode(&mut self, frame: &[u8]) -> Result<&[i32], DecodeError> {
        let (scale, peak) = (step_of_16_bits(self.layout), 1 << (8 * self.layout.width - 1));
        for (index, (channel, unit)) in
            self.channels.iter_mut().zip(frame.chunks(UNIT_LEN)).enumerate()
        {
            let sound = channel.next_frame(SoundUnit::read(unit)?.spectrum());
            for (all, value) in self.samples.chunks_exact_mut(self.layout.channels).zip(sound) {
                all[index] = round((value * scale).into()).clamp(-peak, peak - 1) as i32;
            }
        }
        Ok(&self.samples)
    }
}
