//! WAV: plain, extensible, and RF64 for more than 4 GiB.

use super::FormatError;
use super::chunks::{Chunk, chunks};
use super::header::{Sound, checked};
use crate::codec::parts::pcm::Layout;

const PCM: u16 = 1;
const EXTENSIBLE: u16 = 0xFFFE;

/// Programs that write to a pipe cannot know the length, and claim none, or about 2 or 4 GiB.
fn is_placeholder(len: u32) -> bool {
    matches!(len, 0 | 0x7FFF_0000..=0x8000_0000 | u32::MAX)
}

pub fn parse(head: &[u8]) -> Result<Sound, FormatError> {
    let damaged = |what| FormatError::Damaged(format!("the WAV file {what}"));
    let (mut format, mut long_len) = (None, None);
    for chunk in chunks(head, u32::from_le_bytes) {
        match chunk.name {
            b"fmt " => {
                format =
                    Some(Format::read(&chunk).ok_or_else(|| damaged("cuts its format short"))?);
            }
            b"ds64" => long_len = chunk.field(8).map(u64::from_le_bytes).filter(|&len| len > 0),
            b"data" => {
                let format = format.ok_or_else(|| damaged("has no format before its samples"))?;
                let len = if is_placeholder(chunk.len) { long_len } else { Some(chunk.len.into()) };
                return Ok(Sound {
                    layout: format.layout()?,
                    rate: format.rate,
                    offset: chunk.offset,
                    len,
                });
            }
            _ => {}
        }
    }
    Err(damaged("ends before its samples"))
}

/// The plain header for `len` bytes of samples.
pub fn header(layout: Layout, rate: u32, len: u64) -> Result<Vec<u8>, FormatError> {
    /// What the RIFF chunk holds before the samples.
    const OVERHEAD: u32 = 36;
    let riff_len = u32::try_from(len + u64::from(OVERHEAD)).map_err(|_| {
        FormatError::Unsupported("the sound is longer than the 4 GiB that a WAV file holds".into())
    })?;
    let words = |low: usize, high: usize| (low as u32 | (high as u32) << 16).to_le_bytes();
    let format = [
        words(PCM.into(), layout.channels),
        rate.to_le_bytes(),
        (rate * layout.frame_len() as u32).to_le_bytes(),
        words(layout.frame_len(), 8 * layout.width),
    ];
    let start = [*b"RIFF", riff_len.to_le_bytes(), *b"WAVE", *b"fmt ", 16u32.to_le_bytes()];
    Ok([&start[..], &format, &[*b"data", (riff_len - OVERHEAD).to_le_bytes()]]
        .concat()
        .into_flattened())
}

struct Format {
    encoding: u16,
    channels: u16,
    rate: u32,
    frame_len: u16,
}

impl Format {
    fn read(chunk: &Chunk) -> Option<Self> {
        let word = |at| chunk.field(at).map(u16::from_le_bytes);
        Some(Self {
            // The extensible format's GUID starts with the plain format's number.
            encoding: if word(0)? == EXTENSIBLE { word(24)? } else { word(0)? },
            channels: word(2)?,
            rate: u32::from_le_bytes(chunk.field(4)?),
            frame_len: word(12)?,
        })
    }

    fn layout(&self) -> Result<Layout, FormatError> {
        if self.encoding != PCM {
            return Err(FormatError::Unsupported(format!(
                "the WAV file's samples are not integer PCM (its format is {:#06x})",
                self.encoding
            )));
        }
        // The frame's length decides, since samples may be padded beyond their stated bits.
        let width = self.frame_len.checked_div(self.channels).unwrap_or(0).into();
        checked(
            Layout {
                channels: self.channels.into(),
                width,
                big_endian: false,
                unsigned: width == 1,
            },
            "WAV",
        )
    }
}
