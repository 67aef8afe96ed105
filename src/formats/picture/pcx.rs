//! ZSoft's PCX: a header of 128 bytes, rows from the top, and for 256 colours a palette at the end.
//!
//! A row is one line for each plane. With 8 bits the planes are red, green, blue and alpha; with
//! fewer they are the bits of a palette index, lowest first.

use super::pixels::{Direct, MAX_COLOURS, NARROW, Picture, Pixels, Rgb, Size};
use super::{FormatError, packing};
use crate::buffer::Buffer;
use crate::codec::classic::pcx_rle;
use crate::formats::error::{damaged, unsupported};

pub const MAGIC: u8 = 0x0A;

const HEADER_LEN: usize = 128;

/// The places of the header's fields.
mod field {
    pub const VERSION: usize = 1;
    pub const ENCODING: usize = 2;
    pub const BITS: usize = 3;
    pub const X_MIN: usize = 4;
    pub const Y_MIN: usize = 6;
    pub const X_MAX: usize = 8;
    pub const Y_MAX: usize = 10;
    pub const X_RESOLUTION: usize = 12;
    pub const Y_RESOLUTION: usize = 14;
    pub const PALETTE: usize = 16;
    pub const PLANES: usize = 65;
    pub const LINE_LEN: usize = 66;
    pub const PALETTE_INFO: usize = 68;
}

const NEWEST_VERSION: u8 = 5;
const RUN_LENGTH: u8 = 1;
const PALETTE_MARK: u8 = 0x0C;
const PALETTE_LEN: usize = 3 * MAX_COLOURS;
const CGA_MONOCHROME_SCREEN: [u16; 2] = [640, 200];

/// The header's numbers are signed to many readers, and a line's length must be even.
const MAX_SIDE: usize = i16::MAX as usize - 1;

struct Header<'a> {
    bytes: &'a [u8; HEADER_LEN],
    size: Size,
    bits: usize,
    planes: usize,
    line_len: usize,
}

impl<'a> Header<'a> {
    fn parse(bytes: &'a [u8; HEADER_LEN]) -> Result<Self, FormatError> {
        let side =
            |min, max| (u32::from(word(bytes, max)) + 1).saturating_sub(word(bytes, min).into());
        let (width, height) = (side(field::X_MIN, field::X_MAX), side(field::Y_MIN, field::Y_MAX));
        let size = Size::checked("PCX", width, height)?;
        let (bits, planes) = (usize::from(bytes[field::BITS]), usize::from(bytes[field::PLANES]));
        if !matches!((bits, planes), (1, 1..=4) | (2, 1 | 2) | (4, 1) | (8, 1 | 3 | 4)) {
            return unsupported(format!(
                "a PCX of {planes} planes of {bits} bits is not supported"
            ));
        }
        let line_len = usize::from(word(bytes, field::LINE_LEN));
        if 8 * line_len < size.width * bits {
            return damaged(format!(
                "the PCX's lines of {line_len} bytes cannot hold {width} pixels"
            ));
        }
        Ok(Self { bytes, size, bits, planes, line_len })
    }

    fn row_len(&self) -> usize {
        self.planes * self.line_len
    }

    /// The palette of a picture with at most 16 colours.
    fn palette(&self) -> Vec<Rgb> {
        let count = 1 << (self.bits * self.planes);
        let stored = &self.bytes[field::PALETTE..].as_chunks().0[..count];
        let is_blank = stored.iter().all(|&colour| colour == [0; 3]);
        let screen = [field::X_RESOLUTION, field::Y_RESOLUTION].map(|at| word(self.bytes, at));
        // Before there was a palette info field, a CGA screen's one colour was kept as its number.
        let is_cga = screen == CGA_MONOCHROME_SCREEN && word(self.bytes, field::PALETTE_INFO) == 0;
        match (count, stored[0][0] >> 4) {
            (2, number @ 1..) if is_cga => vec![standard_colour(0), standard_colour(number)],
            (2, _) if is_blank => vec![[0; 3], [u8::MAX; 3]],
            _ if is_blank => (0..count as u8).map(standard_colour).collect(),
            _ => stored.to_vec(),
        }
    }

    fn indices(&self, rows: &[u8]) -> Vec<u8> {
        let mut indices = vec![0; self.size.area()];
        for (row, indices) in rows.chunks(self.row_len()).zip(indices.chunks_mut(self.size.width)) {
            for (plane, line) in row.chunks(self.line_len).enumerate() {
                for (index, part) in indices.iter_mut().zip(packing::unpack(line, self.bits)) {
                    *index |= part << (plane * self.bits);
                }
            }
        }
        indices
    }

    fn interleave(&self, rows: &[u8]) -> Direct {
        let mut samples = Vec::with_capacity(self.size.area() * self.planes);
        for row in rows.chunks(self.row_len()) {
            for x in 0..self.size.width {
                samples.extend((0..self.planes).map(|plane| row[plane * self.line_len + x]));
            }
        }
        Direct { channels: self.planes, max_value: NARROW, samples }
    }
}

fn word(header: &[u8; HEADER_LEN], at: usize) -> u16 {
    u16::from_le_bytes([header[at], header[at + 1]])
}

/// One of the 16 colours of CGA and EGA: its number's bits are intensity, red, green and blue.
fn standard_colour(number: u8) -> Rgb {
    const BROWN: u8 = 6;
    match number {
        BROWN => [0xAA, 0x55, 0],
        _ => [2, 1, 0].map(|bit| (number >> bit & 1) * 0xAA + (number >> 3) * 0x55),
    }
}

pub fn read(file: &[u8]) -> Result<Picture, FormatError> {
    let Some((header, body)) = file.split_first_chunk() else {
        return damaged("the PCX ends inside its header");
    };
    let header = Header::parse(header)?;
    let len = header.row_len() * header.size.height;
    let mut unpacked = Buffer::new();
    let (rows, rest) = if header.bytes[field::ENCODING] == RUN_LENGTH {
        // All rows are one stream, because some programs let a run cross the end of a row.
        let rest = pcx_rle::unpack(body, len, &mut unpacked);
        (&unpacked[..], rest)
    } else {
        body.split_at(len.min(body.len()))
    };
    let Some(rows) = rows.get(..len) else {
        return damaged("the PCX ends inside its pixels");
    };
    let palette = match (header.bits, header.planes) {
        (8, 1) => closing_palette(rest)?,
        (8, _) => return Ok(Picture::direct(header.size, header.interleave(rows))),
        _ => header.palette(),
    };
    Picture::indexed("PCX", header.size, palette, header.indices(rows))
}

fn closing_palette(after_pixels: &[u8]) -> Result<Vec<Rgb>, FormatError> {
    // It belongs at the very end, but some files were padded after it.
    let candidates = [after_pixels.last_chunk::<{ 1 + PALETTE_LEN }>(), after_pixels.first_chunk()];
    match candidates.into_iter().flatten().find(|bytes| bytes[0] == PALETTE_MARK) {
        Some(bytes) => Ok(bytes[1..].as_chunks().0.to_vec()),
        None => damaged("the PCX lacks all or part of the palette that should end it"),
    }
}

/// Always 8 bits, in one plane or three: programs disagree about the palettes of fewer.
pub fn write(picture: &Picture) -> Result<Vec<u8>, FormatError> {
    picture.require_true_colour("PCX")?;
    let Size { width, height } = picture.size;
    if width.max(height) > MAX_SIDE {
        return unsupported(format!(
            "the picture is {width} x {height}, and a PCX holds at most {MAX_SIDE} pixels a side"
        ));
    }
    let (planes, samples) = match &picture.pixels {
        Pixels::Indexed { indices, .. } => (1, indices),
        Pixels::Direct(direct) => (direct.channels, &direct.samples),
    };
    let mut line = vec![0; width.next_multiple_of(2)];
    let mut file = Buffer::from(header(picture.size, planes, line.len()).to_vec());
    for row in samples.chunks(width * planes) {
        for plane in 0..planes {
            line.iter_mut().zip(row.chunks(planes)).for_each(|(byte, pixel)| *byte = pixel[plane]);
            pcx_rle::pack(&line, &mut file);
        }
    }
    let mut file = file.into_vec();
    if let Pixels::Indexed { palette, .. } = &picture.pixels {
        file.push(PALETTE_MARK);
        file.extend(palette.as_flattened().iter().chain(&[0; PALETTE_LEN]).take(PALETTE_LEN));
    }
    Ok(file)
}

fn header(size: Size, planes: usize, line_len: usize) -> [u8; HEADER_LEN] {
    const DOTS_PER_INCH: usize = 72;
    const IN_COLOUR: usize = 1;
    let mut header = [0; HEADER_LEN];
    header[0] = MAGIC;
    header[field::VERSION] = NEWEST_VERSION;
    header[field::ENCODING] = RUN_LENGTH;
    header[field::BITS] = 8;
    header[field::PLANES] = planes as u8;
    for (at, value) in [
        (field::X_MAX, size.width - 1),
        (field::Y_MAX, size.height - 1),
        (field::X_RESOLUTION, DOTS_PER_INCH),
        (field::Y_RESOLUTION, DOTS_PER_INCH),
        (field::LINE_LEN, line_len),
        (field::PALETTE_INFO, IN_COLOUR),
    ] {
        header[at..at + 2].copy_from_slice(&(value as u16).to_le_bytes());
    }
    header
}
