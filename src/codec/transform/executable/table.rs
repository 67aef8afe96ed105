//! Tables of relocations, symbols, functions or offsets: records of 32-bit words, each of which is
//! stored as its difference from a prediction, a column at a time.

use crate::codec::{DecodeError, take_bytes};

/// The most words in a record.
pub const MAX_WIDTH: usize = 6;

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
    PreviousHalf,
}

use Predictor::*;

const PREDICTORS: [Predictor; 6] =
    [Nothing, Above, Previous, SecondPrevious, EndAbove, PreviousHalf];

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
            PreviousHalf => past[0] >> 16,
        }
    }

    #[inline(always)]
    fn residual(self, word: u32, past: &Past, width: usize) -> u32 {
        let difference = word.wrapping_sub(self.predict(past, width));
        match self {
            Nothing => word,
            PreviousHalf => word.wrapping_sub(word << 16) & 0xFFFF_0000 | difference & 0xFFFF,
            _ => zigzag(difference),
        }
    }

    #[inline(always)]
    fn restore(self, residual: u32, past: &Past, width: usize) -> u32 {
        let prediction = self.predict(past, width);
        match self {
            Nothing => residual,
            PreviousHalf => {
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
                    PreviousHalf if width == 1 => {
                        bits(residual >> 16) + bits(residual & 0xFFFF) + 8
                    }
                    PreviousHalf => 64,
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
