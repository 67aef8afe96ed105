//! The framing of a PNG file's pixels: the rows in its zlib stream, and the chunks that hold that.

use std::ops::Range;

use crate::codec::media::image::Format;

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR";
/// A chunk's length and type stand before its data, and its CRC after.
const CHUNK_HEAD: usize = 8;
const CHUNK_CRC: usize = 4;

/// Filtered rows, as in PNG and in a PDF stream with one of its predictors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub bits: usize,
    pub has_palette: bool,
    pub is_interlaced: bool,
}

/// Rows of one length.
#[derive(Clone, Copy)]
pub struct Pass {
    pub rows: usize,
    /// Without the filter's byte.
    pub row_len: usize,
    /// `None` where the samples are no intensities of whole bytes.
    pub format: Option<Format>,
}

fn number(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

impl Picture {
    /// From the header of the PNG file that starts `file`.
    pub fn of(file: &[u8]) -> Option<Self> {
        let header = file.strip_prefix(SIGNATURE)?;
        let &[bits, colour, _, _, interlace] = header.get(8..)?.first_chunk()?;
        let picture = Self {
            width: number(header, 0)?,
            height: number(header, 4)?,
            channels: *[1, 0, 3, 1, 2, 0, 4].get(usize::from(colour))?,
            bits: bits.into(),
            has_palette: colour == 3,
            is_interlaced: interlace == 1,
        };
        picture.checked()
    }

    /// Itself, unless its shape is impossible or its rows are longer than is of use.
    pub fn checked(self) -> Option<Self> {
        let is_sound = (1..=4).contains(&self.channels) && [1, 2, 4, 8, 16].contains(&self.bits);
        (is_sound && (1..=1 << 17).contains(&self.width)).then_some(self)
    }

    /// The distance between a byte and the one that a filter takes as its left neighbour.
    pub fn pixel_len(&self) -> usize {
        (self.channels * self.bits).div_ceil(8)
    }

    pub fn passes(self) -> impl Iterator<Item = Pass> {
        /// The first column and row of each pass of Adam7, and the steps between them.
        const ADAM7: [[usize; 4]; 7] = [
            [0, 0, 8, 8],
            [4, 0, 8, 8],
            [0, 4, 4, 8],
            [2, 0, 4, 4],
            [0, 2, 2, 4],
            [1, 0, 2, 2],
            [0, 1, 1, 2],
        ];
        let grids: &[_] = if self.is_interlaced { &ADAM7 } else { &[[0, 0, 1, 1]] };
        let passes = grids.iter().map(move |&[x, y, step_x, step_y]| {
            let width = self.width.saturating_sub(x).div_ceil(step_x);
            let (channels, wide) = (self.channels, self.bits == 16);
            let format = Format { channels, wide, big_endian: wide, ..Format::grey(width) };
            Pass {
                rows: self.height.saturating_sub(y).div_ceil(step_y),
                row_len: (width * channels * self.bits).div_ceil(8),
                format: (self.bits >= 8 && !self.has_palette).then_some(format),
            }
        });
        passes.filter(|pass| pass.rows > 0 && pass.row_len > 0)
    }
}

/// The type and the data of the chunk whose head is at `at`. The data may end past `bytes`.
fn chunk(bytes: &[u8], at: usize) -> Option<(&[u8], Range<usize>)> {
    let start = at + CHUNK_HEAD;
    let kind = bytes.get(at + 4..start).filter(|kind| kind.iter().all(u8::is_ascii_alphabetic))?;
    Some((kind, start..start + number(bytes, at)?))
}

/// The data of the first IDAT chunk of the PNG file at `start`.
pub fn first_data(bytes: &[u8], start: usize) -> Option<Range<usize>> {
    const MAX_LEADING_CHUNKS: usize = 256;
    let chunks = std::iter::successors(chunk(bytes, start + 8), |(_, data)| {
        chunk(bytes, data.end + CHUNK_CRC)
    });
    chunks.take(MAX_LEADING_CHUNKS).find(|(kind, _)| kind == b"IDAT").map(|(_, data)| data)
}

/// `first`, and the data of the IDAT chunks that follow it. The last may end past `bytes`.
pub fn data_from(bytes: &[u8], first: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::successors(Some(first), |data| {
        chunk(bytes, data.end + CHUNK_CRC).filter(|(kind, _)| kind == b"IDAT").map(|(_, data)| data)
    })
}
