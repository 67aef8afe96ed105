//! Finds compressed streams by the headers before them, at any offset and without inflating.

use std::ops::Range;

use memchr::{memchr, memmem};

use crate::codec::general::inside::Packing;
use crate::formats::raster::png::{self, Picture};
use crate::simd;

/// A header. It is a hint: what follows may be anything.
pub struct Found {
    pub start: usize,
    pub body: Body,
}

pub enum Body {
    Deflate(Deflate),
    /// A ZIP member that is not compressed. It may end past the bytes given.
    Stored(Range<usize>),
    Jpeg,
}

/// Where a deflate stream lies.
#[derive(Clone)]
pub struct Deflate {
    pub packing: Packing,
    /// Its first byte, and the end of its first chunk or the one that a ZIP header states.
    pub start: usize,
    pub end: Option<usize>,
    /// The rows that it holds.
    pub picture: Option<Picture>,
}

impl Deflate {
    /// Where its bytes may lie. The last range may end past `bytes`.
    pub fn chunks(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        match (self.packing, self.end) {
            (Packing::Png, Some(end)) => png::data_from(bytes, self.start..end).collect(),
            _ => std::iter::once(self.start..bytes.len()).collect(),
        }
    }
}

/// Whether a header may start with these two bytes. In a PDF they are the end of `stream`.
#[inline(always)]
fn may_start(first: u8, second: u8) -> bool {
    let is = |a: u8, b: u8| (first == a) & (second == b);
    let is_zlib = (second == 0x01) | (second == 0x5E) | (second == 0x9C) | (second == 0xDA);
    ((first == 0x78) & is_zlib)
        | ((first == b'm') & ((second == b'\n') | (second == b'\r')))
        | is(0x1F, 0x8B)
        | is(b'P', b'K')
        | is(0x89, b'P')
        | is(0xFF, 0xD8)
}

fn next_candidate(bytes: &[u8]) -> Option<usize> {
    const STEP: usize = 64;
    let clean = simd::tuned(
        #[inline(always)]
        || {
            let mut at = 0;
            while let Some(window) = bytes[at..].first_chunk::<{ STEP + 1 }>() {
                if (0..STEP).fold(0, |any, i| any | u8::from(may_start(window[i], window[i + 1])))
                    > 0
                {
                    break;
                }
                at += STEP;
            }
            at
        },
    );
    Some(clean + bytes[clean..].array_windows().position(|&[a, b]| may_start(a, b))?)
}

/// The first header that starts in `range` of `bytes`.
pub fn next(bytes: &[u8], range: Range<usize>) -> Option<Found> {
    let (searched, mut start) = (&bytes[..bytes.len().min(range.end + 1)], range.start);
    // Elsewhere only the usual window's header is looked for, as the others are too often chance.
    if range.contains(&0) && has_zlib_header(bytes, 0) {
        return Some(Found { start, body: deflate(Packing::Zlib, 2) });
    }
    loop {
        start += next_candidate(searched.get(start..)?)?;
        let body = match bytes[start] {
            0x78 => Some(deflate(Packing::Zlib, start + 2)),
            b'm' => pdf_stream(bytes, start),
            0x1F => gzip_header_len(&bytes[start..]).map(|len| deflate(Packing::Gzip, start + len)),
            b'P' => zip_member(bytes, start),
            0x89 => png_data(bytes, start),
            _ => (bytes.get(start + 2) == Some(&0xFF)).then_some(Body::Jpeg),
        };
        if let Some(body) = body {
            return Some(Found { start, body });
        }
        start += 1;
    }
}

fn deflate(packing: Packing, start: usize) -> Body {
    Body::Deflate(Deflate { packing, start, end: None, picture: None })
}

fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// By RFC 1950: deflate, no preset dictionary, and a sound check.
fn has_zlib_header(bytes: &[u8], at: usize) -> bool {
    let header = bytes.get(at..).and_then(<[u8]>::first_chunk).copied().map(u16::from_be_bytes);
    header.is_some_and(|header| header & 0x8F20 == 0x0800 && header.is_multiple_of(31))
}

/// By RFC 1952.
fn gzip_header_len(file: &[u8]) -> Option<usize> {
    const HEADER_CRC: u8 = 2;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 16;
    const MAX_TEXT: usize = 4096;
    let &[_, _, 8, flags @ ..32] = file.first_chunk()? else { return None };
    let mut len = 10;
    if flags & EXTRA != 0 {
        len += 2 + little_endian(file.get(len..len + 2)?);
    }
    for _ in [NAME, COMMENT].iter().filter(|&flag| flags & flag != 0) {
        len += 1 + memchr(0, file.get(len..file.len().min(len + MAX_TEXT))?)?;
    }
    Some(len + if flags & HEADER_CRC != 0 { 2 } else { 0 })
}

fn zip_member(bytes: &[u8], at: usize) -> Option<Body> {
    const ENCRYPTED: u8 = 1;
    let header: &[u8; 30] = bytes[at..].first_chunk()?;
    if !header.starts_with(b"PK\x03\x04") || header[6] & ENCRYPTED != 0 {
        return None;
    }
    let start = at + header.len() + little_endian(&header[26..28]) + little_endian(&header[28..]);
    // The length is 0 where it follows the member, and all ones where it is in a ZIP64 field.
    let len = Some(little_endian(&header[18..22])).filter(|len| (1..0xFFFF_FFFF).contains(len));
    let end = len.map(|len| start + len);
    match little_endian(&header[8..10]) {
        0 => Some(Body::Stored(start..end?)),
        8 => Some(Body::Deflate(Deflate { packing: Packing::Zip, start, end, picture: None })),
        _ => None,
    }
}

fn png_data(bytes: &[u8], at: usize) -> Option<Body> {
    let picture = Some(Picture::of(&bytes[at..])?);
    let mut chunks = png::data_from(bytes, png::first_data(bytes, at)?).take(16);
    let data = chunks.find(|data| !data.is_empty())?;
    let (start, end) = (data.start + 2, Some(data.end));
    (data.len() >= 2 && has_zlib_header(bytes, data.start)).then_some(Body::Deflate(Deflate {
        packing: Packing::Png,
        start,
        end,
        picture,
    }))
}

/// `at` is the last letter of the keyword `stream`.
fn pdf_stream(bytes: &[u8], at: usize) -> Option<Body> {
    const DICTIONARY_REACH: usize = 512;
    let before = bytes[at.saturating_sub(DICTIONARY_REACH)..at].strip_suffix(b"strea")?;
    let start = at + if bytes[at + 1..].starts_with(b"\r\n") { 3 } else { 2 };
    has_zlib_header(bytes, start).then(|| {
        let dictionary = &before[memmem::rfind(before, b"obj").unwrap_or(0)..];
        let picture = predicted_rows(dictionary);
        Body::Deflate(Deflate { packing: Packing::Pdf, start: start + 2, end: None, picture })
    })
}

/// The rows of a stream whose dictionary asks for PNG's filters.
fn predicted_rows(dictionary: &[u8]) -> Option<Picture> {
    let number = |key: &[u8]| {
        let value = dictionary[memmem::find(dictionary, key)? + key.len()..].trim_ascii_start();
        let digits = value.iter().take_while(|byte| byte.is_ascii_digit()).count();
        str::from_utf8(&value[..digits]).ok()?.parse::<usize>().ok()
    };
    number(b"/Predictor").filter(|predictor| (10..=15).contains(predictor))?;
    let picture = Picture {
        width: number(b"/Columns")?,
        height: u32::MAX as usize,
        channels: number(b"/Colors").unwrap_or(1),
        bits: number(b"/BitsPerComponent").unwrap_or(8),
        has_palette: memmem::find(dictionary, b"/Indexed").is_some(),
        is_interlaced: false,
    };
    // Tables of cross-references have predictors too, and are smaller as they are.
    number(b"/Width").and(picture.checked())
}
