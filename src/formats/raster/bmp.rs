//! The headers of a BMP file, from OS/2's of 12 bytes to version 5.

use super::fields::Fields;
use super::rows::Rows;
use crate::codec::media::image::Format;

pub const MAGIC: &[u8] = b"BM";
pub const FILE_HEADER_LEN: usize = 14;
/// The length of OS/2's info header, which has 16-bit sizes and 3-byte palette entries.
pub const CORE_INFO_LEN: usize = 12;
const INFO_LENS: std::ops::RangeInclusive<usize> = 16..=124;

/// Values of [`Header::compression`].
pub const UNCOMPRESSED: u32 = 0;
pub const BIT_FIELDS: u32 = 3;

/// What the headers say, unchecked against the rest of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The place of the first row in the file.
    pub pixels_offset: u32,
    /// The info header's length. Bit masks or the palette follow it.
    pub info_len: usize,
    pub width: u32,
    pub height: u32,
    /// Whether the top row comes first, and not the bottom one.
    pub top_down: bool,
    pub bits_per_pixel: u16,
    pub compression: u32,
    /// The palette's entries; 0 stands for as many as the depth allows.
    pub colours_used: u32,
}

impl Header {
    /// `None` if `head` does not start with whole BMP headers.
    pub fn parse(head: &[u8]) -> Option<Self> {
        let file = Fields::little_endian(head.starts_with(MAGIC).then_some(head)?);
        let (pixels_offset, info_len) = (file.u32(10)?, file.u32(FILE_HEADER_LEN)? as usize);
        let info = Fields::little_endian(file.slice(FILE_HEADER_LEN, info_len)?);
        let (width, height, bits_per_pixel) = if info_len == CORE_INFO_LEN {
            (info.u16(4)?.into(), info.u16(6)?.into(), info.u16(10)?)
        } else if INFO_LENS.contains(&info_len) {
            (info.u32(4)? as i32, info.u32(8)? as i32, info.u16(14)?)
        } else {
            return None;
        };
        Some(Self {
            pixels_offset,
            info_len,
            width: width.try_into().ok()?,
            height: height.unsigned_abs(),
            top_down: height < 0,
            bits_per_pixel,
            // A short info header leaves its last fields out, and they count as zero.
            compression: info.u32(16).unwrap_or(UNCOMPRESSED),
            colours_used: info.u32(32).unwrap_or(0),
        })
    }

    /// The bytes in an uncompressed row, which is padded to a multiple of four.
    pub fn stride(&self) -> u64 {
        (u64::from(self.width) * u64::from(self.bits_per_pixel)).div_ceil(32) * 4
    }
}

pub(super) fn rows(head: &[u8]) -> Option<Rows> {
    let header = Header::parse(head)?;
    let channels = match (header.bits_per_pixel, header.compression) {
        (8 | 24 | 32, UNCOMPRESSED) | (32, BIT_FIELDS) => header.bits_per_pixel / 8,
        _ => return None,
    };
    let padding = header.stride() - u64::from(header.width) * u64::from(channels);
    let format = Format {
        channels: channels.into(),
        padding: padding as usize,
        ..Format::grey(header.width as usize)
    };
    Some(Rows { offset: header.pixels_offset.into(), count: header.height.into(), format })
}
