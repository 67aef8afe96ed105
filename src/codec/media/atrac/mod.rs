//! ATRAC1, the MiniDisc's transform coder, and a lossless codec built on it.
//!
//! The lossless stream holds the ATRAC frames that depend on this input alone, and what their sound
//! differs by from the input. The few samples at each end, which those frames do not cover, are the
//! *edges*. They give the frame that straddles two blocks, so [`lift`] can join blocks seamlessly.
//!
//! ```text
//! byte            the layout of the samples
//! varint          the bytes before the samples
//! varint, bytes   the number of ATRAC frames, and the frames
//! varint, bytes   an `audio` stream: the input without the samples that the frames cover
//! ...             an `audio` stream: those samples less the frames' sound, wrapping round
//! ```

mod allocation;
mod dct;
mod filter_bank;
mod lossy;
mod qmf;
mod sound_unit;
mod spectrum;

pub use lossy::{Decoder, Encoder};
pub use sound_unit::UNIT_LEN;
pub use spectrum::FRAME_SAMPLES;

use std::ops::Range;

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::pcm::{self, Layout};
use crate::codec::{Codec, DecodeError, Kind, Level, take_bytes, take_len};
use filter_bank::DELAY;

/// The one rate that ATRAC1 plays at.
pub const RATE: u32 = 44_100;
pub const MAX_CHANNELS: usize = 2;

pub static CODEC: Codec = Codec {
    id: 21,
    name: "atrac",
    summary: "Lossless sound around a playable MiniDisc stream, which `convert` lifts out",
    kind: Kind::Playable,
    settings: &pcm::settings(MAX_CHANNELS),
    encode: |input, settings, level, _, out| {
        let (layout, skip) = pcm::read_settings(settings);
        encode(input, skip.min(input.len()), layout, level, out);
    },
    decode: |stream, _, limit, _, out| Parts::split(stream, limit)?.restore(out),
    check_model: Some(|stream, limit| {
        pcm::check_model(Parts::split(stream, limit)?.difference, limit)
    }),
    block_size: |_| 4 << 20,
    encode_memory: |len, _, _| 2 * len + pcm::MODEL_MEMORY,
    decode_memory: |len, _| 2 * len + pcm::MODEL_MEMORY,
};

/// The bytes of the input that `frames` ATRAC frames cover.
///
/// The first frame that needs no earlier block is the second, and the last one's sound is complete
/// only with the frame after it.
fn covered(skip: usize, layout: Layout, frames: usize) -> Range<usize> {
    if frames == 0 {
        return 0..0;
    }
    let place = |samples: usize| skip + samples * layout.frame_len();
    place(FRAME_SAMPLES)..place((frames + 1) * FRAME_SAMPLES - DELAY)
}

fn encode(input: &[u8], skip: usize, layout: Layout, level: Level, out: &mut Buffer) {
    let (pcm, frame_len) = (&input[skip..], layout.frame_len());
    let frames = (pcm.len() / frame_len / FRAME_SAMPLES).saturating_sub(1);
    out.push(layout.to_byte());
    varint::write(out, skip as u64);
    varint::write(out, frames as u64);
    let start = out.len();
    if frames > 0 {
        let mut encoder = Encoder::new(layout.channels);
        encoder.forget();
        encoder.push(&pcm[(FRAME_SAMPLES - DELAY) * frame_len..], layout, out);
    }
    let covered = covered(skip, layout, frames);
    let mut difference = input[covered.clone()].to_vec();
    combine(&mut difference, &out[start..], layout, i32::wrapping_sub)
        .expect("the encoder writes valid frames");
    let (edges, mut coded) =
        ([&input[..covered.start], &input[covered.end..]].concat(), Buffer::new());
    pcm::encode(&edges, skip, layout, level, &mut coded);
    varint::write(out, coded.len() as u64);
    out.extend_from_slice(&coded);
    pcm::encode(&difference, 0, layout, level, out);
}

/// Replaces each sample of `pcm` with `operation(sample, sound)`, for the sound of `frames`.
fn combine(
    mut pcm: &mut [u8],
    frames: &[u8],
    layout: Layout,
    operation: impl Fn(i32, i32) -> i32,
) -> Result<(), DecodeError> {
    let (mut decoder, mut samples, mut bytes) = (Decoder::new(layout), Vec::new(), Buffer::new());
    let mut incomplete = DELAY * layout.channels;
    for frame in frames.chunks_exact(UNIT_LEN * layout.channels) {
        let sound = &decoder.decode(frame)?[std::mem::take(&mut incomplete)..];
        let piece =
            pcm.split_off_mut(..sound.len() * layout.width).ok_or(DecodeError::Truncated)?;
        layout.read(piece, &mut samples);
        samples
            .iter_mut()
            .zip(sound)
            .for_each(|(sample, &sound)| *sample = operation(*sample, sound));
        bytes.clear();
        layout.write(&samples, &mut bytes);
        piece.copy_from_slice(&bytes);
    }
    Ok(())
}

/// A stream, with only its edges decoded.
struct Parts<'a> {
    layout: Layout,
    skip: usize,
    frames: &'a [u8],
    covered: Range<usize>,
    edges: Buffer,
    difference: &'a [u8],
}

impl<'a> Parts<'a> {
    fn split(mut stream: &'a [u8], limit: usize) -> Result<Self, DecodeError> {
        let layout = Layout::from_byte(take_bytes(&mut stream, 1)?[0])
            .filter(|layout| layout.channels <= MAX_CHANNELS)
            .ok_or(DecodeError::Invalid("the samples are neither mono nor stereo"))?;
        let skip = take_len(&mut stream, limit)?;
        let count = take_len(&mut stream, limit / layout.frame_len() / FRAME_SAMPLES)?;
        let frames = take_bytes(&mut stream, count * layout.channels * UNIT_LEN)?;
        let covered = covered(skip, layout, count);
        let (len, mut edges) = (take_len(&mut stream, usize::MAX)?, Buffer::new());
        pcm::decode(take_bytes(&mut stream, len)?, limit - covered.len(), &mut edges)?;
        if edges.len() < skip.max(covered.start) {
            return Err(DecodeError::Invalid("the samples before the ATRAC frames are missing"));
        }
        Ok(Self { layout, skip, frames, covered, edges, difference: stream })
    }

    fn restore(self, out: &mut Buffer) -> Result<(), DecodeError> {
        let (front, back) = self.edges.split_at(self.covered.start);
        out.extend_from_slice(front);
        pcm::decode(self.difference, self.covered.len(), out)?;
        combine(&mut out[front.len()..], self.frames, self.layout, i32::wrapping_add)?;
        out.extend_from_slice(back);
        Ok(())
    }
}

/// Appends the ATRAC frames of a block's `stream`, which restores to at most `limit` bytes.
///
/// `encoder` carries the edges from block to block, and is made by the first. After the last block
/// it is left to be finished. The frames are then those that one encoder makes of all the samples.
pub fn lift(
    stream: &[u8],
    limit: usize,
    encoder: &mut Option<Encoder>,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let Parts { layout, skip, frames, covered, edges, .. } = Parts::split(stream, limit)?;
    let encoder = encoder.get_or_insert_with(|| Encoder::new(layout.channels));
    if encoder.channels() != layout.channels {
        return Err(DecodeError::Invalid("the number of channels changes"));
    }
    if frames.is_empty() {
        encoder.push(&edges[skip..], layout, out);
    } else if encoder.is_between_frames() {
        encoder.push(&edges[skip..covered.start], layout, out);
        out.extend_from_slice(frames);
        encoder.forget();
        encoder.push(&edges[covered.start..], layout, out);
    } else {
        return Err(DecodeError::Invalid("the block before ends inside an ATRAC frame"));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
