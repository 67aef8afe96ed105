//! Sound files: the containers of PCM; AEA, which holds ATRAC1; and those that ffmpeg decodes.

mod aea;
mod aiff;
mod au;
mod caf;
mod chunks;
mod coded;
pub mod ffmpeg;
mod header;
mod sphere;
mod wav;

pub use aea::Aea;
pub use coded::Coded;
pub use header::Sound;

use super::{FormatError, Samples};
use crate::codec::Codec;
use crate::codec::media::{atrac, audio};
use crate::codec::parts::pcm;
use chunks::Dialect;

const UNKNOWN: &str = "this is not a sound file that squeeze reads \
    (WAV, AIFF, AU, CAF, Wave64, SPHERE, AEA, FLAC, WMA, OMA or AT3)";

impl Sound {
    /// Reads the header of a file of PCM, which `head` holds up to the first sample.
    pub fn parse(head: &[u8]) -> Result<Self, FormatError> {
        Self::parse_if_sound(head).unwrap_or_else(|| Err(FormatError::Unsupported(UNKNOWN.into())))
    }

    fn parse_if_sound(head: &[u8]) -> Option<Result<Self, FormatError>> {
        match (head.get(..4)?, head.get(8..12)?) {
            (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => Some(wav::parse(head, Dialect::RIFF)),
            (b"RIFX", b"WAVE") => Some(wav::parse(head, Dialect::IFF)),
            (b"FORM", b"AIFF" | b"AIFC") => Some(aiff::parse(head)),
            (au::MAGIC | au::REVERSED_MAGIC, _) => Some(au::parse(head)),
            _ if head.starts_with(wav::WAVE64_MAGIC) => Some(wav::parse(head, Dialect::WAVE64)),
            _ if head.starts_with(caf::MAGIC) => Some(caf::parse(head)),
            _ if head.starts_with(sphere::MAGIC) => Some(sphere::parse(head)),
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

    /// For `codec`, whose blocks hold a multiple of this many `frames`.
    fn samples(&self, codec: &'static Codec, frames: usize) -> Samples {
        Samples {
            offset: self.offset,
            len: self.len.unwrap_or(u64::MAX),
            unit: frames * self.layout.frame_len(),
            stage: pcm::stage(codec, self.layout),
        }
    }
}

/// The samples of the sound file that starts at `head`, if `audio` can model them.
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

#[cfg(test)]
mod tests;
