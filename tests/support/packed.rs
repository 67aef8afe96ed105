//! Compressed files, made by other encoders than ours: gzip, zlib, ZIP, PDF and PNG.

#![allow(dead_code, reason = "each user takes what it needs")]

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

pub fn gzip(data: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// With a flush, and so a few empty blocks, after every `step` bytes.
pub fn zlib(data: &[u8], level: u32, step: usize) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(level));
    for part in data.chunks(step) {
        encoder.write_all(part).unwrap();
        if part.len() == step {
            encoder.flush().unwrap();
        }
    }
    encoder.finish().unwrap()
}

pub fn zip(members: &[&[u8]], is_deflated: bool) -> Vec<u8> {
    use zip::CompressionMethod::{Deflated, Stored};
    let options = zip::write::SimpleFileOptions::default().compression_method(if is_deflated {
        Deflated
    } else {
        Stored
    });
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (number, member) in members.iter().enumerate() {
        writer.start_file(format!("member-{number}"), options).unwrap();
        writer.write_all(member).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The objects of a PDF file, each a dictionary's entries and a stream.
pub fn pdf(streams: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = b"%PDF-1.5\n".to_vec();
    for (number, (entries, stream)) in streams.iter().enumerate() {
        let (len, newline) = (stream.len(), ["\n", "\r\n"][number % 2]);
        write!(file, "{number} 0 obj\n<< {entries} /Length {len} >>\nstream{newline}").unwrap();
        file.extend([stream, &b"\nendstream\nendobj\n"[..]].concat());
    }
    file
}

/// Rows of `row_len` bytes, each under the next of PNG's five filters.
pub fn filtered(pixels: &[u8], row_len: usize, pixel_len: usize) -> Vec<u8> {
    let mut rows = Vec::new();
    for (at, &byte) in pixels.iter().enumerate() {
        let (x, y) = (at % row_len, at / row_len);
        let back = |has: bool, distance: usize| if has { pixels[at - distance].into() } else { 0 };
        let (a, b): (i32, i32) = (back(x >= pixel_len, pixel_len), back(y > 0, row_len));
        let c = back(x >= pixel_len && y > 0, row_len + pixel_len);
        let nearest = [a, b, c].into_iter().min_by_key(|value| (a + b - c - value).abs()).unwrap();
        rows.extend((x == 0).then_some((y % 5) as u8));
        rows.push(byte.wrapping_sub([0, a, b, (a + b) / 2, nearest][y % 5] as u8));
    }
    rows
}

/// The fields of a PNG file's header, and the most bytes in an IDAT chunk.
#[derive(Clone, Copy, Debug)]
pub struct Png {
    pub width: usize,
    pub height: usize,
    pub bits: u8,
    pub colour: u8,
    pub is_interlaced: bool,
    pub chunk_len: usize,
}

impl Png {
    pub fn rgb(width: usize, height: usize) -> Self {
        Self { width, height, bits: 8, colour: 2, is_interlaced: false, chunk_len: 8192 }
    }

    /// A file around any `stream`.
    pub fn around(&self, stream: &[u8]) -> Vec<u8> {
        let size = [self.width as u32, self.height as u32].map(u32::to_be_bytes);
        let kind = [self.bits, self.colour, 0, 0, self.is_interlaced.into()];
        let header = [size.as_flattened(), &kind].concat();
        let data = stream.chunks(self.chunk_len).map(|data| (b"IDAT", data));
        let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
        for (kind, data) in
            [(b"IHDR", &header[..])].into_iter().chain(data).chain([(b"IEND", &[][..])])
        {
            let chunk = [kind, data].concat();
            file.extend((data.len() as u32).to_be_bytes());
            file.extend([&chunk[..], &crc32fast::hash(&chunk).to_be_bytes()].concat());
        }
        file
    }

    /// The file of RGB `pixels`, which must be at least 5 by 5 to be interlaced.
    pub fn of(&self, pixels: &[u8], level: u32) -> Vec<u8> {
        const ADAM7: [[usize; 4]; 7] = [
            [0, 0, 8, 8],
            [4, 0, 8, 8],
            [0, 4, 4, 8],
            [2, 0, 4, 4],
            [0, 2, 2, 4],
            [1, 0, 2, 2],
            [0, 1, 1, 2],
        ];
        let passes: &[_] = if self.is_interlaced { &ADAM7 } else { &[[0, 0, 1, 1]] };
        let rows = passes.iter().flat_map(|&[x, y, step_x, step_y]| {
            let rows = pixels.chunks(3 * self.width).skip(y).step_by(step_y);
            let pass =
                rows.flat_map(|row| row.chunks(3).skip(x).step_by(step_x).flatten().copied());
            filtered(&Vec::from_iter(pass), 3 * (self.width - x).div_ceil(step_x), 3)
        });
        self.around(&zlib(&Vec::from_iter(rows), level, usize::MAX))
    }
}

/// RGB `pixels` by the `png` crate's own quick encoder, which writes one block of literals and runs.
pub fn quick_png(width: usize, pixels: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, (pixels.len() / 3 / width) as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header().unwrap().write_image_data(pixels).unwrap();
    file
}

/// RGB pixels that drift from those above and to the left, with noise that the channels share.
pub fn shading(width: usize, height: usize) -> Vec<u8> {
    let (mut state, mut greys) = (1u32, vec![128.0; width]);
    for at in width..width * height {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        greys.push((greys[at - 1] + greys[at - width]) / 2.0 + (state >> 28) as f32 - 7.5);
    }
    let tint = |at: usize| [0.0, (at % width / 8) as f32, (at / width / 8) as f32];
    greys
        .iter()
        .enumerate()
        .flat_map(|(at, grey)| tint(at).map(|tint| (grey + tint) as u8))
        .collect()
}

/// One small file of each kind that holds `text`.
pub fn of_each_kind(text: &[u8]) -> Vec<Vec<u8>> {
    let pixels = shading(72, 64);
    let picture = Png { chunk_len: 2000, ..Png::rgb(72, 64) };
    let rows = zlib(&filtered(&pixels, 3 * 72, 3), 6, usize::MAX);
    let entries = "/Width 72 /DecodeParms << /Predictor 15 /Colors 3 /Columns 72 >>";
    vec![
        gzip(text, 1),
        gzip(text, 9),
        zlib(text, 6, 1500),
        zip(&[text, &gzip(&text[100..], 2), &text[..300]], true),
        pdf(&[("", &zlib(text, 4, usize::MAX)), (entries, &rows)]),
        picture.of(&pixels, 6),
        Png { is_interlaced: true, ..picture }.of(&pixels, 9),
        quick_png(72, &pixels),
        gzip(&gzip(text, 0), 0),
    ]
}
