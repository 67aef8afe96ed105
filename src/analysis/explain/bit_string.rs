//! The bit strings that the plain coders write and read, high bit first.

use bitvec::prelude::*;

use super::symbol::{self, Notation, Symbol, Text};

pub type Bits = BitVec<u8, Msb0>;
pub type BitStr = BitSlice<u8, Msb0>;

pub fn from_bytes(bytes: &[u8]) -> Bits {
    Bits::from_slice(bytes)
}

/// Zeros fill the last byte.
pub fn to_bytes(bits: &BitStr) -> Vec<u8> {
    bits.chunks(8).map(|byte| byte.load_be::<u8>() << (8 - byte.len())).collect()
}

pub fn spell(bits: &BitStr) -> String {
    bits.iter().by_vals().map(|bit| if bit { '1' } else { '0' }).collect()
}

/// How many bits a field needs for values up to `largest`.
pub fn width_for(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()).max(1) as usize
}

pub fn number(value: usize, width: usize) -> Bits {
    (0..width).rev().map(|place| value >> place & 1 == 1).collect()
}

/// A symbol uncoded: its byte, or its UTF-8.
pub fn literal(symbol: Symbol) -> Bits {
    from_bytes(&symbol::bytes(&[symbol]))
}

/// Reads a stream that a plain encoder has just written, so it has no errors to report.
pub struct Reader<'a> {
    rest: &'a BitStr,
}

impl<'a> Reader<'a> {
    pub fn new(stream: &'a BitStr) -> Self {
        Self { rest: stream }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn take(&mut self, count: usize) -> &'a BitStr {
        let (taken, rest) = self.rest.split_at(count);
        self.rest = rest;
        taken
    }

    pub fn take_rest(&mut self) -> &'a BitStr {
        self.take(self.rest.len())
    }

    pub fn bit(&mut self) -> bool {
        self.take(1)[0]
    }

    pub fn number(&mut self, width: usize) -> usize {
        self.take(width).load_be()
    }

    pub fn byte(&mut self) -> u8 {
        self.take(8).load_be()
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        to_bytes(self.take(8 * count))
    }

    /// The reverse of [`literal`].
    pub fn literal(&mut self, notation: Notation) -> Symbol {
        // The first byte of a UTF-8 sequence starts with a 1 for each of its bytes.
        let len =
            if notation == Notation::Characters { self.rest.leading_ones().max(1) } else { 1 };
        Text::new(&self.bytes(len), notation).symbols[0]
    }
}
