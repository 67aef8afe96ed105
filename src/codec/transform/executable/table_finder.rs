//! Recognises tables by their content, where no header says that they are there.

use std::ops::Range;

use super::table::MAX_WIDTH;

/// A kind of table: the words in a record, and whether a record could follow another in it.
struct Shape {
    width: usize,
    follows: fn(&Record, &Record) -> bool,
}

/// The first words at some place, however many a record has.
type Record = [u32; MAX_WIDTH];

fn ascends(before: u32, after: u32) -> bool {
    (1..1 << 18).contains(&after.wrapping_sub(before))
}

/// Whether these are an ELF symbol's binding, type, visibility and section.
fn is_symbol_info(word: u32) -> bool {
    word != 0 && word & 0x7C48 == 0
}

/// The first that fits decides.
static SHAPES: [Shape; 8] = [
    // Offsets or addresses, as in DWARF's indexes.
    Shape { width: 1, follows: |a, b| ascends(a[0], b[0]) },
    // PE's base relocations.
    Shape {
        width: 1,
        follows: |_, b| {
            matches!(b[0] & 0xF000_F000, 0x3000_3000 | 0xA000_A000) && b[0] >> 16 > b[0] & 0xFFFF
        },
    },
    // The index of ELF's unwind table, ELF32's relocations, pointers, and PE's functions on ARM64.
    Shape { width: 2, follows: |a, b| ascends(a[0], b[0]) },
    // PE's functions on x86-64.
    Shape { width: 3, follows: |a, b| ascends(b[0], b[1]) && ascends(a[1], b[0].wrapping_add(1)) },
    // ELF64's relocations.
    Shape {
        width: 6,
        follows: |a, b| {
            (1..1100).contains(&b[2])
                && (ascends(a[0], b[0]) || a[2] == b[2] && a[0] != b[0])
                && b[1] == a[1]
                && b[3] < 1 << 24
                && matches!(b[5], 0 | u32::MAX)
        },
    },
    // ELF64's symbols.
    Shape {
        width: 6,
        follows: |a, b| {
            b[5] == 0
                && is_symbol_info(b[1])
                && b[0] < 1 << 27
                && (a[0], a[2]) != (b[0], b[2])
                && matches!(b[3], 0 | u32::MAX)
        },
    },
    // ELF32's symbols.
    Shape {
        width: 4,
        follows: |a, b| {
            b[0] < 1 << 24
                && a[0] != b[0]
                && b[2] < 1 << 16
                && is_symbol_info(b[3])
                && b[3] & 0xFF != 0
        },
    },
    // Mach-O's symbols.
    Shape {
        width: 4,
        follows: |a, b| {
            b[3] <= 1 && b[0] < 1 << 27 && a[0] != b[0] && b[1] & 0xFF != 0 && b[1] & 0xC000 == 0
        },
    },
];

/// This many records in a row show a table. One shorter than `MIN_RECORDS` is not worth its entry.
const MIN_STREAK: usize = 8;
const MIN_RECORDS: usize = 32;

/// A table goes on past this many records that do not fit.
const MAX_MISFITS: usize = 4;

fn record_at(bytes: &[u8], at: usize) -> Option<Record> {
    let words = bytes.get(at..)?.first_chunk::<{ 4 * MAX_WIDTH }>()?.as_chunks().0;
    Some(std::array::from_fn(|i| u32::from_le_bytes(words[i])))
}

/// A table that has a record within one record's length of `near`, and the words in its records.
#[inline(always)]
pub fn find(bytes: &[u8], near: usize) -> Option<(Range<usize>, usize)> {
    for Shape { width, follows } in &SHAPES {
        let step = 4 * width;
        let is_followed = |at: usize| {
            record_at(bytes, at)
                .zip(record_at(bytes, at + step))
                .is_some_and(|(a, b)| follows(&a, &b))
        };
        let Some(at) =
            (near..near + step).find(|at| (0..MIN_STREAK).all(|i| is_followed(at + i * step)))
        else {
            continue;
        };
        let after = reach((at..bytes.len()).step_by(step).map(is_followed));
        let before = reach((1..=at / step).map(|i| is_followed(at - i * step)));
        if before + after >= MIN_RECORDS {
            return Some((at - before * step..at + (after + 1) * step, *width));
        }
    }
    None
}

/// How many records, each of which fits or not, belong to the table.
fn reach(fits: impl Iterator<Item = bool>) -> usize {
    let (mut len, mut misfits) = (0, 0usize);
    for (index, fits) in fits.enumerate() {
        misfits = if fits { misfits.saturating_sub(1) } else { misfits + 1 };
        if misfits == 0 {
            len = index + 1;
        } else if misfits > MAX_MISFITS || index - len > 4 * MAX_MISFITS {
            break;
        }
    }
    len
}
