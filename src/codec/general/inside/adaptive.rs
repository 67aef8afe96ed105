//! Adaptive flags and numbers over the binary coder. Each is written once for both directions: it
//! takes the value to encode, which a decoder ignores, and returns the value.

use crate::bits::cost::{BIT, log2};
use crate::codec::parts::binary_coder::{BitCoder, BitEncoder};

const HALF: u32 = 1 << 15;

/// Adds up what the bits cost, and passes them on if it has an encoder.
#[derive(Default)]
pub struct Metered<'a> {
    pub inner: Option<BitEncoder<'a>>,
    pub cost: u64,
}

impl BitCoder for Metered<'_> {
    const DECODES: bool = false;

    #[inline]
    fn code(&mut self, bit: bool, p: u32) -> bool {
        self.cost += 16 * BIT - log2(if bit { p } else { 2 * HALF - p });
        self.inner.as_mut().map_or(bit, |encoder| encoder.code(bit, p))
    }
}

/// A flag whose probability is learned, quickly at first.
#[derive(Clone, Copy)]
pub struct Flag {
    probability: u16,
    seen: u16,
}

impl Default for Flag {
    fn default() -> Self {
        Self::FRESH
    }
}

impl Flag {
    const FRESH: Self = Self { probability: HALF as u16, seen: 0 };
    /// From this count on, a bit moves the probability by a 128th.
    const SETTLED: u16 = 126;

    #[inline]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        let bit = coder.code(bit, self.probability.into());
        let shift = (self.seen + 2).ilog2();
        if bit {
            self.probability += (u16::MAX - self.probability) >> shift;
        } else {
            self.probability -= self.probability >> shift;
        }
        self.seen += u16::from(self.seen < Self::SETTLED);
        bit
    }
}

/// A number below 2³¹ - 1, in the Elias gamma code of one more, with the leading bits learned.
#[derive(Clone)]
pub struct Number {
    longer: [Flag; Self::MAX_DIGITS],
    leading: [[Flag; 8]; Self::MAX_DIGITS + 1],
}

impl Default for Number {
    /// Inlined for each of many contexts, the stores would take the compiler a minute.
    #[inline(never)]
    fn default() -> Self {
        static FRESH: Number = Number {
            longer: [Flag::FRESH; Number::MAX_DIGITS],
            leading: [[Flag::FRESH; 8]; Number::MAX_DIGITS + 1],
        };
        FRESH.clone()
    }
}

impl Number {
    const MAX_DIGITS: usize = 30;

    #[inline(never)]
    pub fn code(&mut self, coder: &mut impl BitCoder, value: usize) -> usize {
        let (wanted, mut digits) = (value + 1, 0);
        while digits < Self::MAX_DIGITS && self.longer[digits].code(coder, wanted >> digits > 1) {
            digits += 1;
        }
        let mut known = 1;
        for digit in (0..digits).rev() {
            let bit = wanted >> digit & 1 == 1;
            let bit = match self.leading[digits].get_mut(known) {
                Some(flag) => flag.code(coder, bit),
                None => coder.code(bit, HALF),
            };
            known = known << 1 | usize::from(bit);
        }
        known - 1
    }
}

/// A number that is often the expected one.
#[derive(Clone, Default)]
pub struct Expected {
    differs: Flag,
    number: Number,
}

impl Expected {
    pub fn code(&mut self, coder: &mut impl BitCoder, value: usize, expected: usize) -> usize {
        if self.differs.code(coder, value != expected) {
            self.number.code(coder, value)
        } else {
            expected
        }
    }
}

/// A number that is often the same as last time; at first, 0.
#[derive(Clone, Default)]
pub struct Field {
    last: usize,
    coded: Expected,
}

impl Field {
    pub fn code(&mut self, coder: &mut impl BitCoder, value: usize) -> usize {
        self.last = self.coded.code(coder, value, self.last);
        self.last
    }
}
