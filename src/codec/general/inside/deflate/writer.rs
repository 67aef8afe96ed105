//! Writes deflate blocks exactly as they are described.

use super::block::{
    Block, Coding, END_OF_BLOCK, Header, LITERALS, PRECODE_ORDER, Repeat, distance_range,
    fixed_lengths, length_range,
};
use crate::bits::LsbWriter;
use crate::buffer::Buffer;
use crate::codec::parts::huffman::canonical_codes;

/// Each symbol's code and its length. A symbol without one writes no bits.
struct Code {
    codes: [u16; LITERALS + 2],
    lengths: [u8; LITERALS + 2],
}

impl Code {
    fn new(given: &[u8]) -> Self {
        let (mut codes, mut lengths) = ([0; LITERALS + 2], [0; LITERALS + 2]);
        canonical_codes(given, &mut codes);
        lengths[..given.len()].copy_from_slice(given);
        Self { codes, lengths }
    }

    /// The code of `symbol` followed by `extra` bits of `value`, and the count of them all.
    #[inline(always)]
    fn with(&self, symbol: usize, value: usize, extra: u32) -> (u64, u32) {
        let length = u32::from(self.lengths[symbol]);
        (u64::from(self.codes[symbol]) | (value as u64) << length, length + extra)
    }
}

pub struct Writer<'a> {
    inner: LsbWriter<'a>,
    position: usize,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut Buffer) -> Self {
        Self { inner: LsbWriter::new(out), position: 0 }
    }

    /// The bits written so far. Those of an unfinished byte are not in the buffer.
    pub fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    fn put(&mut self, (value, count): (u64, u32)) {
        self.inner.write(value, count);
        self.position += count as usize;
    }

    /// Writes the lowest `count` bits of `value`.
    pub fn bits(&mut self, value: usize, count: u32) {
        self.put((value as u64 & ((1 << count) - 1), count));
    }

    /// Fills the byte with the lowest bits of `padding`.
    pub fn align(&mut self, padding: usize) {
        self.bits(padding, (self.position.wrapping_neg() % 8) as u32);
    }

    /// `data` are the block's bytes.
    pub fn block(&mut self, block: &Block, data: &[u8]) {
        self.bits(usize::from(block.is_last) | (block.coding as usize) << 1, 3);
        match block.coding {
            Coding::Stored => self.stored(block.padding, data),
            Coding::Fixed => {
                let (literals, distances) = fixed_lengths();
                self.symbols(block, data, &literals, &distances);
            }
            Coding::Dynamic => {
                self.header(&block.header);
                let (literals, distances) =
                    block.header.lengths.split_at(block.header.literal_count);
                self.symbols(block, data, literals, distances);
            }
        }
    }

    fn stored(&mut self, padding: usize, data: &[u8]) {
        self.align(padding);
        self.bits(data.len(), 16);
        self.bits(!data.len(), 16);
        let (words, rest) = data.as_chunks();
        words.iter().for_each(|&word| self.put((u32::from_le_bytes(word).into(), 32)));
        rest.iter().for_each(|&byte| self.put((byte.into(), 8)));
    }

    fn header(&mut self, header: &Header) {
        self.bits(header.literal_count - END_OF_BLOCK - 1, 5);
        self.bits(header.lengths.len() - header.literal_count - 1, 5);
        self.bits(header.precode_count - 4, 4);
        for &symbol in &PRECODE_ORDER[..header.precode_count] {
            self.bits(header.precode[symbol].into(), 3);
        }
        let precode = Code::new(&header.precode);
        for &Repeat { symbol, count } in &header.repeats {
            let (least, extra) = Repeat::range(symbol);
            self.put(precode.with(symbol.into(), (count - least).into(), extra));
        }
    }

    fn symbols(&mut self, block: &Block, mut data: &[u8], literals: &[u8], distances: &[u8]) {
        let (literals, distances) = (Code::new(literals), Code::new(distances));
        for &token in &block.tokens {
            let bytes;
            (bytes, data) = data.split_at(token.span());
            if !token.is_match() {
                bytes.iter().for_each(|&byte| self.put(literals.with(byte.into(), 0, 0)));
                continue;
            }
            let symbol = token.length_symbol();
            let (least, extra) = length_range(symbol);
            let length = literals.with(END_OF_BLOCK + 1 + symbol, token.span() - least, extra);
            let symbol = token.distance_symbol();
            let (least, extra) = distance_range(symbol);
            let distance = distances.with(symbol, usize::from(token.distance) - least, extra);
            self.put((length.0 | distance.0 << length.1, length.1 + distance.1));
        }
        self.put(literals.with(END_OF_BLOCK, 0, 0));
    }
}
