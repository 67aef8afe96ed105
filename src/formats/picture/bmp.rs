//! Windows and OS/2 bitmaps: two headers, bit masks or a palette, and rows, usually from the bottom.

use super::pixels::{Direct, NARROW, Picture, Pixels, Rgb, Size, WIDE, push_sample};
use super::{FormatError, packing};
use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::codec::classic::bmp_rle8::{self, Depth};
use crate::formats::error::{damaged, unsupported};
use crate::formats::raster::bmp::{
    BIT_FIELDS, CORE_INFO_LEN, FILE_HEADER_LEN, Header, MAGIC, UNCOMPRESSED,
};

const RLE8: u32 = 1;
const RLE4: u32 = 2;
const ALPHA_BIT_FIELDS: u32 = 6;

/// Windows' usual info header. The masks follow it, or are the next fields of a longer one.
const INFO_LEN: usize = 40;
/// The shortest info header that has an alpha mask.
const ALPHA_INFO_LEN: usize = 56;

const CUT_IN_PIXELS: &str = "the BMP ends inside its pixels";

pub fn read(file: &[u8]) -> Result<Picture, FormatError> {
    let Some(header) = Header::parse(file) else {
        return damaged("the BMP's header is cut short or not valid");
    };
    let size = Size::checked("BMP", header.width, header.height)?;
    let Some((headers, body)) = file.split_at_checked(header.pixels_offset as usize) else {
        return damaged("the BMP ends before its pixels");
    };
    if headers.len() < FILE_HEADER_LEN + header.info_len {
        return damaged("the BMP's pixels start inside its header");
    }
    let indices = match (header.bits_per_pixel, header.compression) {
        (bits @ (1 | 2 | 4 | 8), UNCOMPRESSED) => {
            let rows = top_first(&header, body, header.stride() as usize)?;
            rows.flat_map(|row| packing::unpack(row, bits.into()).take(size.width)).collect()
        }
        (8, RLE8) => unpack_runs(&header, body, Depth::Bytes)?,
        (4, RLE4) => unpack_runs(&header, body, Depth::Nibbles)?,
        (16 | 24 | 32, UNCOMPRESSED) | (16 | 32, BIT_FIELDS | ALPHA_BIT_FIELDS) => {
            let direct = unpack_fields(&header, body, &masks(&header, headers)?)?;
            return Ok(Picture::direct(size, direct));
        }
        (bits, method) => {
            return unsupported(format!(
                "a BMP of {bits} bits with compression method {method} is not supported"
            ));
        }
    };
    Picture::indexed("BMP", size, palette(&header, headers), indices)
}

fn top_first<'a>(
    header: &Header,
    body: &'a [u8],
    stride: usize,
) -> Result<impl Iterator<Item = &'a [u8]> + use<'a>, FormatError> {
    let (height, top_down) = (header.height as usize, header.top_down);
    if body.len() / stride < height {
        return damaged(CUT_IN_PIXELS);
    }
    let stored = move |y| if top_down { y } else { height - 1 - y };
    Ok((0..height).map(move |y| &body[stored(y) * stride..][..stride]))
}

/// The entries that the header counts, or as many of them as there are before the pixels.
fn palette(header: &Header, headers: &[u8]) -> Vec<Rgb> {
    let most = 1 << header.bits_per_pixel;
    let count = if header.colours_used == 0 { most } else { most.min(header.colours_used) };
    let entry_len = if header.info_len == CORE_INFO_LEN { 3 } else { 4 };
    let entries = headers[FILE_HEADER_LEN + header.info_len..].chunks_exact(entry_len);
    entries.take(count as usize).map(|entry| [entry[2], entry[1], entry[0]]).collect()
}

fn unpack_runs(header: &Header, stream: &[u8], depth: Depth) -> Result<Vec<u8>, FormatError> {
    // Some programs code the padding that a plain row would have, too.
    let padded_width = header.stride() as u32 * (8 / u32::from(header.bits_per_pixel));
    let padded = Size::checked("BMP", padded_width, header.height)?;
    let mut rows = Buffer::new();
    match bmp_rle8::unpack(stream, depth, Some(padded.width), padded.area(), &mut rows) {
        Ok(_) => rows.append(padded.area() - rows.len()),
        Err(DecodeError::Truncated) => return damaged(CUT_IN_PIXELS),
        Err(DecodeError::TooLong) => return damaged("the BMP has more rows than its header says"),
        Err(cause) => return damaged(format!("the BMP is damaged: {cause}")),
    }
    .fill(0);
    let mut indices = Vec::new();
    top_first(header, &rows, padded.width)?
        .for_each(|row| indices.extend_from_slice(&row[..header.width as usize]));
    Ok(indices)
}

/// The masks of red, green, blue and, if there is one, alpha.
fn masks(header: &Header, headers: &[u8]) -> Result<Vec<u32>, FormatError> {
    let count = match header.compression {
        UNCOMPRESSED if header.bits_per_pixel == 16 => return Ok(vec![0x7C00, 0x03E0, 0x001F]),
        UNCOMPRESSED => return Ok(vec![0xFF_0000, 0xFF00, 0xFF]),
        BIT_FIELDS if header.info_len < ALPHA_INFO_LEN => 3,
        _ => 4,
    };
    let Some(bytes) =
        headers.get(FILE_HEADER_LEN + INFO_LEN..).and_then(|rest| rest.get(..4 * count))
    else {
        return damaged("the BMP lacks its bit masks");
    };
    let mut masks: Vec<u32> = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    if let [_, _, _, 0] = masks[..] {
        masks.pop();
    }
    match masks.iter().find(|&&mask| !Field::of(mask).is_supported()) {
        Some(mask) => {
            unsupported(format!("the BMP's mask {mask:#x} is not one field of up to 16 bits"))
        }
        None => Ok(masks),
    }
}

/// Where in a pixel one channel is.
struct Field {
    shift: u32,
    max: u32,
}

impl Field {
    fn of(mask: u32) -> Self {
        let shift = mask.trailing_zeros() % u32::BITS;
        Self { shift, max: mask >> shift }
    }

    fn is_supported(&self) -> bool {
        self.max <= WIDE.into() && (self.max + 1).is_power_of_two()
    }

    /// For each value of the field, the nearest sample from 0 to `max_value`.
    fn samples(&self, max_value: u16) -> Vec<u16> {
        let nearest = |value| (value * u32::from(max_value) + self.max / 2) / self.max.max(1);
        (0..=self.max).map(|value| nearest(value) as u16).collect()
    }
}

fn unpack_fields(header: &Header, body: &[u8], masks: &[u32]) -> Result<Direct, FormatError> {
    let is_wide = masks.iter().any(|mask| mask.count_ones() > u8::BITS);
    let max_value = if is_wide { WIDE } else { NARROW };
    let fields = masks.iter().map(|&mask| Field::of(mask));
    let channels: Vec<_> = fields.map(|field| (field.samples(max_value), field)).collect();
    let mut samples = Vec::new();
    for row in top_first(header, body, header.stride() as usize)? {
        let pixels = row.chunks_exact(usize::from(header.bits_per_pixel / 8));
        for pixel in pixels.take(header.width as usize) {
            let pixel = pixel.iter().rfold(0, |bits, &byte| bits << 8 | u32::from(byte));
            for (scaled, field) in &channels {
                let sample = scaled[(pixel >> field.shift & field.max) as usize];
                push_sample(&mut samples, sample, max_value);
            }
        }
    }
    Ok(Direct { channels: masks.len(), max_value, samples })
}

/// With the header that every program reads, and so without alpha.
pub fn write(picture: &Picture, run_length: bool) -> Result<Vec<u8>, FormatError> {
    picture.require_true_colour("BMP")?;
    let (palette, pixel_len, samples) = match &picture.pixels {
        Pixels::Indexed { palette, indices } => (&palette[..], 1, indices),
        Pixels::Direct(direct) => (&[][..], direct.channels, &direct.samples),
    };
    let compression = if run_length && !palette.is_empty() { RLE8 } else { UNCOMPRESSED };
    let row_len = picture.size.width * pixel_len;
    let stride = if compression == RLE8 { row_len } else { row_len.next_multiple_of(4) };
    let mut body = Vec::with_capacity(stride * picture.size.height);
    for row in samples.rchunks(row_len) {
        // Blue comes first.
        body.extend(row.chunks(pixel_len).flat_map(|pixel| pixel.iter().rev()));
        body.resize(body.len() + stride - row_len, 0);
    }
    if compression == RLE8 {
        let mut stream = Buffer::new();
        bmp_rle8::pack(&body, Some(row_len), &mut stream);
        body = stream.into_vec();
    }
    Ok([headers(picture.size, 8 * pixel_len, compression, palette, body.len()), body].concat())
}

fn headers(size: Size, bits: usize, compression: u32, palette: &[Rgb], body_len: usize) -> Vec<u8> {
    /// 72 dots per inch.
    const PIXELS_PER_METRE: usize = 2835;
    const ONE_PLANE: usize = 1;
    let pixels_offset = FILE_HEADER_LEN + INFO_LEN + 4 * palette.len();
    let file_header = [pixels_offset + body_len, 0, pixels_offset];
    let shape = [INFO_LEN, size.width, size.height, ONE_PLANE | bits << 16];
    let coding =
        [compression as usize, body_len, PIXELS_PER_METRE, PIXELS_PER_METRE, palette.len(), 0];
    let fields = file_header.into_iter().chain(shape).chain(coding);
    let mut bytes = MAGIC.to_vec();
    bytes.extend(fields.flat_map(|field| (field as u32).to_le_bytes()));
    bytes.extend(palette.iter().flat_map(|&[red, green, blue]| [blue, green, red, 0]));
    bytes
}
