//! The contexts of each symbol, written once for both directions.
//!
//! Sequences know nothing of the bytes, so a decoder can run ahead and fetch what matches will copy.
//! The contexts and the rates were fitted on x86-64 and ARM64 programs. The format fixes them.

use std::hint::select_unpredictable as select;

use super::distribution::{Cdf, Kernel, Logits, SYMBOLS};
use super::rans::Coder;
use super::symbols::*;

pub const MEMORY: usize = size_of::<Sequences>() + LITERAL_ROWS * size_of::<Logits>();

/// The distributions of one symbol: `A` by one context, and `B` by another.
struct Pair<const A: usize, const B: usize>([Cdf; A], [Cdf; B]);

impl<const A: usize, const B: usize> Pair<A, B> {
    const NEW: Self = Self([Cdf::UNIFORM; A], [Cdf::UNIFORM; B]);

    /// Each context comes with the shift by which its distribution adapts.
    #[inline(always)]
    fn code(
        &mut self,
        (kernel, coder): (Kernel, &mut impl Coder),
        [(a, shift_a), (b, shift_b)]: [(usize, i16); 2],
        symbol: usize,
    ) -> usize {
        debug_assert!(a < A && b < B);
        let (a, b) = (&mut self.0[a % A], &mut self.1[b % B]);
        let symbol = coder.symbol(kernel, &kernel.mean(a, b), symbol) % SYMBOLS;
        *a = kernel.adapt(a, symbol, shift_a.into());
        *b = kernel.adapt(b, symbol, shift_b.into());
        symbol
    }
}

/// The distributions of what a number has beyond its first symbol.
struct Excess {
    magnitude: Pair<1, 16>,
    low: Pair<4, 64>,
}

impl Excess {
    const NEW: Self = Self { magnitude: Pair::NEW, low: Pair::NEW };

    #[inline(always)]
    fn code(
        &mut self,
        (kernel, coder): (Kernel, &mut impl Coder),
        at: usize,
        token: usize,
        number: usize,
    ) -> usize {
        let value = number.max(15) + 1;
        let contexts = [(0, 4), (token, 6)];
        let bits = self.magnitude.code((kernel, coder), contexts, value.ilog2() as usize - 4);
        let middle = coder.bits(bits as u32, (value >> 4 & ((1 << bits) - 1)) as u32) as usize;
        let contexts = [(at % 4, 5), (bits * 4 + at % 4, 7)];
        let low = self.low.code((kernel, coder), contexts, value % 16);
        ((1 << bits | middle) << 4 | low) - 1
    }
}

/// What the sequences so far have left behind.
#[derive(Clone, Copy)]
pub struct History {
    pub recent: Recent,
    /// Where the last one ended.
    pub end: usize,
    /// Its symbols.
    run: usize,
    token: usize,
    len: usize,
    /// Those of the last new offset.
    far_token: usize,
    high: usize,
    low: usize,
}

impl History {
    pub const INITIAL: Self = Self {
        recent: Recent::INITIAL,
        end: 0,
        run: 0,
        token: 0,
        len: 0,
        far_token: 0,
        high: 0,
        low: 0,
    };
}

/// What the parts of a sequence cost.
#[derive(Default)]
pub struct Costs {
    pub run: u32,
    pub token: u32,
    pub high: u32,
    pub low: u32,
    pub len: u32,
}

pub struct Sequences {
    run: Pair<64, 1024>,
    token: Pair<64, 1024>,
    high: Pair<16, 2048>,
    low: Pair<128, 128>,
    len: Pair<256, 1024>,
    long_run: Excess,
    long_len: Excess,
}

impl Sequences {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            run: Pair::NEW,
            token: Pair::NEW,
            high: Pair::NEW,
            low: Pair::NEW,
            len: Pair::NEW,
            long_run: Excess::NEW,
            long_len: Excess::NEW,
        })
    }

    /// Codes a sequence whose offset has the token `token`.
    #[inline(always)]
    pub fn code(
        &mut self,
        (kernel, coder): (Kernel, &mut impl Coder),
        history: &mut History,
        (given, token): (Sequence, usize),
    ) -> (Sequence, Costs) {
        let (last, mut costs) = (*history, Costs::default());
        let contexts = [
            ((kind(last.token) * 4 + last.run.min(3)) * 4 + last.end % 4, 6),
            ((last.len * 16 + last.run) * 4 + last.end % 4, 6),
        ];
        history.run = self.run.code((kernel, coder), contexts, given.run.min(15) as usize);
        let mut run = history.run;
        if run == 15 {
            run = self.long_run.code((kernel, coder), last.end, 0, given.run as usize);
        }
        costs.run = coder.take_cost();

        let (at, short_run) = (last.end + run, run.min(3));
        let contexts =
            [(history.run * 4 + at % 4, 6), ((last.token * 4 + short_run) * 16 + last.len, 6)];
        let token = self.token.code((kernel, coder), contexts, token);
        costs.token = coder.take_cost();

        let mut offset = last.recent.0[token % RECENT];
        if token >= RECENT {
            let (code, class) = (OffsetCode::of(given.offset), token.min(TOKENS - 1) - RECENT);
            let contexts = [(class, 5), ((last.far_token * 16 + last.high) * 8 + class, 6)];
            let high = self.high.code((kernel, coder), contexts, code.high);
            let middle_bits = (4 * class + high / 4) as u32;
            let middle = coder.bits(middle_bits, code.middle);
            costs.high = coder.take_cost();
            let contexts = [(class * 16 + high, 5), (class * 16 + last.low, 7)];
            let low = self.low.code((kernel, coder), contexts, code.low);
            costs.low = coder.take_cost();
            (history.far_token, history.high, history.low) = (class, high, low);
            offset =
                (((4 | high as u32 & 3) << middle_bits | middle) << 4 | low as u32) - OFFSET_BIAS;
        }

        let contexts = [
            ((token * 4 + short_run) * 4 + at % 4, 5),
            (((last.len * 4 + kind(token)) * 4 + short_run) * 4 + at % 4, 6),
        ];
        let number = (given.len as usize).saturating_sub(MIN_LEN);
        history.len = self.len.code((kernel, coder), contexts, number.min(15));
        let mut len = MIN_LEN + history.len;
        if history.len == 15 {
            len = MIN_LEN + self.long_len.code((kernel, coder), at, token, number);
        }
        costs.len = coder.take_cost();
        (history.recent, history.end, history.token) =
            (last.recent.with(offset, token), at + len, token);
        (Sequence { run: run as u32, len: len as u32, offset }, costs)
    }
}

/// Where each context's rows start: for a literal's high four bits, for its low four, and for both.
const HIGH_BY_LAST: usize = 0;
const HIGH_BY_EXPECTED: usize = HIGH_BY_LAST + 1024;
const HIGH_BY_FOURTH: usize = HIGH_BY_EXPECTED + 1024;
const LOW_BY_LAST: usize = HIGH_BY_FOURTH + 1024;
const LOW_BY_EXPECTED: usize = LOW_BY_LAST + 4096;
const LOW_BY_FOURTH: usize = LOW_BY_EXPECTED + 2048;
const BY_PAIR: usize = LOW_BY_FOURTH + 2048;
const PAIR_BITS: u32 = 13;
const LITERAL_ROWS: usize = BY_PAIR + (1 << PAIR_BITS);

pub struct Literals([Logits; LITERAL_ROWS]);

/// What is known before a literal.
#[derive(Clone, Copy)]
pub struct Place {
    pub at: usize,
    /// The last four bytes, the latest highest.
    pub before: u32,
    /// The literals since the last match.
    pub run: usize,
}

impl Place {
    /// At the end of `past`, after a match. Bytes before the start count as zeros.
    #[inline(always)]
    pub fn after(past: &[u8]) -> Self {
        let padded = || past.iter().fold(0, |before, &byte| before >> 8 | u32::from(byte) << 24);
        let before = past.last_chunk().map_or_else(padded, |&last| u32::from_le_bytes(last));
        Self { at: past.len(), before, run: 0 }
    }
}

/// The byte `offset` before the end of `past`, or 0.
#[inline(always)]
pub fn byte_back(past: &[u8], offset: u32) -> u8 {
    past.get(past.len().wrapping_sub(offset as usize)).copied().unwrap_or(0)
}

impl Literals {
    pub fn new() -> Box<Self> {
        // SAFETY: zeros are valid logits.
        unsafe { Box::new_zeroed().assume_init() }
    }

    /// Codes four bits under these rows, each with its learning rate.
    #[inline(always)]
    fn nibble(
        &mut self,
        (kernel, coder): (Kernel, &mut impl Coder),
        inputs: [(usize, i16); 4],
        symbol: u8,
    ) -> usize {
        let [a, b, c, d] =
            [self.0[inputs[0].0], self.0[inputs[1].0], self.0[inputs[2].0], self.0[inputs[3].0]];
        let sum = kernel.add(&kernel.add(&a, &b), &kernel.add(&c, &d));
        let (frequencies, cdf) = kernel.softmax(&sum);
        let symbol = coder.symbol(kernel, &cdf, symbol.into()) % SYMBOLS;
        for ((at, rate), row) in inputs.into_iter().zip([a, b, c, d]) {
            self.0[at] = kernel.learn(&row, &frequencies, symbol, rate);
        }
        symbol
    }

    /// Codes a literal, and moves `place` past it. `expected` is the byte at the latest offset.
    #[inline(always)]
    pub fn code(
        &mut self,
        (kernel, coder): (Kernel, &mut impl Coder),
        place: &mut Place,
        expected: u8,
        byte: u8,
    ) -> u8 {
        let Place { at, before, run } = *place;
        let (alignment, short_run, expected) = (at % 4, run.min(3), usize::from(expected));
        let (last, fourth) = ((before >> 24) as usize, before as usize & 0xFF);
        let pair = ((before >> 16).wrapping_mul(0x9E37_79B1) >> (32 - PAIR_BITS)) as usize;
        let inputs = [
            (HIGH_BY_LAST + alignment * 256 + last, 350),
            (HIGH_BY_EXPECTED + short_run * 256 + expected, 350),
            (HIGH_BY_FOURTH + alignment * 256 + fourth, 300),
            (BY_PAIR + pair, 600),
        ];
        let high = self.nibble((kernel, coder), inputs, byte >> 4);
        let beside = |other: usize| select(other >> 4 == high, 256 + other, high * 16 + other % 16);
        let inputs = [
            (LOW_BY_LAST + last * 16 + high, 600),
            (LOW_BY_EXPECTED + short_run * 512 + beside(expected), 400),
            (LOW_BY_FOURTH + alignment * 512 + beside(fourth), 300),
            (BY_PAIR + (pair + 1 + high) % (1 << PAIR_BITS), 700),
        ];
        let byte = high << 4 | self.nibble((kernel, coder), inputs, byte & 15);
        *place = Place { at: at + 1, before: before >> 8 | (byte as u32) << 24, run: run + 1 };
        byte as u8
    }
}
