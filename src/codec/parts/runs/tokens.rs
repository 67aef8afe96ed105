//! Turns runs into tokens, and back.

use super::scan::{LANES, marked, run_ends};
use crate::buffer::Buffer;

/// [`fill`] writes whole vectors, so up to this many bytes past the end of a run.
pub const FILL_SLACK: usize = 64;

/// Most runs are short, and are done with one store of this size.
const SHORT_RUN: usize = 16;

/// The room that the tokens of one window are given.
const TOKENS: usize = 1 << u8::BITS;

/// Appends each run of `input` as a count, marked with `flag`, and a value. A long run goes in
/// pieces of the most that fits beside the flag, and then the rest. A lone byte below `flag` cannot
/// be taken for a count, and goes without one.
#[inline(always)]
pub fn write_runs(input: &[u8], flag: u8, out: &mut Buffer) {
    let max_run = usize::from(!flag);
    let room = out.room(2 * input.len() + TOKENS);
    // The open run has so many bytes before the window.
    let (mut written, mut open) = (0, 0);
    for base in (0..input.len()).step_by(LANES) {
        let window = &input[base..];
        let ends = run_ends(window);
        // Runs after the window's first are shorter than it is, so only that one can need cutting.
        let mut first_run = open + (ends | 1 << (LANES - 1)).trailing_zeros() as usize + 1;
        while first_run > max_run {
            room[written..written + 2].copy_from_slice(&[u8::MAX, window[0]]);
            written += 2;
            first_run -= max_run;
        }
        if ends == 0 {
            open = first_run;
            continue;
        }
        written += write_window(window, ends, first_run, flag, &mut room[written..][..TOKENS]);
        open = ends.leading_zeros() as usize;
    }
    out.advance(written);
}

/// Writes the runs that end in a window, and returns how many bytes they took.
#[inline(always)]
fn write_window(window: &[u8], ends: u64, first_run: usize, flag: u8, tokens: &mut [u8]) -> usize {
    let mut previous_end = (ends.trailing_zeros() as usize).wrapping_sub(first_run);
    // As a byte, this can index `tokens` without a check.
    let mut written = 0u8;
    for end in marked(ends) {
        let (count, value) = (end.wrapping_sub(previous_end), window[end]);
        let is_counted = flag == 0 || count << 8 | usize::from(value) >= 1 << 8 | usize::from(flag);
        tokens[usize::from(written)] = flag | count as u8;
        written += u8::from(is_counted);
        tokens[usize::from(written)] = value;
        written += 1;
        previous_end = end;
    }
    written.into()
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
