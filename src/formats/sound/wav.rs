//! WAV: plain, extensible, and RF64 for more than 4 GiB.

use super::chunks::{Chunk, chunks};
use super::{FormatError, Layout, Sound, checked};

const PCM: u16 = 1;
const EXTENSIBLE: u16 = 0xFFFE;

/// Programs that write to a pipe cannot know the length, and claim 0 or one of these.
const UNKNOWN_LENS: [u32; 6] = [0, 0x7FFF_0000, 0x7FFF_F000, 0x7FFF_FFFF, 0x8000_0000, u32::MAX];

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
                let len = if UNKNOWN_LENS.contains(&chunk.len) {
                    long_len
                } else {
                    Some(chunk.len.into())
                };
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
