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

/// Refuses a layout that is empty, or past what we handle.
pub fn checked(layout: Layout, format: &str) -> Result<Layout, FormatError> {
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
