//! Tables of relocations, symbols, functions or offsets: records of 32-bit words, each of which is
//! stored as its difference from a prediction, a column at a time.

use std::ops::Range;

use crate::codec::{DecodeError, take_bytes};

const MAX_WIDTH: usize = 6;

/// What a word is predicted by. Words before the table count as 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Predictor {
    Nothing,
    /// The same word of the record before.
    Above,
    /// The word before, as a function's start predicts its end.
    Previous,
    /// The word two before.
    SecondPrevious,
    /// The word above plus the one two after that: an ELF symbol's address and size.
    EndAbove,
    /// Each half of the word by the half before it, for PE's relocations of 16 bits.
    Halves,
}

use Predictor::*;

const PREDICTORS: [Predictor; 6] = [Nothing, Above, Previous, SecondPrevious, EndAbove, Halves];

/// The last words, the latest first.
type Past = [u32; MAX_WIDTH];

#[inline(always)]
fn pushed([a, b, c, d, e, _]: Past, word: u32) -> Past {
    [word, a, b, c, d, e]
}

/// Gives small differences of either sign small values.
pub fn zigzag(difference: u32) -> u32 {
    difference << 1 ^ (difference as i32 >> 31) as u32
}

pub fn unzigzag(value: u32) -> u32 {
    value >> 1 ^ (value & 1).wrapping_neg()
}

impl Predictor {
    #[inline(always)]
    fn predict(self, past: &Past, width: usize) -> u32 {
        match self {
            Nothing => 0,
            Above => past[width - 1],
            Previous => past[0],
            SecondPrevious => past[1],
            EndAbove => past[width - 1].wrapping_add(past[width.saturating_sub(3)]),
            Halves => past[0] >> 16,
        }
    }

    #[inline(always)]
    fn residual(self, word: u32, past: &Past, width: usize) -> u32 {
        let difference = word.wrapping_sub(self.predict(past, width));
        match self {
            Nothing => word,
            Halves => word.wrapping_sub(word << 16) & 0xFFFF_0000 | difference & 0xFFFF,
            _ => zigzag(difference),
        }
    }

    #[inline(always)]
    fn restore(self, residual: u32, past: &Past, width: usize) -> u32 {
        let prediction = self.predict(past, width);
        match self {
            Nothing => residual,
            Halves => {
                let low = residual.wrapping_add(prediction) & 0xFFFF;
                (residual & 0xFFFF_0000).wrapping_add(low << 16) | low
            }
            _ => unzigzag(residual).wrapping_add(prediction),
        }
    }
}

/// A predictor for each word of a record.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout(pub Vec<Predictor>);

impl Layout {
    /// The predictors that leave the fewest significant bits in the first records of `table`.
    pub fn fit(table: &[u8], width: usize) -> Self {
        const SAMPLED_RECORDS: usize = 2048;
        let (mut costs, mut past) = ([[(0, 0); PREDICTORS.len()]; MAX_WIDTH], [0; MAX_WIDTH]);
        let words = table.as_chunks().0.iter().take(SAMPLED_RECORDS * width);
        for (&word, column) in words.zip((0..width).cycle()) {
            let word = u32::from_le_bytes(word);
            for (predictor, (cost, last)) in PREDICTORS.iter().zip(&mut costs[column]) {
                let residual = predictor.residual(word, &past, width);
                let bits = |value: u32| 32 - value.leading_zeros();
                // Differences hide the values that recur, so they must save some bits to be chosen.
                let size = match predictor {
                    Nothing => bits(residual) + 2,
                    Halves if width == 1 => bits(residual >> 16) + bits(residual & 0xFFFF) + 8,
                    Halves => 64,
                    _ => bits(residual) + 7,
                };
                *cost += if residual == *last { 0 } else { size };
                *last = residual;
            }
            past = pushed(past, word);
        }
        let best = |costs: &[(u32, u32); _]| {
            PREDICTORS.into_iter().zip(costs).min_by_key(|(_, (cost, _))| cost).unwrap().0
        };
        Self(costs[..width].iter().map(|costs: &[_; PREDICTORS.len()]| best(costs)).collect())
    }

    /// Takes the numbers of `width` predictors off the front of `stream`.
    pub fn take(stream: &mut &[u8], width: usize) -> Result<Self, DecodeError> {
        let unknown = DecodeError::Invalid("a table has an unknown predictor");
        let numbers = take_bytes(stream, width)?.iter();
        let predictors = numbers.map(|&number| PREDICTORS.get(usize::from(number)).copied());
        predictors.collect::<Option<_>>().map(Self).ok_or(unknown)
    }

    pub fn record_len(&self) -> usize {
        4 * self.0.len()
    }

    /// Turns whole records into as many bytes of columns.
    pub fn split(&self, table: &[u8], columns: &mut [u8]) {
        let (rows, mut past) = (table.len() / self.record_len(), [0; MAX_WIDTH]);
        for (row, record) in table.chunks_exact(self.record_len()).enumerate() {
            for (column, (&word, predictor)) in record.as_chunks().0.iter().zip(&self.0).enumerate()
            {
                let word = u32::from_le_bytes(word);
                let residual = predictor.residual(word, &past, self.0.len());
                columns.as_chunks_mut().0[column * rows + row] = residual.to_be_bytes();
                past = pushed(past, word);
            }
        }
    }

    pub fn join(&self, columns: &[u8], table: &mut [u8]) {
        let (rows, mut past) = (table.len() / self.record_len(), [0; MAX_WIDTH]);
        for (row, record) in table.chunks_exact_mut(self.record_len()).enumerate() {
            let words = record.as_chunks_mut().0.iter_mut();
            for (column, (bytes, predictor)) in words.zip(&self.0).enumerate() {
                let residual = u32::from_be_bytes(columns.as_chunks().0[column * rows + row]);
                let word = predictor.restore(residual, &past, self.0.len());
                (*bytes, past) = (word.to_le_bytes(), pushed(past, word));
            }
        }
    }
}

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

/// So many records in a row show a table, and a shorter one than `MIN_RECORDS` is not worth its entry.
const PROOF: usize = 8;
const MIN_RECORDS: usize = 32;

/// A table goes on past this many odd records.
const PATIENCE: usize = 4;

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
            (near..near + step).find(|at| (0..PROOF).all(|i| is_followed(at + i * step)))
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
    let (mut len, mut doubt) = (0, 0usize);
    for (index, fits) in fits.enumerate() {
        doubt = if fits { doubt.saturating_sub(1) } else { doubt + 1 };
        if doubt == 0 {
            len = index + 1;
        } else if doubt > PATIENCE || index - len > 4 * PATIENCE {
            break;
        }
    }
    len
}
