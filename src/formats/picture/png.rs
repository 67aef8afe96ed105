//! PNG, through the `png` crate. Of its chunks, only those that make up the pixels are kept.

use std::io::{self, Cursor};

use png::{BitDepth, ColorType, Decoder, DecodingError, Encoder, EncodingError, Transformations};

use super::pixels::{Direct, NARROW, Picture, Pixels, Size, WIDE};
use super::{FormatError, packing};
use crate::escape::printable;
use crate::formats::error::{damaged, unsupported};

/// Deflate makes at most this many bytes of one.
const MAX_INFLATION: usize = 1032;

const CUT_IN_PIXELS: &str = "the PNG ends before its picture is complete";

pub fn read(file: &[u8]) -> Result<Picture, FormatError> {
    let mut decoder = Decoder::new(Cursor::new(file));
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let info = decoder.read_header_info().or_else(explain)?;
    let size = Size::checked("PNG", info.width, info.height)?;
    if size.area() * info.bits_per_pixel() / 8 / MAX_INFLATION > file.len() {
        return damaged(CUT_IN_PIXELS);
    }
    let mut reader = decoder.read_info().or_else(explain)?;
    if reader.info().is_animated() {
        return unsupported("the PNG is an animation, and all but one of its frames would be lost");
    }
    let (colour, depth) = reader.output_color_type();
    let (channels, max_value) =
        (colour.samples(), if depth == BitDepth::Sixteen { WIDE } else { NARROW });
    let mut samples = vec![0; size.area() * channels * depth as usize / 8];
    reader.next_frame(&mut samples).and_then(|_| reader.finish()).or_else(explain)?;
    Ok(Picture::direct(size, Direct { channels, max_value, samples }))
}

fn explain<T>(error: DecodingError) -> Result<T, FormatError> {
    match error {
        DecodingError::IoError(_) => damaged(CUT_IN_PIXELS),
        DecodingError::LimitsExceeded => {
            unsupported("the PNG has a row or chunk of more than 64 MiB")
        }
        _ => damaged(format!("the PNG is damaged: {}", printable(error.to_string().as_bytes()))),
    }
}

pub fn write(picture: &Picture) -> Result<Vec<u8>, FormatError> {
    let mut file = Vec::new();
    let mut encoder =
        Encoder::new(&mut file, picture.size.width as u32, picture.size.height as u32);
    let packed: Vec<u8>;
    let rows = match &picture.pixels {
        Pixels::Indexed { palette, indices } => {
            let depths = [BitDepth::One, BitDepth::Two, BitDepth::Four];
            let depth = depths.into_iter().find(|&depth| palette.len() <= 1 << depth as u8);
            let depth = depth.unwrap_or(BitDepth::Eight);
            encoder.set_color(ColorType::Indexed);
            encoder.set_depth(depth);
            encoder.set_palette(palette.as_flattened());
            let rows = indices.chunks(picture.size.width);
            packed = rows.flat_map(|row| packing::pack(row, depth as usize)).collect();
            &packed
        }
        Pixels::Direct(direct) => {
            use ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
            direct.require_full_range("PNG")?;
            encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][direct.channels - 1]);
            encoder.set_depth([BitDepth::Eight, BitDepth::Sixteen][direct.sample_len() - 1]);
            &direct.samples
        }
    };
    encode(encoder, rows).map_err(io::Error::other)?;
    Ok(file)
}

fn encode(encoder: Encoder<&mut Vec<u8>>, rows: &[u8]) -> Result<(), EncodingError> {
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rows)?;
    writer.finish()
}
