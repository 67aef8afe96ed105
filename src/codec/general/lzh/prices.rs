//! What symbols are expected to cost, in fractions of a bit. Integers keep it the same on any CPU.

use super::segment::*;
use super::symbols::*;
use crate::bits::cost::{BIT, log2};
use crate::codec::parts::huffman::{Histogram, SECTION_CODE_LENGTH, histogram};

pub const ONE_BIT: u32 = 256;

/// What one occurrence adds to a count, so that counts can fade by fractions.
const OCCURRENCE: u32 = 16;

/// This many new symbols halve the weight of the earlier ones.
const HALF_LIFE: u64 = 4096;

/// A symbol that has not occurred is priced as if it had, by half.
const UNSEEN: u32 = OCCURRENCE / 2;

const MAX_PRICE: u32 = (SECTION_CODE_LENGTH as u32 + 1) * ONE_BIT;

/// How often each symbol of each part has lately occurred.
#[derive(Clone)]
pub struct Statistics([Histogram; PARTS]);

impl Statistics {
    /// A first guess: literals like `sample`, and short lengths likelier than long ones.
    pub fn guess(sample: &[u8]) -> Self {
        let mut guess = Self([std::array::from_fn(|symbol| 32 / (symbol as u32 + 1)); PARTS]);
        guess.0[LITERALS] = histogram(sample).map(|count| count.div_ceil(8));
        guess.0[OFFSET_CODES] = std::array::from_fn(|code| u32::from(raw_width(code as u8) < 14));
        guess.0[TOKENS] = std::array::from_fn(|token| {
            let len = u32::from(MATCH_FIELD.of(token as u8));
            if source_of(token as u8) == NEW_OFFSET { 32 / (len + 2) } else { 4 / (len + 1) }
        });
        guess
    }

    /// These statistics faded, and `segment` counted.
    pub fn updated(&self, segment: &Segment) -> Self {
        let mut updated = self.clone();
        for (counts, part) in updated.0.iter_mut().zip(&segment.parts) {
            for (count, new) in counts.iter_mut().zip(histogram(part)) {
                let faded = u64::from(*count) * HALF_LIFE / (HALF_LIFE + part.len() as u64);
                *count = faded as u32 + new * OCCURRENCE;
            }
        }
        updated
    }
}

pub struct Prices([[u32; 256]; PARTS]);

impl Prices {
    pub fn new(statistics: &Statistics) -> Self {
        Self(statistics.0.each_ref().map(|counts| {
            let total = log2(counts.iter().map(|count| count + UNSEEN).sum());
            counts.map(|count| {
                let price = (total - log2(count + UNSEEN)) * u64::from(ONE_BIT) / BIT;
                (price as u32).clamp(ONE_BIT, MAX_PRICE)
            })
        }))
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> u32 {
        self.0[LITERALS][usize::from(byte)]
    }

    #[inline(always)]
    pub fn offset(&self, offset: u32) -> u32 {
        let code = split_offset(offset).0;
        self.0[OFFSET_CODES][usize::from(code)] + raw_width(code) * ONE_BIT
    }

    /// What a run of literals costs beyond its bytes and its token.
    #[inline(always)]
    pub fn run(&self, len: usize) -> u32 {
        self.extension(RUN_EXTENSIONS, len, RUN_FIELD)
    }

    /// What a match's token and length cost.
    pub fn length(&self, source: usize, run_field: usize, len: usize) -> u32 {
        let excess = len - MIN_MATCH;
        let token = token(source, run_field as u8, excess.min(MATCH_FIELD.max.into()) as u8);
        self.0[TOKENS][usize::from(token)] + self.extension(MATCH_EXTENSIONS, excess, MATCH_FIELD)
    }

    #[inline(always)]
    fn extension(&self, part: usize, value: usize, field: Field) -> u32 {
        match value.checked_sub(field.max.into()) {
            None => 0,
            Some(excess @ ..255) => self.0[part][excess],
            Some(_) => self.0[part][255] + 8 * ONE_BIT,
        }
    }
}
