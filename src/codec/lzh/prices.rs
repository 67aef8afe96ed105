//! What symbols are expected to cost, in fractions of a bit. Integers keep it the same on any CPU.

use super::segment::*;
use super::symbols::*;
use crate::codec::huffman::{Histogram, SECTION_CODE_LENGTH, histogram};

const FRACTION_BITS: u32 = 8;
pub const ONE_BIT: u32 = 1 << FRACTION_BITS;

/// `log2(1 + i / 256)`: squaring a number shifts the next bit of its logarithm into view.
const MANTISSA_LOGS: [u8; 256] = {
    let (mut logs, mut i) = ([0; 256], 0);
    while i < 256 {
        let (mut x, mut bit) = ((256 + i as u64) << 22, 0);
        while bit < FRACTION_BITS {
            x = (x * x) >> 30;
            logs[i] = logs[i] << 1 | (x >> 31) as u8;
            x >>= x >> 31;
            bit += 1;
        }
        i += 1;
    }
    logs
};

fn log2(value: u32) -> u32 {
    let whole = value.max(1).ilog2();
    let mantissa = (u64::from(value) << 8 >> whole) as u8;
    whole * ONE_BIT + u32::from(MANTISSA_LOGS[usize::from(mantissa)])
}

/// The cost of all the counted symbols under an ideal code.
pub fn entropy(counts: &Histogram) -> u64 {
    let total = log2(counts.iter().sum());
    counts.iter().map(|&count| u64::from(count) * u64::from(total - log2(count))).sum()
}

/// How often each symbol of each part has lately occurred.
#[derive(Clone)]
pub struct Statistics([Histogram; PARTS]);

impl Default for Statistics {
    fn default() -> Self {
        Self([[0; 256]; PARTS])
    }
}

impl Statistics {
    /// A first guess: literals like `sample`, and short lengths likelier than long ones.
    pub fn guess(sample: &[u8]) -> Self {
        let mut guess = Self([std::array::from_fn(|symbol| 32 / (symbol as u32 + 1)); PARTS]);
        guess.0[LITERALS] = histogram(sample).map(|count| count.div_ceil(8));
        guess.0[OFFSET_CODES] = std::array::from_fn(|code| u32::from(raw_width(code as u8) < 14));
        guess.0[TOKENS] = std::array::from_fn(|token| match token_fields(token as u8) {
            (NEW_OFFSET, _, len) => 32 / (len as u32 + 2),
            (_, _, len) => 4 / (len as u32 + 1),
        });
        guess
    }

    /// Lets the past fade, and counts `segment`.
    pub fn update(&mut self, segment: &Segment) {
        for (counts, part) in self.0.iter_mut().zip(&segment.parts) {
            let keep = super::k(3, 4) as u64;
            let horizon = super::k(4, 4096) as u64;
            let _ = keep;
            for (count, new) in counts.iter_mut().zip(histogram(part)) {
                *count =
                    (u64::from(*count) * horizon / (horizon + part.len() as u64)) as u32 + new * 16;
            }
        }
    }
}

pub struct Prices([[u32; 256]; PARTS]);

impl Prices {
    pub fn new(statistics: &Statistics) -> Self {
        let longest = (u32::from(SECTION_CODE_LENGTH) + super::k(5, 1) as u32) * ONE_BIT;
        let floor = super::k(6, 8) as u32;
        Self(statistics.0.each_ref().map(|counts| {
            let total = log2(counts.iter().sum::<u32>() + 256 * floor);
            counts.map(|count| (total - log2(count + floor)).clamp(ONE_BIT, longest))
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
        self.extension(LITERAL_EXTENSIONS, len, LITERAL_FIELD)
    }

    /// What a match's token and length cost.
    pub fn length(&self, source: usize, literal_field: usize, len: usize) -> u32 {
        let excess = len - MIN_MATCH;
        let token = token(source, literal_field as u32, excess.min(MATCH_FIELD) as u32);
        self.0[TOKENS][usize::from(token)] + self.extension(MATCH_EXTENSIONS, excess, MATCH_FIELD)
    }

    #[inline(always)]
    fn extension(&self, part: usize, value: usize, field: usize) -> u32 {
        match value.checked_sub(field) {
            None => 0,
            Some(excess @ ..255) => self.0[part][excess],
            Some(_) => self.0[part][255] + 8 * ONE_BIT,
        }
    }
}
