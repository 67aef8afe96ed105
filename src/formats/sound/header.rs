//! What the headers of all containers of PCM have in common.

use crate::codec::parts::pcm::{Layout, MAX_CHANNELS};
use crate::formats::FormatError;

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

/// The length that a header states for the samples, unless it is a placeholder. A program that writes
/// to a pipe cannot know the length, and claims none, or just under 2 or 4 GiB.
pub fn known_len(len: u32) -> Option<u64> {
    (!matches!(len, 0 | 0x7EFF_0000..=0x8000_FFFF | 0xFFFF_0000..)).then_some(len.into())
}

/// The same for a length of 64 bits.
pub fn known_long_len(len: u64) -> Option<u64> {
    (1..1 << 56).contains(&len).then_some(len)
}

/// Refuses a layout that is empty, or past what we handle.
pub fn checked(layout: Layout, format: &str) -> Result<Layout, FormatError> {
    let Layout { channels, width, .. } = layout;
    if channels == 0 || width == 0 {
        Err(FormatError::Damaged(format!("the {format} file's frames hold no samples")))
    } else if channels > MAX_CHANNELS || width > 4 {
        Err(FormatError::Unsupported(format!(
            "the {format} file has {channels} channels of {} bits; at most \
             {MAX_CHANNELS} channels of 32 bits are supported",
            width as u64 * 8
        )))
    } else {
        Ok(layout)
    }
}

pub fn cut_short(missing: u64) -> FormatError {
    FormatError::Damaged(format!(
        "the recording is cut short: {missing} bytes of its samples are missing"
    ))
}
