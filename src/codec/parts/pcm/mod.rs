//! Lossless coding of integer PCM.
//!
//! ```text
//! varint, bytes   what precedes the samples
//! varint, bytes   what follows the last whole frame
//! varint          the number of frames; if it is 0, the stream ends here
//! byte            the layout of a frame
//! byte            the model: a row of `MODELS`
//! ...             the frames, as `forward` or `backward` codes them
//! ```

mod backward;
mod channel;
mod forward;
mod layout;
mod least_squares;
mod nlms;
mod residual;
mod rice;

use crate::codec::expect_end;
use crate::codec::take_choice;
pub use layout::{Layout, MAX_CHANNELS};

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{
    Codec, DecodeError, Level, MAX_LEN, Setting, Settings, Stage, take_bytes, take_len,
};

/// What the largest model needs for the most channels. Samples pass through it a chunk at a time.
pub const MODEL_MEMORY: usize = 4 << 20;

enum Model {
    /// The stream holds the weights of a predictor with this many taps.
    Forward(usize),
    /// Both ends learn the predictor from the samples so far.
    Backward(&'static backward::Design),
}

static MODELS: [Model; 7] = [
    Model::Forward(8),
    Model::Forward(12),
    Model::Forward(16),
    Model::Backward(&backward::NORMAL),
    Model::Backward(&backward::HIGH),
    Model::Backward(&backward::HIGHER),
    Model::Backward(&backward::HIGHEST),
];

const MODEL_OF_LEVEL: [u8; 9] = [0, 1, 2, 3, 3, 3, 4, 5, 6];

/// The settings of a codec that takes samples. They steer only its encoder.
pub const fn settings(max_channels: usize) -> [Setting; 5] {
    [
        Setting::number("channels", 1..=max_channels as u32, 2, "Samples in a frame"),
        Setting::number("bits", 8..=32, 16, "Bits in a sample, which fills whole bytes"),
        Setting::choice("endian", &["little", "big"], "The order of a sample's bytes"),
        Setting::choice("sign", &["signed", "unsigned"], "Whether silence is 0 or half the range"),
        Setting::number("skip", 0..=MAX_LEN as u32, 0, "Leading bytes that are not samples"),
    ]
}

/// The layout and the bytes to skip that [`settings`] give.
pub fn read_settings(&[channels, bits, endian, sign, skip, ..]: &Settings) -> (Layout, usize) {
    let (channels, width) = (channels as usize, bits.div_ceil(8) as usize);
    (Layout { channels, width, big_endian: endian == 1, unsigned: sign == 1 }, skip as usize)
}

/// A codec with those [`settings`], set up for samples in `layout`.
pub fn stage(codec: &'static Codec, layout: Layout) -> Stage {
    Stage::new(codec)
        .with("channels", layout.channels as u32)
        .with("bits", layout.width as u32 * 8)
        .with("endian", layout.big_endian.into())
        .with("sign", layout.unsigned.into())
}

/// Appends the stream for `input`, whose samples start after `skip` bytes.
pub fn encode(input: &[u8], skip: usize, layout: Layout, level: Level, out: &mut Buffer) {
    let (head, rest) = input.split_at(skip.min(input.len()));
    let frames = rest.len() / layout.frame_len();
    let (pcm, tail) = rest.split_at(frames * layout.frame_len());
    for verbatim in [head, tail] {
        varint::write(out, verbatim.len() as u64);
        out.extend_from_slice(verbatim);
    }
    varint::write(out, frames as u64);
    if frames == 0 {
        return;
    }
    let model = MODEL_OF_LEVEL[usize::from(level) - 1];
    out.extend_from_slice(&[layout.to_byte(), model]);
    match MODELS[usize::from(model)] {
        Model::Forward(taps) => forward::encode(pcm, layout, taps, out),
        Model::Backward(design) => backward::encode(pcm, layout, design, out),
    }
}

/// The fields before the frames.
struct Header<'a> {
    head: &'a [u8],
    tail: &'a [u8],
    /// Unless there is no frame: their count, their layout and their model.
    frames: Option<(usize, Layout, &'static Model)>,
}

impl<'a> Header<'a> {
    fn take(stream: &mut &'a [u8], mut limit: usize) -> Result<Self, DecodeError> {
        let mut verbatim = || {
            let len = take_len(stream, limit)?;
            limit -= len;
            take_bytes(stream, len)
        };
        let (head, tail) = (verbatim()?, verbatim()?);
        let count = take_len(stream, limit)?;
        if count == 0 {
            return Ok(Self { head, tail, frames: None });
        }
        let layout = Layout::from_byte(take_bytes(stream, 1)?[0])
            .ok_or(DecodeError::Invalid("the layout of the samples is unknown"))?;
        if count > limit / layout.frame_len() {
            return Err(DecodeError::TooLong);
        }
        let model = take_choice(stream, &MODELS, "audio model")?;
        Ok(Self { head, tail, frames: Some((count, layout, model)) })
    }
}

/// Reads as far as the model's number.
pub fn check_model(mut stream: &[u8], limit: usize) -> Result<(), DecodeError> {
    Header::take(&mut stream, limit).map(drop)
}

/// Appends at most `limit` restored bytes.
pub fn decode(mut stream: &[u8], limit: usize, out: &mut Buffer) -> Result<(), DecodeError> {
    let Header { head, tail, frames } = Header::take(&mut stream, limit)?;
    out.extend_from_slice(head);
    match frames {
        Some((count, layout, &Model::Forward(taps))) => {
            forward::decode(stream, count, layout, taps, out)?
        }
        Some((count, layout, Model::Backward(design))) => {
            backward::decode(stream, count, layout, design, out)?
        }
        None => expect_end(0, stream.len())?,
    }
    out.extend_from_slice(tail);
    Ok(())
}

#[cfg(test)]
mod tests;
