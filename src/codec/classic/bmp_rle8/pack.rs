//! The RLE8 encoder.
//!
//! Three or more equal bytes are a run. What lies between such runs goes as literals, unless its
//! runs of one and two bytes would be shorter.

use super::{END_OF_BITMAP, END_OF_ROW, ESCAPE};
use crate::buffer::Buffer;
use crate::codec::parts::runs::scan::{LANES, run_ends};
use crate::codec::parts::runs::tokens::write_runs;
use crate::simd;

const MAX_RUN: usize = 255;

/// Smaller counts are the other escapes.
const MIN_LITERALS: usize = 3;

/// Even, so that a long stretch needs no padding between its pieces.
const MAX_LITERALS: usize = 254;

/// Appends the stream for `pixels`. With a `width`, each full row is ended.
pub fn pack(pixels: &[u8], width: Option<usize>, out: &mut Buffer) {
    let width = width.unwrap_or(usize::MAX);
    simd::tuned(
        #[inline(always)]
        || {
            for row in pixels.chunks(width) {
                pack_row(row, out);
                if row.len() == width {
                    out.extend_from_slice(&[ESCAPE, END_OF_ROW]);
                }
            }
        },
    );
    out.extend_from_slice(&[ESCAPE, END_OF_BITMAP]);
}

#[inline(always)]
fn pack_row(mut row: &[u8], out: &mut Buffer) {
    while !row.is_empty() {
        let (len, runs) = measure_stretch(row);
        if len > 0 {
            pack_stretch(row, len, runs, out);
            row = &row[len..];
            if len == MAX_LITERALS || row.is_empty() {
                continue;
            }
        }
        let count = run_length(row);
        out.extend_from_slice(&[count as u8, row[0]]);
        row = &row[count..];
    }
}

/// The bytes before the first run of three, [`MAX_LITERALS`] at most, and the runs that end in them.
#[inline(always)]
fn measure_stretch(row: &[u8]) -> (usize, usize) {
    let most = row.len().min(MAX_LITERALS);
    let (mut len, mut runs) = (0, 0);
    loop {
        let ends = run_ends(&row[len..]);
        // The last lane cannot see two bytes ahead, and is asked again.
        let reach = (most - len).min(LANES - 1);
        let step = (!(ends | ends >> 1) | 1 << reach).trailing_zeros() as usize;
        len += step;
        runs += (ends & ((1 << step) - 1)).count_ones() as usize;
        if step < LANES - 1 {
            return (len, runs);
        }
    }
}

#[inline(always)]
fn pack_stretch(row: &[u8], len: usize, runs: usize, out: &mut Buffer) {
    const COPY: usize = 32;
    if len < MIN_LITERALS {
        // Either one run, or two of a byte each; the second token is dropped if not needed.
        let first = (len + 1 - runs) as u8;
        out.room(4).copy_from_slice(&[first, row[0], 1, row[len - 1]]);
        return out.advance(2 * runs);
    }
    let literal_size = 2 + len.next_multiple_of(2);
    if literal_size > 2 * runs {
        return write_runs(&row[..len], 0, out);
    }
    let room = out.room(2 + MAX_LITERALS + 1);
    room[..2].copy_from_slice(&[ESCAPE, len as u8]);
    match row.first_chunk::<COPY>() {
        Some(bytes) if len <= COPY => room[2..2 + COPY].copy_from_slice(bytes),
        _ => room[2..2 + len].copy_from_slice(&row[..len]),
    }
    room[2 + len] = 0;
    out.advance(literal_size);
}

/// The length of the run that starts `row`, [`MAX_RUN`] at most.
#[inline(always)]
fn run_length(row: &[u8]) -> usize {
    for base in (0..MAX_RUN).step_by(LANES) {
        let ends = run_ends(&row[base..]);
        if ends != 0 {
            return MAX_RUN.min(base + ends.trailing_zeros() as usize + 1);
        }
    }
    MAX_RUN
}
