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
/// Paintbrush 2.5 had fixed colours, and 2.8 could leave them out. The header then holds leftovers.
const VERSIONS_WITHOUT_PALETTE: [u8; 2] = [0, 3];
const RUN_LENGTH: u8 = 1;
const PALETTE_MARK: u8 = 0x0C;
const PALETTE_LEN: usize = 3 * MAX_COLOURS;
const CGA_MONOCHROME_SCREEN: [u16; 2] = [640, 200];
const CGA_COLOUR_SCREEN: [u16; 2] = [320, 200];
/// In the byte that selects a CGA palette: cyan, magenta and white for green, red and brown; and bright.
const CGA_WHITE_PALETTE: u8 = 0x40;
const CGA_BRIGHT: u8 = 0x20;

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
        let version = self.bytes[field::VERSION];
        let is_blank = stored.iter().all(|&colour| colour == [0; 3]);
        let has_none = is_blank || VERSIONS_WITHOUT_PALETTE.contains(&version);
        let screen = [field::X_RESOLUTION, field::Y_RESOLUTION].map(|at| word(self.bytes, at));
        // Before there was a palette info field, a CGA screen's colours were kept as numbers, in the
        // top bits of the first two entries.
        let is_early = word(self.bytes, field::PALETTE_INFO) == 0;
        let (number, selector) = (stored[0][0] >> 4, stored[1][0]);
        let is_only_numbers = matches!(stored, [[_, 0, 0], [_, 0, 0], [0, 0, 0], [0, 0, 0]]);
        let names_cga_palette = match screen == CGA_COLOUR_SCREEN {
            true => is_only_numbers || is_early && version < NEWEST_VERSION,
            false => is_only_numbers && is_early && !is_blank,
        };
        match (self.bits, self.planes) {
            (1, 1) if number > 0 && is_early && screen == CGA_MONOCHROME_SCREEN => {
                vec![standard_colour(0), standard_colour(number)]
            }
            (1, 1) if has_none => vec![[0; 3], [u8::MAX; 3]],
            (2, 1) if names_cga_palette => cga_palette(number, selector),
            (2, 1) if has_none => cga_palette(0, CGA_WHITE_PALETTE | CGA_BRIGHT),
            _ if has_none => (0..count as u8).map(standard_colour).collect(),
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

/// The four colours of a CGA screen: any background, and one of two sets of three, dim or bright.
fn cga_palette(background: u8, selector: u8) -> Vec<Rgb> {
    let blue = u8::from(selector & CGA_WHITE_PALETTE != 0);
    let intensity = if selector & CGA_BRIGHT == 0 { 0 } else { 8 };
    let [first, second, third] = [2, 4, 6].map(|green_and_red| intensity | green_and_red | blue);
    [background, first, second, third].map(standard_colour).into()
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
        // The closing palette came with version 5.
        (8, 1) if header.bytes[field::VERSION] < NEWEST_VERSION => {
            closing_palette(rest).unwrap_or_else(|_| (0..=u8::MAX).map(|grey| [grey; 3]).collect())
        }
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
