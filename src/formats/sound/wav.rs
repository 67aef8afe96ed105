//! WAV: plain, extensible, big-endian (RIFX), and RF64 and Wave64 for more than 4 GiB.

use std::io::{Read, Write};

use super::FormatError;
use super::chunks::{Chunk, Dialect, chunks};
use super::header::{Sound, checked, cut_short, known_len, known_long_len};
use crate::buffer::Buffer;
use crate::codec::parts::pcm::Layout;

const PCM: u16 = 1;
const EXTENSIBLE: u16 = 0xFFFE;

/// The start of the GUID that Wave64 has in place of "RIFF".
pub const WAVE64_MAGIC: &[u8] = b"riff\x2E\x91\xCF\x11";

pub fn parse(head: &[u8], dialect: Dialect) -> Result<Sound, FormatError> {
    let damaged = |what| FormatError::Damaged(format!("the WAV file {what}"));
    let (mut format, mut long_len) = (None, None);
    for chunk in chunks(head, dialect) {
        match chunk.name {
            b"fmt " => {
                let read = Format::read(&chunk, dialect);
                format = Some(read.ok_or_else(|| damaged("ends inside its format chunk"))?);
            }
            b"ds64" => long_len = chunk.field(8).map(u64::from_le_bytes).and_then(known_long_len),
            b"data" => {
                let format = format.ok_or_else(|| damaged("has no format before its samples"))?;
                let len = match dialect.has_long_lengths() {
                    true => known_long_len(chunk.len),
                    false => known_len(chunk.len as u32).or(long_len),
                };
                return Ok(Sound {
                    layout: format.layout(dialect.big_endian)?,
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
    let riff_len = u32::try_from(len + len % 2 + u64::from(OVERHEAD)).map_err(|_| {
        FormatError::Unsupported("the sound is longer than the 4 GiB that a WAV file holds".into())
    })?;
    let words = |low: usize, high: usize| (low as u32 | (high as u32) << 16).to_le_bytes();
    let format = [
        words(PCM.into(), layout.channels),
        rate.to_le_bytes(),
        rate.saturating_mul(layout.frame_len() as u32).to_le_bytes(),
        words(layout.frame_len(), 8 * layout.width),
    ];
    let start = [*b"RIFF", riff_len.to_le_bytes(), *b"WAVE", *b"fmt ", 16u32.to_le_bytes()];
    Ok([&start[..], &format, &[*b"data", (len as u32).to_le_bytes()]].concat().into_flattened())
}

impl Sound {
    /// Writes the whole frames among the first `len` bytes of `samples` as a plain WAV file.
    pub fn write_wav(
        &self,
        mut samples: impl Read,
        len: u64,
        mut out: impl Write,
    ) -> Result<(), FormatError> {
        const BATCH_FRAMES: usize = 16 << 10;
        let plain = Layout { big_endian: false, unsigned: self.layout.width == 1, ..self.layout };
        let mut left = len - len % plain.frame_len() as u64;
        let padding = &[0][..(left % 2) as usize];
        out.write_all(&header(plain, self.rate, left)?)?;
        let (mut bytes, mut numbers) = (Buffer::new(), Vec::new());
        while left > 0 {
            let count = left.min((BATCH_FRAMES * plain.frame_len()) as u64);
            bytes.clear();
            if !bytes.fill_from(&mut samples, count as usize)? {
                return Err(cut_short(left - bytes.len() as u64));
            }
            self.layout.read(&bytes, &mut numbers);
            bytes.clear();
            plain.write(&numbers, &mut bytes);
            out.write_all(&bytes)?;
            left -= count;
        }
        Ok(out.write_all(padding)?)
    }
}

struct Format {
    encoding: u16,
    channels: u16,
    rate: u32,
    frame_len: u16,
}

impl Format {
    fn read(chunk: &Chunk, dialect: Dialect) -> Option<Self> {
        let word = |at| chunk.field::<2>(at).map(|bytes| dialect.number(&bytes) as u16);
        Some(Self {
            // The extensible format's GUID starts with the plain format's number. In RIFX, some
            // programs write that in 16 bits and others in 32.
            encoding: if word(0)? == EXTENSIBLE { word(24)? | word(26)? } else { word(0)? },
            channels: word(2)?,
            rate: dialect.number(&chunk.field::<4>(4)?) as u32,
            frame_len: word(12)?,
        })
    }

    fn layout(&self, big_endian: bool) -> Result<Layout, FormatError> {
        if self.encoding != PCM {
            return Err(FormatError::Unsupported(format!(
                "the WAV file's samples are not integer PCM (its format is {:#06x})",
                self.encoding
            )));
        }
        // The frame's length decides, since samples may be padded beyond their stated bits.
        let width = self.frame_len.checked_div(self.channels).unwrap_or(0).into();
        checked(
            Layout { channels: self.channels.into(), width, big_endian, unsigned: width == 1 },
            "WAV",
        )
    }
}
