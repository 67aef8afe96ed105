//! Netpbm's formats: a header in text, and then samples from the top row, as text or as bytes.

use super::pixels::{Direct, NARROW, Picture, Pixels, Size, push_sample, sample_len};
use super::{FormatError, packing};
use crate::formats::error::{damaged, unsupported};
use crate::formats::raster::pnm::{Encoding, Header, Words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flavour {
    /// Black and white.
    Pbm,
    /// Greys.
    Pgm,
    /// Colours.
    Ppm,
    /// Any of these, and alpha.
    Pam,
    /// The first of PBM, PGM and PPM that holds the picture.
    Simplest,
}

const CUT_IN_PIXELS: &str = "the PNM ends inside its pixels";

pub fn read(file: &[u8]) -> Result<Picture, FormatError> {
    let Some(header) = Header::parse(file) else {
        return damaged("the PNM's header is cut short or not valid");
    };
    let size = Size::checked("PNM", header.width, header.height)?;
    let (channels, max_value) = (header.channels as usize, header.max_value);
    let (head, mut body) = file.split_at(header.len);
    if !(1..=4).contains(&channels) || head.windows(13).any(|text| text == b"TUPLTYPE CMYK") {
        return unsupported("the PAM's channels are neither grey nor RGB");
    }
    let count = size.area() * channels;
    let samples = match header.encoding {
        Encoding::PlainBits => plain_bits(&mut body, count)?,
        Encoding::Plain => plain_numbers(&mut body, count, max_value)?,
        Encoding::PackedBits => {
            let row_len = size.width.div_ceil(8);
            let rows = take(head, &mut body, row_len * size.height)?.chunks(row_len);
            rows.flat_map(|row| packing::unpack(row, 1).take(size.width))
                .map(|bit| 1 - bit)
                .collect()
        }
        Encoding::Binary => take(head, &mut body, count * sample_len(max_value))?.to_vec(),
    };
    if Header::parse(body.trim_ascii_start()).is_some() {
        return unsupported("the PNM holds several pictures, and all but the first would be lost");
    }
    let direct = Direct { channels, max_value, samples };
    if direct.values().any(|value| value > max_value) {
        return bad_sample(max_value);
    }
    Ok(Picture::direct(size, direct))
}

fn bad_sample<T>(max_value: u16) -> Result<T, FormatError> {
    damaged(format!("the PNM has a sample that is not a number from 0 to {max_value}"))
}

/// The `len` bytes of binary rows. One byte of white space ends the header, but a program on Windows
/// may write two: the file's length tells.
fn take<'a>(head: &[u8], body: &mut &'a [u8], len: usize) -> Result<&'a [u8], FormatError> {
    if head.ends_with(b"\r") && body.len() == len + 1 {
        *body = body.strip_prefix(b"\n").unwrap_or(body);
    }
    body.split_off(..len).map_or_else(|| damaged(CUT_IN_PIXELS), Ok)
}

/// The digits need no space between them.
fn plain_bits(body: &mut &[u8], count: usize) -> Result<Vec<u8>, FormatError> {
    let mut words = Words(body);
    let digits = words.by_ref().flatten().take(count);
    let samples: Vec<u8> = digits.map(|&digit| b'1'.wrapping_sub(digit)).collect();
    *body = words.0;
    if samples.len() < count { damaged(CUT_IN_PIXELS) } else { Ok(samples) }
}

fn plain_numbers(body: &mut &[u8], count: usize, max_value: u16) -> Result<Vec<u8>, FormatError> {
    let (mut words, mut samples) = (Words(body), Vec::new());
    for _ in 0..count {
        if words.0.trim_ascii_start().is_empty() {
            return damaged(CUT_IN_PIXELS);
        }
        match words.number() {
            Some(value) if value <= max_value.into() => {
                push_sample(&mut samples, value as u16, max_value)
            }
            _ => return bad_sample(max_value),
        }
    }
    *body = words.0;
    Ok(samples)
}

pub fn write(picture: &Picture, wanted: Flavour) -> Result<Vec<u8>, FormatError> {
    let least = least_flavour(&picture.pixels);
    let flavour = if wanted == Flavour::Simplest { least.min(Flavour::Ppm) } else { wanted };
    if flavour < least {
        return unsupported(match least {
            Flavour::Pgm => "the picture has greys, which a PBM cannot hold; use .pgm",
            Flavour::Ppm => "the picture has colours, which a PBM or PGM cannot hold; use .ppm",
            _ => "the picture has transparency, which a PNM cannot hold; use .png or .pam",
        });
    }
    let (own_channels, max_value) = match &picture.pixels {
        Pixels::Indexed { .. } => (if least == Flavour::Ppm { 3 } else { 1 }, NARROW),
        Pixels::Direct(direct) => (direct.channels, direct.max_value),
    };
    let channels = if flavour == Flavour::Ppm { 3 } else { own_channels };
    let mut file = header(flavour, picture.size, channels, max_value).into_bytes();
    match &picture.pixels {
        Pixels::Indexed { palette, indices } if flavour == Flavour::Pbm => {
            let is_black = |&index: &u8| u8::from(palette[usize::from(index)][0] == 0);
            for row in indices.chunks(picture.size.width) {
                file.extend(packing::pack(&Vec::from_iter(row.iter().map(is_black)), 1));
            }
        }
        Pixels::Indexed { palette, indices } => {
            file.extend(indices.iter().flat_map(|&index| &palette[usize::from(index)][..channels]));
        }
        Pixels::Direct(direct) if channels == own_channels => file.extend(&direct.samples),
        Pixels::Direct(grey) => {
            file.extend(
                grey.samples.chunks(grey.sample_len()).flat_map(|sample| [sample; 3]).flatten(),
            );
        }
    }
    Ok(file)
}

fn least_flavour(pixels: &Pixels) -> Flavour {
    match pixels {
        Pixels::Direct(direct) if direct.has_alpha() => Flavour::Pam,
        Pixels::Direct(direct) if direct.is_grey() => Flavour::Pgm,
        Pixels::Direct(_) => Flavour::Ppm,
        Pixels::Indexed { palette, indices } => {
            let needs = indices.iter().map(|&index| match palette[usize::from(index)] {
                [0, 0, 0] | [u8::MAX, u8::MAX, u8::MAX] => Flavour::Pbm,
                [red, green, blue] if red == green && green == blue => Flavour::Pgm,
                _ => Flavour::Ppm,
            });
            needs.fold(Flavour::Pbm, Flavour::max)
        }
    }
}

fn header(
    flavour: Flavour,
    Size { width, height }: Size,
    channels: usize,
    max_value: u16,
) -> String {
    match flavour {
        Flavour::Pbm => format!("P4\n{width} {height}\n"),
        Flavour::Pgm => format!("P5\n{width} {height}\n{max_value}\n"),
        Flavour::Ppm | Flavour::Simplest => format!("P6\n{width} {height}\n{max_value}\n"),
        Flavour::Pam => {
            let kind = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"][channels - 1];
            format!(
                "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {max_value}\n\
                 TUPLTYPE {kind}\nENDHDR\n"
            )
        }
    }
}
