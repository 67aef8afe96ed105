//! Decodes a canonical Huffman code: short codes by one table, the rare long ones by comparison.

use super::block::LITERALS;

const MAX_LENGTH: usize = 15;

/// A decoded symbol and the length of its code, which is 0 where no code fits.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub symbol: u16,
    pub length: u8,
}

/// `SIZE`, a power of two, is that of the table.
pub struct Lookup<const SIZE: usize> {
    table: [Entry; SIZE],
    /// For each length, the first code past its own, aligned to the top of 15 bits.
    limits: [u32; MAX_LENGTH + 1],
    /// For each length, where its symbols start in `sorted`.
    starts: [u16; MAX_LENGTH + 1],
    sorted: [u16; LITERALS + 2],
}

impl<const SIZE: usize> Lookup<SIZE> {
    const BITS: usize = SIZE.ilog2() as usize;

    /// `None` unless the code is complete, or has at most one symbol, of one bit.
    pub fn new(lengths: &[u8]) -> Option<Self> {
        let mut counts = [0u16; MAX_LENGTH + 1];
        lengths.iter().for_each(|&length| counts[usize::from(length)] += 1);
        counts[0] = 0;
        let (mut limits, mut starts) = ([0; MAX_LENGTH + 1], [0; MAX_LENGTH + 1]);
        for length in 1..=MAX_LENGTH {
            let share = u32::from(counts[length]) << (MAX_LENGTH - length);
            limits[length] = limits[length - 1] + share;
            starts[length] = starts[length - 1] + counts[length - 1];
        }
        let is_lone = counts[1] <= 1 && limits[MAX_LENGTH] == limits[1];
        if limits[MAX_LENGTH] != 1 << MAX_LENGTH && !is_lone {
            return None;
        }
        let (mut sorted, mut next) = ([0; LITERALS + 2], starts);
        for (symbol, &length) in lengths.iter().enumerate().filter(|&(_, &length)| length > 0) {
            sorted[usize::from(next[usize::from(length)])] = symbol as u16;
            next[usize::from(length)] += 1;
        }
        // The table for one more bit is the last one twice, with the codes of that length added.
        let mut table = [Entry::default(); SIZE];
        for length in 1..=Self::BITS {
            table.copy_within(..1 << (length - 1), 1 << (length - 1));
            let mut code = limits[length - 1] << 1;
            for &symbol in &sorted[starts[length].into()..next[length].into()] {
                table[usize::from((code as u16).reverse_bits())] =
                    Entry { symbol, length: length as u8 };
                code += 1 << (16 - length);
            }
        }
        Some(Self { table, limits, starts, sorted })
    }

    /// The code that `bits` start with, from the lowest.
    #[inline(always)]
    pub fn find(&self, bits: u64) -> Entry {
        let entry = self.table[bits as usize % SIZE];
        if entry.length > 0 { entry } else { self.find_long(bits) }
    }

    #[inline(never)]
    fn find_long(&self, bits: u64) -> Entry {
        let code = u32::from((bits as u16).reverse_bits() >> 1);
        let length = (Self::BITS + 1..=MAX_LENGTH).find(|&length| code < self.limits[length]);
        length.map_or_else(Entry::default, |length| {
            let rank = (code - self.limits[length - 1]) >> (MAX_LENGTH - length);
            let symbol = self.sorted[usize::from(self.starts[length]) + rank as usize];
            Entry { symbol, length: length as u8 }
        })
    }
}
