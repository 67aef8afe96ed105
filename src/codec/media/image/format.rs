//! How a row of pixels lies in memory.

pub const MAX_WIDTH: usize = 1 << 16;

pub const MAX_CHANNELS: usize = 4;

/// The models pay a little for each row, so the encoder joins shorter ones.
pub const MIN_WIDTH: usize = 16;

/// How the bytes of a row are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// Pixels in a row.
    pub width: usize,
    pub channels: usize,
    /// Whether a sample has two bytes.
    pub wide: bool,
    pub big_endian: bool,
    pub signed: bool,
    /// Bytes after each row's pixels.
    pub padding: usize,
}

impl Format {
    /// Unsigned bytes in one channel, with no padding.
    pub const fn grey(width: usize) -> Self {
        Self { width, channels: 1, wide: false, big_endian: false, signed: false, padding: 0 }
    }

    #[inline(always)]
    pub fn sample_len(&self) -> usize {
        1 + usize::from(self.wide)
    }

    pub fn pixel_len(&self) -> usize {
        self.channels * self.sample_len()
    }

    /// The bytes from one row to the next.
    pub fn stride(&self) -> usize {
        self.width * self.pixel_len() + self.padding
    }

    /// The sample in `bytes`, shifted so that signed values keep their order.
    #[inline(always)]
    pub(super) fn sample(&self, bytes: &[u8]) -> u16 {
        let value = match *bytes {
            [first, second] if self.big_endian => u16::from_be_bytes([first, second]),
            [first, second] => u16::from_le_bytes([first, second]),
            _ => bytes[0].into(),
        };
        value ^ self.sign_bit()
    }

    #[inline(always)]
    pub fn put_sample(&self, sample: u16, bytes: &mut [u8]) {
        let value = sample ^ self.sign_bit();
        match bytes {
            [_, _] if self.big_endian => bytes.copy_from_slice(&value.to_be_bytes()),
            [_, _] => bytes.copy_from_slice(&value.to_le_bytes()),
            _ => bytes[0] = value as u8,
        }
    }

    #[inline(always)]
    fn sign_bit(&self) -> u16 {
        u16::from(self.signed) << (8 * self.sample_len() - 1)
    }
}
