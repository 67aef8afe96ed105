//! What the parser expects each choice to cost: a running mean of what it cost when it was last coded.

use super::symbols::*;

/// Prices count in this many parts of a bit.
pub const BIT: u32 = 256;

/// The parser prices lengths below this.
pub const PRICED_LENS: usize = 256;

#[derive(Clone, Copy)]
pub struct Price(u16);

impl Price {
    #[inline(always)]
    pub fn get(self) -> u32 {
        self.0.into()
    }

    /// Moves a `1 << shift`th of the way to `cost`.
    #[inline(always)]
    pub fn observe(&mut self, cost: u32, shift: u32) {
        self.0 = (i32::from(self.0) + ((cost as i32 - i32::from(self.0)) >> shift)) as u16;
    }
}

const fn bits(count: usize) -> Price {
    Price((count as u32 * BIT) as u16)
}

pub struct Prices {
    /// By the alignment of their start, and their length.
    pub runs: [[Price; 16]; 4],
    /// By [`token_context`].
    pub tokens: [[Price; 16]; 16],
    /// By [`literal_context`].
    pub literals: [[Price; 256]; 260],
    /// By [`len_context`].
    pub lens: [[Price; PRICED_LENS]; 16],
    /// All but the token and the lowest bits, by token and high symbol.
    pub offsets: [[Price; 16]; 16],
    /// What each value of the lowest bits adds.
    pub low_bits: [Price; 16],
}

impl Prices {
    pub fn new() -> Box<Self> {
        let len = |len: usize| bits(2 * (len + 1).ilog2() as usize);
        let offset = |token: usize, high: usize| 3 + 4 * token.saturating_sub(RECENT) + high / 4;
        Box::new(Self {
            runs: [std::array::from_fn(|run| bits(2 + run / 4)); _],
            tokens: [[bits(3); _]; _],
            literals: [[bits(6); _]; _],
            lens: [std::array::from_fn(len); _],
            offsets: std::array::from_fn(|token| {
                std::array::from_fn(|high| bits(offset(token, high)))
            }),
            low_bits: [bits(4); _],
        })
    }

    /// A run of literals that ends at `end`.
    #[inline(always)]
    pub fn run(&self, end: usize, run: u32) -> u32 {
        self.runs[(end - run as usize) % 4][run.min(15) as usize].get()
    }

    /// A new offset, with its token.
    #[inline(always)]
    pub fn offset(&self, context: usize, code: OffsetCode) -> u32 {
        let token = code.token % 16;
        self.tokens[context][token].get()
            + self.offsets[token][code.high].get()
            + self.low_bits[code.low].get()
    }
}

/// At the position `at`, after `run` literals.
#[inline(always)]
pub fn token_context(at: usize, run: usize) -> usize {
    run.min(3) * 4 + at % 4
}

/// The byte before, unless the literal is the one at the latest offset.
#[inline(always)]
pub fn literal_context(last_byte: usize, is_expected: bool, run: usize) -> usize {
    std::hint::select_unpredictable(is_expected, 256 + run.min(3), last_byte)
}

#[inline(always)]
pub fn len_context(at: usize, token: usize) -> usize {
    kind(token) * 4 + at % 4
}
