//! AEA, the file that holds a MiniDisc's ATRAC1 frames: a header of 2048 bytes, then the frames.
//!
//! The header has its own length as a little-endian `u32`, a title of 256 bytes, the number of sound
//! units as a `u32`, and a byte for the number of channels.

use crate::codec::parts::pcm::Layout;
use std::io::{Read, Write};

use super::header::{Sound, cut_short};
use super::{FormatError, wav};
use crate::buffer::Buffer;
use crate::codec::media::atrac::{Decoder, Encoder, FRAME_SAMPLES, MAX_CHANNELS, RATE, UNIT_LEN};

const HEADER_LEN: usize = 2048;
const MAGIC: [u8; 4] = (HEADER_LEN as u32).to_le_bytes();
const UNIT_COUNT_AT: usize = 260;
const CHANNELS_AT: usize = 264;

/// The frames of samples that are read or written at a time.
const BATCH: usize = 32 * FRAME_SAMPLES;

/// The contents of an AEA file.
pub struct Aea {
    pub channels: usize,
    pub frames: Buffer,
}

impl Aea {
    pub fn starts(head: &[u8]) -> bool {
        head.starts_with(&MAGIC)
    }

    pub fn parse(file: &[u8]) -> Result<Self, FormatError> {
        let damaged = |what: String| Err(FormatError::Damaged(format!("the AEA file {what}")));
        if !Self::starts(file) {
            return Err(FormatError::Unsupported("this is not an AEA file".into()));
        }
        let Some((header, frames)) = file.split_first_chunk::<HEADER_LEN>() else {
            return damaged("ends inside its header".into());
        };
        let channels = usize::from(header[CHANNELS_AT]);
        let claimed = u32::from_le_bytes(std::array::from_fn(|i| header[UNIT_COUNT_AT + i]));
        let units = frames.len() / UNIT_LEN;
        if !(1..=MAX_CHANNELS).contains(&channels) {
            damaged(format!("claims {channels} channels, not 1 or 2"))
        } else if !frames.len().is_multiple_of(channels * UNIT_LEN) {
            damaged("is cut short: it ends inside a frame".into())
        } else if units < claimed as usize {
            damaged(format!("is cut short: it has {units} of its {claimed} sound units"))
        } else {
            Ok(Self { channels, frames: frames.to_vec().into() })
        }
    }

    /// Encodes the samples that `sound` describes, and that `samples` starts with.
    pub fn encode(sound: &Sound, samples: impl Read) -> Result<Self, FormatError> {
        sound.check_for_atrac()?;
        let (layout, mut samples) = (sound.layout, samples.take(sound.len.unwrap_or(u64::MAX)));
        let (mut encoder, mut pcm, mut frames) =
            (Encoder::new(layout.channels), Buffer::new(), Buffer::new());
        let mut has_more = true;
        while has_more {
            pcm.clear();
            has_more = pcm.fill_from(&mut samples, BATCH * layout.frame_len())?;
            encoder.push(&pcm, layout, &mut frames);
        }
        if sound.len.is_some() && samples.limit() > 0 {
            return Err(cut_short(samples.limit()));
        }
        encoder.finish(&mut frames);
        Ok(Self { channels: layout.channels, frames })
    }

    pub fn write(&self, mut out: impl Write) -> Result<(), FormatError> {
        let mut header = [0; HEADER_LEN];
        let units = u32::try_from(self.frames.len() / UNIT_LEN).unwrap_or(0);
        header[..MAGIC.len()].copy_from_slice(&MAGIC);
        header[UNIT_COUNT_AT..CHANNELS_AT].copy_from_slice(&units.to_le_bytes());
        header[CHANNELS_AT] = self.channels as u8;
        out.write_all(&header)?;
        Ok(out.write_all(&self.frames)?)
    }

    /// Decodes to a WAV file of 16 bits.
    pub fn write_wav(&self, mut out: impl Write) -> Result<(), FormatError> {
        let (layout, frames) =
            (Layout::cd(self.channels), self.frames.chunks(self.channels * UNIT_LEN));
        let len = frames.len() as u64 * (FRAME_SAMPLES * layout.frame_len()) as u64;
        let (mut decoder, mut pcm) =
            (Decoder::new(layout), Buffer::from(wav::header(layout, RATE, len)?));
        for (index, frame) in frames.enumerate() {
            let samples = decoder.decode(frame).map_err(|cause| {
                FormatError::Damaged(format!("the AEA file is damaged in frame {index}: {cause}"))
            })?;
            layout.write(samples, &mut pcm);
            if pcm.len() >= BATCH * layout.frame_len() {
                out.write_all(&pcm)?;
                pcm.clear();
            }
        }
        Ok(out.write_all(&pcm)?)
    }
}
