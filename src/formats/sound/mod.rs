//! Sound files: WAV and AIFF.

mod aiff;
mod chunks;
mod wav;

use super::{FormatError, Samples};
use crate::codec::audio::{self, Layout, MAX_CHANNELS};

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
}

/// The samples of the WAV or AIFF file that starts at `head`, if `audio` can model them.
pub fn probe(head: &[u8]) -> Option<Samples> {
    let Sound { layout, offset, len, .. } = Sound::parse_if_sound(head)?.ok()?;
    let len = len.unwrap_or(u64::MAX);
    Some(Samples { offset, len, unit: layout.frame_len(), stage: audio::stage(layout) })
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
