//! Reads a section's codes, from all its entry points at once.

use super::lookup::{Entry, INDEX_BITS, Lookup, MAX_SYMBOLS, Table};
use super::{CODES_PER_WORD, Parts, STREAMS};
use crate::bits::MsbReader;
use crate::codec::{DecodeError, take_bytes};
use crate::simd;

/// A round is one refill and its lookups. It reads a word, and moves on by at most 7 bytes.
const WORD: usize = 8;
const ROUND_INPUT: usize = 7;
/// It keeps at most this many bytes, and each lookup stores a whole entry.
const ROUND_OUTPUT: usize = CODES_PER_WORD * MAX_SYMBOLS;
const OUTPUT_SLACK: usize = size_of::<Entry>() - MAX_SYMBOLS;

/// One part being decoded.
#[derive(Default)]
struct Cursor<'a> {
    /// The next bit of the input.
    position: usize,
    /// What is still to fill.
    out: &'a mut [u8],
}

/// Fills `out` from the front of `stream`. The lengths are those of a complete code.
pub fn decode(stream: &mut &[u8], lengths: &[u8; 256], out: &mut [u8]) -> Result<(), DecodeError> {
    let parts = Parts::of(out.len());
    let mut sizes = MsbReader::new(take_bytes(stream, parts.header_bytes())?);
    let mut cursors: [Cursor; STREAMS] = Default::default();
    let (mut ends, mut position) = ([0; STREAMS], 0);
    for ((cursor, end), out) in cursors.iter_mut().zip(&mut ends).zip(out.chunks_mut(parts.len)) {
        *cursor = Cursor { position, out };
        position += sizes.read(parts.size_field_bits) as usize;
        *end = position;
    }
    // What follows the section serves as slack for the last refills.
    let input = *stream;
    take_bytes(stream, position.div_ceil(8))?;

    simd::tuned(
        #[inline(always)]
        || {
            let mut lookup = Lookup::EMPTY;
            let table = lookup.build(lengths);
            run_rounds(&mut cursors, input, table);
            for cursor in &mut cursors {
                run_rounds(std::array::from_mut(cursor), input, table);
                finish(cursor, input, table, lengths);
            }
        },
    );
    if cursors.map(|cursor| cursor.position) != ends {
        return Err(DecodeError::Invalid("a section's codes do not end where it says"));
    }
    Ok(())
}

/// Writes the symbols at the top of `word` to `out`, and moves both on.
///
/// # Safety
///
/// Eight bytes may be written at `out`.
#[inline(always)]
unsafe fn step(table: &Table, word: &mut u64, out: &mut *mut u8) {
    let entry = table[(*word >> (64 - INDEX_BITS)) as usize];
    *word = word.wrapping_shl(entry.bits());
    // SAFETY: the caller vouches for eight bytes, and an entry has fewer symbols.
    unsafe {
        out.cast::<[u8; 8]>().write(entry.symbols());
        *out = out.add(entry.count());
    }
}

/// Advances the cursors together for as long as each has the slack for a round.
#[inline(always)]
fn run_rounds<const N: usize>(cursors: &mut [Cursor; N], input: &[u8], table: &Table) {
    #[cfg(target_arch = "x86_64")]
    if simd::avx2() {
        // SAFETY: `avx2()` found BMI2, and `run_rounds_with` leaves eight bytes at `out`.
        let step = |word: &mut _, out: &mut _| unsafe { super::avx2::step(table, word, out) };
        return run_rounds_with(cursors, input, step);
    }
    // SAFETY: `run_rounds_with` leaves eight bytes at `out`.
    run_rounds_with(cursors, input, |word, out| unsafe { step(table, word, out) });
}

/// `step` takes at most `INDEX_BITS` bits and keeps at most `MAX_SYMBOLS` bytes, so it can be
/// given room for a whole entry each time.
#[inline(always)]
fn run_rounds_with<const N: usize>(
    cursors: &mut [Cursor; N],
    input: &[u8],
    step: impl Fn(&mut u64, &mut *mut u8),
) {
    loop {
        let rounds_left = |cursor: &Cursor| {
            let readable = input.len().saturating_sub(cursor.position / 8 + WORD);
            let writable = cursor.out.len().saturating_sub(OUTPUT_SLACK);
            (readable / ROUND_INPUT).min(writable / ROUND_OUTPUT)
        };
        let rounds = cursors.iter().map(rounds_left).min().unwrap_or(0);
        if rounds == 0 {
            return;
        }
        let mut positions = cursors.each_ref().map(|cursor| cursor.position);
        let starts = cursors.each_mut().map(|cursor| cursor.out.as_mut_ptr());
        let mut outs = starts;
        for _ in 0..rounds {
            // A set bit below the codes rises as they are shifted out, and so counts them.
            let mut words = [0; N];
            for (i, &position) in positions.iter().enumerate() {
                // SAFETY: `rounds_left` leaves a word to read after `ROUND_INPUT` bytes a round,
                // and no entry takes more than `INDEX_BITS` bits.
                let bytes = unsafe { input.as_ptr().add(position / 8).cast::<[u8; WORD]>().read() };
                words[i] = (u64::from_be_bytes(bytes) | 1) << (position % 8);
            }
            for _ in 0..CODES_PER_WORD {
                for (i, out) in outs.iter_mut().enumerate() {
                    step(&mut words[i], out);
                }
            }
            for (i, position) in positions.iter_mut().enumerate() {
                *position = (*position & !7) + words[i].trailing_zeros() as usize;
            }
        }
        for (i, cursor) in cursors.iter_mut().enumerate() {
            cursor.position = positions[i];
            cursor.out = &mut std::mem::take(&mut cursor.out)[outs[i].addr() - starts[i].addr()..];
        }
    }
}

/// Decodes the rest of a part one symbol at a time.
#[inline(always)]
fn finish(cursor: &mut Cursor, input: &[u8], table: &Table, lengths: &[u8; 256]) {
    for group in cursor.out.chunks_mut(CODES_PER_WORD) {
        let rest = input.get(cursor.position / 8..).unwrap_or_default();
        let mut word = MsbReader::new(rest).window() << (cursor.position % 8);
        for byte in group {
            *byte = table[(word >> (64 - INDEX_BITS)) as usize].symbols()[0];
            word <<= lengths[usize::from(*byte)];
            cursor.position += usize::from(lengths[usize::from(*byte)]);
        }
    }
}
