//! Finds the uncompressed pixels in a picture file, or in a raster that has no header.

pub mod bmp;
mod dicom;
mod fields;
pub mod png;
pub mod pnm;
mod rows;
#[cfg(test)]
mod tests;
mod tiff;

use super::Samples;
use crate::codec::media::image;
use rows::Rows;

/// The pixels that a PNM, PAM, BMP, DICOM or TIFF header describes.
///
/// `head` is the file from its first byte; it may be cut short, or followed by other data.
pub fn probe(head: &[u8]) -> Option<Samples> {
    // DICOM goes before TIFF, as its preamble may hold a TIFF header for the first frame.
    [pnm::rows, bmp::rows, dicom::rows, tiff::rows].iter().find_map(|rows| rows(head))?.samples()
}

/// The rows of a bare raster that fills `block`, judged by a small sample of it.
pub fn detect(block: &[u8]) -> Option<Samples> {
    let (offset, format) = image::guess(block)?;
    Rows { offset: offset as u64, count: u64::MAX, format }.samples()
}
