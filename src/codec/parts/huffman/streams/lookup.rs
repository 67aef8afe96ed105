//! The decoding table: from the next bits to all the symbols that they hold whole.

use super::{CodeOrder, SECTION_CODE_LENGTH};

pub const INDEX_BITS: usize = SECTION_CODE_LENGTH as usize;
pub const MAX_SYMBOLS: usize = 6;

pub type Table = [Entry; 1 << INDEX_BITS];

/// From the lowest byte up: room for [`MAX_SYMBOLS`] symbols, their number, and the bits they take.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Entry(u64);

impl Entry {
    const EMPTY: Self = Self(0);
    const SYMBOLS: u64 = (1 << (8 * MAX_SYMBOLS)) - 1;

    /// The symbols, and then bytes of no meaning.
    #[inline(always)]
    pub fn symbols(self) -> [u8; 8] {
        self.0.to_le_bytes()
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        usize::from((self.0 >> (8 * MAX_SYMBOLS)) as u8)
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        (self.0 >> (8 * MAX_SYMBOLS + 8)) as u32
    }

    /// This entry behind `symbol`. A full one is dropped, which only a one-bit code can cause.
    #[inline(always)]
    fn behind(self, symbol: u8, length: usize) -> Self {
        let rest = if self.count() == MAX_SYMBOLS { 0 } else { self.0 };
        let first = u64::from(symbol) | (1 | (length as u64) << 8) << (8 * MAX_SYMBOLS);
        Self(((rest & Self::SYMBOLS) << 8 | rest & !Self::SYMBOLS) + first)
    }
}

/// For each `n`, the table of `n` bits is `entries[2^n..2^(n + 1)]`.
#[repr(align(32))]
pub struct Lookup {
    entries: [Entry; 2 << INDEX_BITS],
}

impl Lookup {
    pub const EMPTY: Self = Self { entries: [Entry::EMPTY; 2 << INDEX_BITS] };

    /// A code's entries are those of a narrower table with its symbol put in front, so the tables
    /// are built from narrow to wide. Under a complete code no entry of the widest is empty.
    #[inline(always)]
    pub fn build(&mut self, lengths: &[u8; 256]) -> &Table {
        let order = CodeOrder::new(lengths);
        let shortest = (1..INDEX_BITS).find(|&l| !order.of_length(l).is_empty()).unwrap_or(1);
        for width in (shortest..=INDEX_BITS - shortest).chain([INDEX_BITS]) {
            let (narrower, mut table) = self.entries.split_at_mut(1 << width);
            for length in shortest..=width {
                let (symbols, span) = (order.of_length(length), 1 << (width - length));
                let own =
                    table.split_off_mut(..symbols.len() * span).expect("the code is not overfull");
                let rests = &narrower[span..2 * span];
                // Long codes are many and their spans short: a loop of known size suits them.
                match span {
                    1 => fill(own, symbols, length, &rests[..1]),
                    2 => fill(own, symbols, length, &rests[..2]),
                    4 => fill(own, symbols, length, &rests[..4]),
                    8 => fill(own, symbols, length, &rests[..8]),
                    _ => fill(own, symbols, length, rests),
                }
            }
        }
        self.entries.last_chunk().expect("the widest table is the upper half")
    }
}

#[inline(always)]
fn fill(entries: &mut [Entry], symbols: &[u8], length: usize, rests: &[Entry]) {
    for (nth, &symbol) in symbols.iter().enumerate() {
        let span = &mut entries[nth * rests.len()..][..rests.len()];
        for i in 0..rests.len() {
            span[i] = rests[i].behind(symbol, length);
        }
    }
}
