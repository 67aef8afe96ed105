//! Lossless coding of rasters by prediction: each sample is predicted from its neighbours above and to
//! the left, and the residual is entropy coded.
//!
//! Levels 1 to 3 use a fixed linear predictor and Huffman codes. The others train linear predictors by
//! weighted least squares on the pixels already coded, the idea of TMW and GLICBAWLS (Meyer and Tischer),
//! and estimate the residual's scale in the same way. We solve once for each tile and row, not for each
//! pixel, and code eight strips in a wavefront, one in each SIMD lane. Residuals go through rANS (Duda)
//! with static tables chosen by scale, or at levels 8 and 9 through logistic mixing of Student's t
//! distributions with adaptive bias correction.
//!
//! | Field | Module |
//! |---|---|
//! | The length, and where the whole rows lie in it | `layout` |
//! | The bytes that are no pixels; with no whole row, the stream ends here | `sections` |
//! | The values or colours in use, where they are few | `alphabet` |
//! | A byte that names the model, then the model's stream | `fixed`, `learned` |
//!
//! The settings only tell the encoder what the layout is: the decoder reads it from the stream.

mod alphabet;
mod fixed;
mod format;
mod guess;
mod hash;
mod layout;
mod learned;
mod repeats;
mod sections;
#[cfg(test)]
pub mod tests;

use crate::codec::{MAX_LEN, Stage};
pub use format::Format;
pub use guess::guess;
pub use repeats::may_lose;

use crate::buffer::Buffer;
use crate::codec::{Codec, DecodeError, Level, Setting, Settings, Workspace, take_bytes};
use alphabet::Alphabet;
use format::{MAX_CHANNELS, MAX_WIDTH};
use layout::{Layout, Planes};

pub static CODEC: Codec = Codec {
    id: 20,
    name: "image",
    summary: "Lossless photographs and scans: each sample is predicted from those around it",
    settings: &[
        Setting::number("width", 0..=MAX_WIDTH as u32, 0, "Pixels in a row; 0 finds the layout"),
        Setting::number("channels", 1..=MAX_CHANNELS as u32, 1, "Samples in a pixel"),
        Setting::number("bits", 1..=16, 8, "Bits in a sample; more than 8 take two bytes"),
        Setting::choice("endian", &["little", "big"], "The byte order of a two-byte sample"),
        Setting::choice("sign", &["unsigned", "signed"], "Signed samples are in two's complement"),
        Setting::number("padding", 0..=255, 0, "Bytes after each row that are no pixels"),
        Setting::number("skip", 0..=MAX_LEN as u32, 0, "Leading bytes that are no pixels"),
    ],
    encode,
    decode,
    check_model: Some(check_model),
    block_size: |level| BLOCK_SIZES[usize::from(level) - 1],
    // The planes take two bytes a sample; rANS takes up to eight more to encode.
    encode_memory: |len, _, level| {
        if level <= LAST_FIXED_LEVEL {
            4 * len + (1 << 20)
        } else {
            12 * len + learned::memory(len)
        }
    },
    decode_memory: |len, _| 4 * len + learned::memory(len),
    ..Codec::PLAIN
};

/// A longer block spares the models some learning. The slowest get shorter ones, so that even a
/// small photograph keeps two cores busy.
const BLOCK_SIZES: [usize; 9] =
    [1 << 20, 1 << 20, 1 << 20, 2 << 20, 2 << 20, 2 << 20, 2 << 20, 1 << 20, 1 << 20];
/// Up to this level the model is number 0, the fixed one. Each level after it has the next number.
const LAST_FIXED_LEVEL: Level = 3;

impl Format {
    /// The codec, set up for rows of this format; `None` if it takes no such rows.
    pub fn stage(&self) -> Option<Stage> {
        let values = [
            self.width,
            self.channels,
            8 * self.sample_len(),
            (self.wide && self.big_endian).into(),
            self.signed.into(),
            self.padding,
        ];
        let mut stage = Stage::new(&CODEC);
        for ((slot, setting), value) in stage.settings.iter_mut().zip(CODEC.settings).zip(values) {
            *slot = u32::try_from(value).ok().filter(|&value| setting.allows(value))?;
        }
        (self.width > 0).then_some(stage)
    }
}

#[derive(Default)]
struct Kept {
    planes: Planes,
    other: Buffer,
}

fn encode(
    input: &[u8],
    settings: &Settings,
    level: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    let layout = Layout::choose(input, settings);
    layout.write(out);
    workspace.with(|Kept { planes, other }, workspace| {
        layout.split(input, planes, other);
        sections::write(other, out);
        if layout.height == 0 {
            return;
        }
        let alphabet = Alphabet::survey(planes);
        alphabet.write(out);
        alphabet.rank(planes);
        let model = level.saturating_sub(LAST_FIXED_LEVEL);
        out.push(model);
        match usize::from(model) {
            0 => fixed::encode(planes, out),
            model => learned::encode(&learned::MODELS[model - 1], planes, workspace, out),
        }
    });
}

/// `None` is the fixed model.
fn take_model(stream: &mut &[u8]) -> Result<Option<&'static learned::Model>, DecodeError> {
    let number = take_bytes(stream, 1)?[0];
    let learned = usize::from(number).checked_sub(1).map(|row| learned::MODELS.get(row));
    learned.map(|model| model.ok_or(DecodeError::Unsupported("image model", number))).transpose()
}

fn check_model(mut stream: &[u8], limit: usize) -> Result<(), DecodeError> {
    let layout = Layout::read(&mut stream, limit)?;
    if layout.height > 0 {
        sections::read(&mut stream, layout.other_len(), &mut Buffer::new())?;
        Alphabet::read(&mut stream, layout.format.channels)?;
        take_model(&mut stream)?;
    }
    Ok(())
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let layout = Layout::read(&mut stream, limit)?;
    workspace.with(|Kept { planes, other }, _| {
        sections::read(&mut stream, layout.other_len(), other)?;
        if layout.height > 0 {
            let alphabet = Alphabet::read(&mut stream, layout.format.channels)?;
            planes.reset(layout.format.width, alphabet.planes());
            match take_model(&mut stream)? {
                None => fixed::decode(&mut stream, layout.height, planes)?,
                Some(model) => learned::decode(model, &mut stream, layout.height, planes)?,
            }
            alphabet.restore(planes)?;
        }
        if !stream.is_empty() {
            return Err(DecodeError::Invalid("bytes follow the end of the coded data"));
        }
        layout.join(planes, other, out);
        Ok(())
    })
}
