//! Turns runs into tokens, and back.

use super::scan::{LANES, marked, run_ends};
use crate::buffer::Buffer;

/// [`fill`] writes whole vectors, so up to this many bytes past the end of a run.
pub const FILL_SLACK: usize = 64;

/// Most runs are short, and are done with one store of this size.
const SHORT_RUN: usize = 16;

/// Appends a token for each run of `input`, a long one in pieces of `max_run` and then the rest.
///
/// `token(count, value)` gives two bytes, and says how many of them to keep.
#[inline(always)]
pub fn write_runs(
    input: &[u8],
    max_run: usize,
    out: &mut Buffer,
    token: impl Fn(u8, u8) -> ([u8; 2], usize),
) {
    let room = out.room(2 * input.len());
    let (mut written, mut start) = (0, 0);
    let mut put = |count: usize, value| {
        let (bytes, kept) = token(count as u8, value);
        room[written..written + 2].copy_from_slice(&bytes);
        written += kept;
    };
    for base in (0..input.len()).step_by(LANES) {
        for lane in marked(run_ends(&input[base..])) {
            let (value, end) = (input[base + lane], base + lane + 1);
            while end - start > max_run {
                put(max_run, value);
                start += max_run;
            }
            put(end - start, value);
            start = end;
        }
    }
    out.advance(written);
}

/// Starts `room` with `count` times `value`. It must have [`FILL_SLACK`] more bytes than that.
#[inline(always)]
pub fn fill(room: &mut [u8], count: usize, value: u8) {
    room[..SHORT_RUN].fill(value);
    let mut filled = SHORT_RUN;
    while filled < count {
        room[filled..filled + FILL_SLACK].fill(value);
        filled += FILL_SLACK;
    }
}
