//! Where the samples lie among a block's bytes, and the way from bytes to planes and back.
//!
//! In the stream: varints for the block's length and the count of whole rows; then, unless that is
//! 0, varints for the skipped bytes and the width, a byte of flags and a byte for the padding.

use super::format::{Format, MAX_WIDTH, MIN_WIDTH};
use super::guess::guess;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, MAX_LEN, Settings, take_bytes, take_len};
use crate::simd;

/// The low two bits of the flags are the channels less one.
const CHANNELS: u8 = 0b11;
const WIDE: u8 = 1 << 2;
const BIG_ENDIAN: u8 = 1 << 3;
const SIGNED: u8 = 1 << 4;

/// Samples as numbers: for each row of the picture, that row of each plane in turn.
#[derive(Default)]
pub struct Planes {
    pub width: usize,
    pub count: usize,
    pub samples: Vec<u16>,
}

impl Planes {
    /// Empties the planes, to take rows of another shape.
    pub fn reset(&mut self, width: usize, count: usize) {
        (self.width, self.count) = (width, count);
        self.samples.clear();
    }

    pub fn height(&self) -> usize {
        self.samples.len() / self.row_len()
    }

    /// New rows are zero.
    pub fn set_height(&mut self, height: usize) {
        self.samples.resize(height * self.row_len(), 0);
    }

    /// The samples in one row of all planes.
    #[inline(always)]
    pub fn row_len(&self) -> usize {
        self.width * self.count
    }

    #[inline(always)]
    pub fn row(&self, y: usize, plane: usize) -> &[u16] {
        &self.samples[(y * self.count + plane) * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, y: usize, plane: usize) -> &mut [u16] {
        &mut self.samples[(y * self.count + plane) * self.width..][..self.width]
    }

    pub fn rows(&self, plane: usize) -> impl Iterator<Item = &[u16]> {
        (0..self.height()).map(move |y| self.row(y, plane))
    }
}

/// Green goes first, as it predicts red and blue better than either predicts it.
#[inline(always)]
const fn plane_of(channel: usize, channels: usize) -> usize {
    if channels >= 3 && channel < 2 { 1 - channel } else { channel }
}

/// Calls a function that is generic over the channels and the bytes in a sample.
macro_rules! for_pixels {
    ($format:expr, $function:ident $arguments:tt) => {
        simd::tuned(
            #[inline(always)]
            || match ($format.channels, $format.wide) {
                (1, false) => $function::<1, 1> $arguments,
                (1, true) => $function::<1, 2> $arguments,
                (2, false) => $function::<2, 1> $arguments,
                (2, true) => $function::<2, 2> $arguments,
                (3, false) => $function::<3, 1> $arguments,
                (3, true) => $function::<3, 2> $arguments,
                (_, false) => $function::<4, 1> $arguments,
                (_, true) => $function::<4, 2> $arguments,
            },
        )
    };
}

#[inline(always)]
fn unpack_row<const CHANNELS: usize, const BYTES: usize>(
    format: Format,
    bytes: &[u8],
    row: &mut [u16],
) {
    let pixels = bytes.as_chunks::<BYTES>().0.as_chunks::<CHANNELS>().0;
    let mut planes = row.chunks_exact_mut(pixels.len());
    let planes: [_; CHANNELS] = std::array::from_fn(|_| planes.next().expect("a row a channel"));
    for (x, pixel) in pixels.iter().enumerate() {
        for (channel, sample) in pixel.iter().enumerate() {
            planes[plane_of(channel, CHANNELS)][x] = format.sample(sample);
        }
    }
}

#[inline(always)]
fn pack_row<const CHANNELS: usize, const BYTES: usize>(
    format: Format,
    row: &[u16],
    bytes: &mut [u8],
) {
    let pixels = bytes.as_chunks_mut::<BYTES>().0.as_chunks_mut::<CHANNELS>().0;
    let width = pixels.len();
    let planes: [_; CHANNELS] = std::array::from_fn(|plane| &row[plane * width..][..width]);
    for (x, pixel) in pixels.iter_mut().enumerate() {
        for (channel, sample) in pixel.iter_mut().enumerate() {
            format.put_sample(planes[plane_of(channel, CHANNELS)][x], sample);
        }
    }
}

/// A block: `skip` bytes, `height` whole rows, and whatever is left of `len`.
pub struct Layout {
    len: usize,
    skip: usize,
    pub height: usize,
    pub format: Format,
}

impl Layout {
    /// The row that is assumed where none is given or found.
    const FALLBACK_WIDTH: usize = 256;

    pub fn choose(input: &[u8], settings: &Settings) -> Self {
        let [width, channels, bits, endian, signed, padding, skip, _] =
            settings.map(|value| value as usize);
        let (wide, big_endian, signed) = (bits > 8, endian == 1, signed == 1);
        let mut format = Format { width, channels, wide, big_endian, signed, padding };
        let mut skip = skip.min(input.len());
        if width == 0 {
            let fallback = (0, Format { width: Self::FALLBACK_WIDTH, ..format });
            let (offset, found) = guess(&input[skip..]).unwrap_or(fallback);
            (skip, format) = (skip + offset, found);
        } else if width < MIN_WIDTH {
            // The paddings between the joined rows pass for pixels.
            let rows = MIN_WIDTH * format.pixel_len();
            format.width = format.stride() * rows / format.pixel_len();
            format.padding = 0;
        }
        Self { len: input.len(), skip, height: (input.len() - skip) / format.stride(), format }
    }

    pub fn write(&self, out: &mut Buffer) {
        varint::write(out, self.len as u64);
        varint::write(out, self.height as u64);
        if self.height > 0 {
            let Format { width, channels, wide, big_endian, signed, padding } = self.format;
            varint::write(out, self.skip as u64);
            varint::write(out, width as u64);
            let flag = |set, bit| if set { bit } else { 0 };
            let flags = flag(wide, WIDE) | flag(big_endian, BIG_ENDIAN) | flag(signed, SIGNED);
            out.extend_from_slice(&[flags | (channels as u8 - 1), padding as u8]);
        }
    }

    pub fn read(stream: &mut &[u8], limit: usize) -> Result<Self, DecodeError> {
        let len = take_len(stream, limit.min(MAX_LEN))?;
        let height = take_len(stream, len)?;
        if height == 0 {
            return Ok(Self { len, skip: 0, height, format: Format::grey(MIN_WIDTH) });
        }
        let (skip, width) = (take_len(stream, len)?, take_len(stream, len)?);
        let (flags, padding) = (take_bytes(stream, 1)?[0], take_bytes(stream, 1)?[0]);
        if !(MIN_WIDTH..=MAX_WIDTH).contains(&width) || flags >= SIGNED << 1 {
            return Err(DecodeError::Invalid("the image's rows are of an unknown kind"));
        }
        let format = Format {
            width,
            channels: usize::from(flags & CHANNELS) + 1,
            wide: flags & WIDE != 0,
            big_endian: flags & BIG_ENDIAN != 0,
            signed: flags & SIGNED != 0,
            padding: padding.into(),
        };
        if height > (len - skip) / format.stride() {
            return Err(DecodeError::Invalid("the image's rows do not fit in its length"));
        }
        Ok(Self { len, skip, height, format })
    }

    /// The bytes of the whole rows, one by one, without their padding.
    pub fn rows<'a>(&self, input: &'a [u8]) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let pixels_len = self.pixels_len();
        input[self.skip..].chunks_exact(self.format.stride()).map(move |row| &row[..pixels_len])
    }

    fn pixels_len(&self) -> usize {
        self.format.width * self.format.pixel_len()
    }

    /// The bytes that are not in the planes.
    pub fn other_len(&self) -> usize {
        self.len - self.height * self.pixels_len()
    }

    /// Parts the samples from the other bytes, which keep their order.
    pub fn split(&self, input: &[u8], planes: &mut Planes, other: &mut Buffer) {
        let format = self.format;
        (planes.width, planes.count) = (format.width, format.channels);
        planes.set_height(self.height);
        other.clear();
        other.extend_from_slice(&input[..self.skip]);
        let rows = input[self.skip..].chunks_exact(format.stride());
        let (tail, row_len) = (rows.remainder(), planes.row_len());
        for (bytes, row) in rows.zip(planes.samples.chunks_exact_mut(row_len)) {
            let (pixels, padding) = bytes.split_at(self.pixels_len());
            for_pixels!(format, unpack_row(format, pixels, row));
            other.extend_from_slice(padding);
        }
        other.extend_from_slice(tail);
    }

    /// Undoes [`split`](Self::split).
    pub fn join(&self, planes: &Planes, other: &[u8], out: &mut Buffer) {
        let format = self.format;
        out.room(self.len);
        let (skipped, mut other) = other.split_at(self.skip);
        out.extend_from_slice(skipped);
        for row in planes.samples.chunks_exact(format.width * format.channels).take(self.height) {
            let pixels = out.append(self.pixels_len());
            for_pixels!(format, pack_row(format, row, pixels));
            let padding;
            (padding, other) = other.split_at(format.padding);
            out.extend_from_slice(padding);
        }
        out.extend_from_slice(other);
    }
}
