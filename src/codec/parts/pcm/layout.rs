//! Samples as bytes, and as signed numbers.

use crate::buffer::Buffer;

pub const MAX_CHANNELS: usize = 8;

/// How interleaved integer samples lie in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// 1 to [`MAX_CHANNELS`].
    pub channels: usize,
    /// Bytes in a sample, 1 to 4.
    pub width: usize,
    pub big_endian: bool,
    pub unsigned: bool,
}

impl Layout {
    /// Signed, little-endian samples of 16 bits, as on a CD.
    pub const fn cd(channels: usize) -> Self {
        Self { channels, width: 2, big_endian: false, unsigned: false }
    }

    pub const fn frame_len(self) -> usize {
        self.channels * self.width
    }

    pub fn to_byte(self) -> u8 {
        (self.channels as u8 - 1)
            | (self.width as u8 - 1) << 3
            | u8::from(self.big_endian) << 5
            | u8::from(self.unsigned) << 6
    }

    pub fn from_byte(byte: u8) -> Option<Self> {
        (byte < 0x80).then_some(Self {
            channels: usize::from(byte & 7) + 1,
            width: usize::from(byte >> 3 & 3) + 1,
            big_endian: byte >> 5 & 1 == 1,
            unsigned: byte >> 6 & 1 == 1,
        })
    }

    /// Replaces `samples` with the whole ones in `bytes`, centred on 0.
    #[inline(always)]
    pub fn read(self, bytes: &[u8], samples: &mut Vec<i32>) {
        samples.resize(bytes.len() / self.width, 0);
        match self.width {
            1 => self.read_width::<1>(bytes, samples),
            2 => self.read_width::<2>(bytes, samples),
            3 => self.read_width::<3>(bytes, samples),
            _ => self.read_width::<4>(bytes, samples),
        }
    }

    /// Appends `samples`, dropping any bits that do not fit.
    #[inline(always)]
    pub fn write(self, samples: &[i32], out: &mut Buffer) {
        let bytes = out.append(samples.len() * self.width);
        match self.width {
            1 => self.write_width::<1>(samples, bytes),
            2 => self.write_width::<2>(samples, bytes),
            3 => self.write_width::<3>(samples, bytes),
            _ => self.write_width::<4>(samples, bytes),
        }
    }

    #[inline(always)]
    fn read_width<const WIDTH: usize>(self, bytes: &[u8], samples: &mut [i32]) {
        let (spare, sign) = (32 - 8 * WIDTH, i32::from(self.unsigned) << 31);
        for (sample, bytes) in samples.iter_mut().zip(bytes.as_chunks::<WIDTH>().0) {
            let mut word = [0; 4];
            word[..WIDTH].copy_from_slice(bytes);
            let word = i32::from_le_bytes(word);
            let top_aligned = if self.big_endian { word.swap_bytes() } else { word << spare };
            *sample = (top_aligned ^ sign) >> spare;
        }
    }

    #[inline(always)]
    fn write_width<const WIDTH: usize>(self, samples: &[i32], bytes: &mut [u8]) {
        let (spare, sign) = (32 - 8 * WIDTH, i32::from(self.unsigned) << 31);
        for (sample, bytes) in samples.iter().zip(bytes.as_chunks_mut::<WIDTH>().0) {
            let top_aligned = sample << spare ^ sign;
            let word =
                if self.big_endian { top_aligned.swap_bytes() } else { top_aligned >> spare };
            bytes.copy_from_slice(&word.to_le_bytes()[..WIDTH]);
        }
    }
}

/// What [`unused_bits`] says of a silent channel.
pub const SILENT: u32 = 32;

/// The size of a field that holds what [`unused_bits`] says.
pub const UNUSED_FIELD_BITS: u32 = 6;

/// How many low bits are 0 in every sample of one channel of the interleaved `samples`.
#[inline(always)]
pub fn unused_bits(samples: &[i32], channel: usize, channels: usize) -> u32 {
    let mut used = 0;
    for frame in samples.chunks_exact(channels) {
        used |= frame[channel];
        if used & 1 == 1 {
            break;
        }
    }
    used.trailing_zeros()
}
