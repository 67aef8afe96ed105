//! Carries out sequences: a run of literals, then a copy from earlier output.

use std::ptr;

use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::simd::cold_path;

/// Copies move this many bytes at a time, and so may pass their end by as much.
pub const STRIDE: usize = 32;
const HALF_STRIDE: usize = STRIDE / 2;

/// Room is made at once for this many times the stream's length; beyond that, as the output grows.
const LIKELY_RATIO: usize = 256;

pub struct Sequence {
    pub literal_len: u32,
    pub match_len: u32,
    pub offset: u32,
}

#[derive(Clone, Copy)]
pub struct Literals<'a> {
    bytes: &'a [u8],
    count: usize,
    /// The fast loop can take more than `count`; [`rest`](Self::rest) then tells.
    taken: usize,
}

impl<'a> Literals<'a> {
    /// The first `count` of `bytes`. It is faster if a [`STRIDE`] more follow.
    pub fn new(bytes: &'a [u8], count: usize) -> Self {
        Self { bytes, count, taken: 0 }
    }

    pub fn rest(&self) -> Result<&'a [u8], DecodeError> {
        self.bytes.get(self.taken..self.count).ok_or(OUT_OF_LITERALS)
    }
}

pub struct Output<'a> {
    buffer: &'a mut Buffer,
    /// The length that the stream promises.
    len: usize,
    /// How far the buffer has room; at most `len`.
    reserved: usize,
}

impl<'a> Output<'a> {
    pub fn new(buffer: &'a mut Buffer, len: usize, stream_len: usize) -> Self {
        Self { buffer, len, reserved: len.min(stream_len.saturating_mul(LIKELY_RATIO)) }
    }

    /// The bytes still to come.
    pub fn missing(&self) -> usize {
        self.len - self.buffer.len()
    }

    /// Appends the sequence of each command.
    #[inline(always)]
    pub fn restore<C>(
        &mut self,
        literals: &mut Literals,
        mut commands: impl Iterator<Item = C>,
        mut sequence_of: impl FnMut(C) -> Sequence,
    ) -> Result<(), DecodeError> {
        loop {
            let before = self.buffer.len();
            let out = self.buffer.with_room(self.reserved - before);
            let (mut written, Literals { bytes, mut taken, .. }) = (before, *literals);
            let unfit = loop {
                let Some(command) = commands.next() else { break None };
                let sequence = sequence_of(command);
                if !copy_with_slack(out, &mut written, bytes, &mut taken, &sequence) {
                    break Some(sequence);
                }
            };
            self.buffer.advance(written - before);
            literals.taken = taken;
            let Some(Sequence { literal_len, match_len, offset }) = unfit else { return Ok(()) };
            let run = literals.rest()?.get(..literal_len as usize).ok_or(OUT_OF_LITERALS)?;
            self.copy_carefully(run, match_len as usize, offset as usize)?;
            literals.taken += run.len();
        }
    }

    pub fn append(&mut self, run: &[u8]) -> Result<(), DecodeError> {
        self.copy_carefully(run, 0, 0)
    }

    /// Checks everything, grows the buffer, and needs no slack.
    #[cold]
    fn copy_carefully(
        &mut self,
        run: &[u8],
        match_len: usize,
        offset: usize,
    ) -> Result<(), DecodeError> {
        if run.len() + match_len > self.missing() {
            return Err(DecodeError::Invalid("the matches and literals pass the stated length"));
        }
        let start = self.buffer.len() + run.len();
        if match_len > 0 && !(1..=start).contains(&offset) {
            return Err(DecodeError::Invalid("a match starts outside the block"));
        }
        if start + match_len > self.reserved {
            self.reserved = self.len.min(2 * (start + match_len));
        }
        self.buffer.with_room(self.reserved - self.buffer.len());
        self.buffer.extend_from_slice(run);
        self.buffer.advance(match_len);
        repeat(&mut self.buffer[start - offset..], offset);
        Ok(())
    }
}

const OUT_OF_LITERALS: DecodeError = DecodeError::Invalid("the literals run out");

/// Fills `bytes` with its first `period` bytes, doubling the piece that is copied.
fn repeat(bytes: &mut [u8], period: usize) {
    let mut filled = period;
    while filled < bytes.len() && period > 0 {
        let count = filled.min(bytes.len() - filled);
        bytes.copy_within(..count, filled);
        filled += count;
    }
}

/// Carries out a sequence in whole strides, unless it is invalid or too near either slice's end.
#[inline(always)]
fn copy_with_slack(
    out: &mut [u8],
    written: &mut usize,
    literals: &[u8],
    taken: &mut usize,
    sequence: &Sequence,
) -> bool {
    let (literal_len, match_len) = (sequence.literal_len as usize, sequence.match_len as usize);
    let offset = sequence.offset as usize;
    let start = *written + literal_len;
    let last_stride = |slice: &[u8]| slice.len() as isize - STRIDE as isize;
    if (start + match_len) as isize > last_stride(out)
        || (*taken + literal_len) as isize > last_stride(literals)
        || offset > start
    {
        cold_path();
        return false;
    }
    let base = out.as_mut_ptr();
    // SAFETY: both runs and a stride more lie within their slices, and the match's source starts
    // within `out`, as was just checked. `copy_strides` passes a run's end by at most a stride.
    unsafe {
        copy_strides::<STRIDE>(literals.as_ptr().add(*taken), base.add(*written), literal_len);
        let (from, to) = (base.add(start - offset), base.add(start));
        if offset >= STRIDE {
            copy_strides::<STRIDE>(from, to, match_len);
        } else if offset >= HALF_STRIDE {
            cold_path();
            copy_strides::<HALF_STRIDE>(from, to, match_len);
        } else if offset > 0 {
            cold_path();
            copy_period(from, to, offset, match_len);
        } else {
            return false;
        }
    }
    *written = start + match_len;
    *taken += literal_len;
    true
}

/// Copies `len` bytes, `N` at a time and at least once.
///
/// # Safety
/// `len + N` bytes must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn copy_strides<const N: usize>(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: `done <= len`, so the caller vouches for the `N` bytes after it.
    let copy = |done| unsafe { ptr::copy(from.add(done), to.add(done), N) };
    copy(0);
    let mut done = N;
    while done < len {
        cold_path();
        copy(done);
        done += N;
    }
}

/// Continues the `period` bytes at `from`, fewer than half a stride, for `len` bytes at `to`.
///
/// # Safety
/// `period` bytes must be readable at `from`, and `len + STRIDE` writable at `to`.
#[inline(always)]
unsafe fn copy_period(from: *const u8, to: *mut u8, period: usize, len: usize) {
    // SAFETY: `to` follows the period directly, so half a stride is readable.
    let first = u128::from_le_bytes(unsafe { from.cast::<[u8; HALF_STRIDE]>().read() });
    let mut pattern = first & ((1 << (8 * period)) - 1);
    let mut filled = period;
    while filled < HALF_STRIDE {
        pattern |= pattern << (8 * filled);
        filled *= 2;
    }
    let whole_periods = HALF_STRIDE - usize::from(HALF_STRIDE as u8 % period as u8);
    let mut done = 0;
    while done < len {
        // SAFETY: `done < len`.
        unsafe { to.add(done).cast::<[u8; HALF_STRIDE]>().write(pattern.to_le_bytes()) };
        done += whole_periods;
    }
}
