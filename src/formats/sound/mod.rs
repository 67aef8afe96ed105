//! Sound files: WAV and AIFF, which hold samples, and AEA, which holds ATRAC1.

mod aea;
mod aiff;
mod chunks;
mod wav;

pub use aea::Aea;

use super::{FormatError, Samples};
use crate::codec::audio::{self, Layout, MAX_CHANNELS};
use crate::codec::{Codec, atrac};

/// What a sound file's header says about its integer samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sound {
    pub layout: Layout,
    /// Frames in a second.
    pub rate: u32,
    /// The first sample's place in the file.
    pub offset: u64,
    /// The samples' bytes, if the header knows.
    pub len: Option<u64>,
}

impl Sound {
    /// Reads the header of a WAV or AIFF file, which `head` holds up to the first sample.
    pub fn parse(head: &[u8]) -> Result<Self, FormatError> {
        Self::parse_if_sound(head)
            .unwrap_or_else(|| Err(FormatError::Unsupported("this is no WAV or AIFF file".into())))
    }

    fn parse_if_sound(head: &[u8]) -> Option<Result<Self, FormatError>> {
        match (head.get(..4)?, head.get(8..12)?) {
            (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => Some(wav::parse(head)),
            (b"FORM", b"AIFF" | b"AIFC") => Some(aiff::parse(head)),
            _ => None,
        }
    }

    fn check_for_atrac(&self) -> Result<(), FormatError> {
        let (rate, channels) = (self.rate, self.layout.channels);
        let reason = if rate != atrac::RATE {
            format!(
                "ATRAC1 plays at {} Hz only, and this recording has {rate} Hz; resample it first",
                atrac::RATE
            )
        } else if channels > atrac::MAX_CHANNELS {
            format!("ATRAC1 is mono or stereo, and this recording has {channels} channels")
        } else {
            return Ok(());
        };
        Err(FormatError::Unsupported(reason))
    }

    /// For `codec`, whose blocks hold a multiple of so many `frames`.
    fn samples(&self, codec: &'static Codec, frames: usize) -> Samples {
        Samples {
            offset: self.offset,
            len: self.len.unwrap_or(u64::MAX),
            unit: frames * self.layout.frame_len(),
            stage: audio::stage(codec, self.layout),
        }
    }
}

/// The samples of the WAV or AIFF file that starts at `head`, if `audio` can model them.
pub fn probe(head: &[u8]) -> Option<Samples> {
    Some(Sound::parse_if_sound(head)?.ok()?.samples(&audio::CODEC, 1))
}

/// The same for `atrac`. A recording whose ATRAC stream would not play right is refused.
pub fn for_atrac(head: &[u8]) -> Result<Option<Samples>, FormatError> {
    let sound = match Sound::parse_if_sound(head) {
        None | Some(Err(FormatError::Damaged(_))) => return Ok(None),
        Some(outcome) => outcome?,
    };
    sound.check_for_atrac()?;
    Ok(Some(sound.samples(&atrac::CODEC, atrac::FRAME_SAMPLES)))
}

/// Refuses a layout that is empty, or past what we handle.
fn checked(layout: Layout, format: &str) -> Result<Layout, FormatError> {
    let Layout { channels, width, .. } = layout;
    if channels == 0 || width == 0 {
        Err(FormatError::Damaged(format!("the {format} file's frames hold no samples")))
    } else if channels > MAX_CHANNELS || width > 4 {
        Err(FormatError::Unsupported(format!(
            "the {format} file has {channels} channels of {} bits, and the most is \
             {MAX_CHANNELS} of 32",
            width * 8
        )))
    } else {
        Ok(layout)
    }
}

#[cfg(test)]
mod tests;
