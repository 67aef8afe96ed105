//! The cheapest model: one fixed predictor, and Huffman codes for its errors.
//!
//! A sample is predicted as `(3 * (W + N) - 2 * NW + 2) >> 2`, with zeros outside the picture. In a
//! picture of three or more planes, the second and third take the first one's error off their own.
//! Errors wrap at 16 bits and are zigzagged.
//!
//! The rows go in bands of `ceil(BAND / width)`, rounded up to a multiple of four. For each band
//! and plane: a byte for each error, where 255 stands for any from 255 up; a varint count of those; then their low bytes and their
//! high bytes. All three are stored as sections.

use super::layout::Planes;
use super::sections;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_len};
use crate::simd;

/// Samples of one plane in a band, at least: few enough for the cache, and for codes that follow
/// the picture.
const BAND: usize = 24 << 10;
const ESCAPE: u8 = u8::MAX;
/// The decoder restores this many rows at once, as each sample has to wait for the one before it.
const ROWS_AT_ONCE: usize = 4;

#[inline(always)]
fn predict(west: u16, north: u16, north_west: u16) -> u16 {
    ((3 * (i32::from(west) + i32::from(north)) - 2 * i32::from(north_west) + 2) >> 2) as u16
}

fn follows_first(plane: usize, planes: &Planes) -> bool {
    planes.count >= 3 && matches!(plane, 1 | 2)
}

/// One plane's errors in one band, on their way to or from the stream.
#[derive(Default)]
struct Band {
    errors: Vec<u16>,
    /// The errors of the first plane.
    first: Vec<u16>,
    small: Buffer,
    low: Buffer,
    high: Buffer,
}

impl Band {
    #[inline(always)]
    fn write(&mut self, out: &mut Buffer) {
        let zigzag = |error: u16| error << 1 ^ (error as i16 >> 15) as u16;
        [&mut self.small, &mut self.low, &mut self.high].into_iter().for_each(Buffer::clear);
        for (byte, &error) in self.small.append(self.errors.len()).iter_mut().zip(&self.errors) {
            *byte = zigzag(error).min(ESCAPE.into()) as u8;
        }
        for_escapes(&self.small, |at| {
            let [low, high] = zigzag(self.errors[at]).to_le_bytes();
            self.low.push(low);
            self.high.push(high);
        });
        sections::write(&self.small, out);
        varint::write(out, self.low.len() as u64);
        sections::write(&self.low, out);
        sections::write(&self.high, out);
    }

    #[inline(always)]
    fn read(&mut self, stream: &mut &[u8], len: usize) -> Result<(), DecodeError> {
        let unzigzag = |code: u16| code >> 1 ^ (code & 1).wrapping_neg();
        sections::read(stream, len, &mut self.small)?;
        let count = take_len(stream, len)?;
        sections::read(stream, count, &mut self.low)?;
        sections::read(stream, count, &mut self.high)?;
        self.errors.resize(len, 0);
        for (error, &byte) in self.errors.iter_mut().zip(self.small.iter()) {
            *error = unzigzag(byte.into());
        }
        let mut escapes = 0;
        for_escapes(&self.small, |at| {
            if escapes < count {
                self.errors[at] =
                    unzigzag(u16::from_le_bytes([self.low[escapes], self.high[escapes]]));
            }
            escapes += 1;
        });
        if escapes != count {
            return Err(DecodeError::Invalid("the image's large errors are miscounted"));
        }
        Ok(())
    }
}

/// Calls `found` with the place of each escape, in order.
#[inline(always)]
fn for_escapes(bytes: &[u8], mut found: impl FnMut(usize)) {
    const GROUP: usize = 32;
    const LOW_BITS: u64 = u64::from_ne_bytes([1; 8]);
    /// Multiplying by this gathers the lowest bit of each byte in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let (groups, rest) = bytes.as_chunks::<GROUP>();
    let mut last = [0; GROUP];
    last[..rest.len()].copy_from_slice(rest);
    for (i, group) in groups.iter().chain([&last]).enumerate() {
        if !group.iter().fold(false, |any, &byte| any | (byte == ESCAPE)) {
            continue;
        }
        let mut places = 0;
        for (k, &word) in group.as_chunks().0.iter().enumerate() {
            let word = u64::from_le_bytes(word);
            let is_full = (word & ((word & (0x7F * LOW_BITS)) + LOW_BITS)) >> 7 & LOW_BITS;
            places |= is_full.wrapping_mul(GATHER) >> 56 << (8 * k);
        }
        while places != 0 {
            found(i * GROUP + places.trailing_zeros() as usize);
            places &= places - 1;
        }
    }
}

#[inline(always)]
fn subtract_predictions(row: &[u16], above: &[u16], errors: &mut [u16]) {
    let (above, errors) = (&above[..row.len()], &mut errors[..row.len()]);
    errors[0] = row[0].wrapping_sub(predict(0, above[0], 0));
    for x in 1..row.len() {
        errors[x] = row[x].wrapping_sub(predict(row[x - 1], above[x], above[x - 1]));
    }
}

/// Turns `ROWS` rows of errors into samples.
#[inline(always)]
fn add_predictions<const ROWS: usize>(above: &[u16], errors: &mut [u16]) {
    let mut rows = errors.chunks_exact_mut(above.len());
    let mut rows: [_; ROWS] = std::array::from_fn(|_| rows.next().expect("so many rows"));
    let (mut wests, mut west_above) = ([0; ROWS], 0);
    for (x, &first) in above.iter().enumerate() {
        let (mut north, mut north_west) = (first, west_above);
        west_above = first;
        for (row, west) in rows.iter_mut().zip(&mut wests) {
            row[x] = row[x].wrapping_add(predict(*west, north, north_west));
            (north, north_west, *west) = (row[x], *west, row[x]);
        }
    }
}

/// Restores the rows of a plane from `top` on, whose errors are in `errors`.
#[inline(always)]
fn restore_rows(errors: &mut [u16], top: usize, plane: usize, planes: &mut Planes) {
    let (width, mut y) = (planes.width, top);
    let zeros = vec![0; if top == 0 { width } else { 0 }];
    let mut rest = errors;
    while !rest.is_empty() {
        let above = if y == 0 { &zeros } else { planes.row(y - 1, plane) };
        let rows;
        if rest.len() >= ROWS_AT_ONCE * width {
            (rows, rest) = rest.split_at_mut(ROWS_AT_ONCE * width);
            add_predictions::<ROWS_AT_ONCE>(above, rows);
        } else {
            (rows, rest) = rest.split_at_mut(width);
            add_predictions::<1>(above, rows);
        }
        for row in rows.chunks_exact(width) {
            planes.row_mut(y, plane).copy_from_slice(row);
            y += 1;
        }
    }
}

fn band_rows(width: usize) -> usize {
    BAND.div_ceil(width).next_multiple_of(ROWS_AT_ONCE)
}

pub fn encode(planes: &Planes, out: &mut Buffer) {
    simd::tuned(
        #[inline(always)]
        || {
            let (width, height) = (planes.width, planes.height());
            let (mut band, zeros, rows) = (Band::default(), vec![0; width], band_rows(width));
            for top in (0..height).step_by(rows) {
                band.errors.resize(rows.min(height - top) * width, 0);
                for plane in 0..planes.count {
                    for (y, errors) in (top..).zip(band.errors.chunks_exact_mut(width)) {
                        let above = if y == 0 { &zeros } else { planes.row(y - 1, plane) };
                        subtract_predictions(planes.row(y, plane), above, errors);
                    }
                    if follows_first(plane, planes) {
                        let pairs = band.errors.iter_mut().zip(&band.first);
                        pairs.for_each(|(error, &first)| *error = error.wrapping_sub(first));
                    } else if follows_first(plane + 1, planes) {
                        band.first.clone_from(&band.errors);
                    }
                    band.write(out);
                }
            }
        },
    );
}

pub fn decode(stream: &mut &[u8], height: usize, planes: &mut Planes) -> Result<(), DecodeError> {
    simd::tuned(
        #[inline(always)]
        || {
            let (mut band, width, rows) = (Band::default(), planes.width, band_rows(planes.width));
            for top in (0..height).step_by(rows) {
                let bottom = height.min(top + rows);
                planes.set_height(bottom);
                for plane in 0..planes.count {
                    band.read(stream, (bottom - top) * width)?;
                    if follows_first(plane, planes) {
                        let pairs = band.errors.iter_mut().zip(&band.first);
                        pairs.for_each(|(error, &first)| *error = error.wrapping_add(first));
                    } else if follows_first(plane + 1, planes) {
                        band.first.clone_from(&band.errors);
                    }
                    restore_rows(&mut band.errors, top, plane, planes);
                }
            }
            Ok(())
        },
    )
}
