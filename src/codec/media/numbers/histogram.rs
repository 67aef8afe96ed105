//! Counts residuals in narrow cells, and merges the cells into the bins that code them in the fewest
//! bits. Each cell has a *key*, which a residual gives in a few instructions.

use std::ops::Range;

use super::bins::{self, Bin, MAX_BINS, WEIGHT_BITS};
use crate::bits::cost::{BIT, log2};
use crate::simd;

pub const KEYS: usize = 1 << 13;

/// What a bin costs in the table.
const BIN_COST: u64 = 28 * BIT;

/// How the cells are spaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    /// By the top [`LINEAR_BITS`], for floats. A cell's first value has a key of its own, since
    /// zero and other round numbers can be far more common than their neighbours.
    #[default]
    Linear,
    /// Narrowest in the middle of the range, for integers and differences. Each doubling of the
    /// distance from there has `2^OCTAVE_BITS` cells.
    Logarithmic,
}

const LINEAR_BITS: u32 = 12;
const OCTAVE_BITS: u32 = 6;

/// A bin with a count for its weight, and the keys that it has taken in.
#[derive(Clone)]
struct Cell {
    bin: Bin,
    keys: Range<usize>,
}

#[derive(Default)]
pub struct Histogram {
    scale: Scale,
    residual_bits: u32,
    counts: Vec<u32>,
    keys: Vec<u16>,
}

impl Histogram {
    pub fn start(&mut self, scale: Scale, residual_bits: u32) {
        (self.scale, self.residual_bits) = (scale, residual_bits);
        self.counts.clear();
        self.counts.resize(KEYS, 0);
        self.keys.clear();
    }

    /// The key of each residual so far.
    pub fn keys(&self) -> &[u16] {
        &self.keys
    }

    fn linear_cell_bits(&self) -> u32 {
        self.residual_bits.saturating_sub(LINEAR_BITS)
    }

    fn middle(&self) -> u64 {
        1 << (self.residual_bits - 1)
    }

    pub fn add(&mut self, residuals: &[u64]) {
        let (start, bits, middle) = (self.keys.len(), self.linear_cell_bits(), self.middle());
        self.keys.resize(start + residuals.len(), 0);
        let (keys, counts) = (&mut self.keys[start..], &mut self.counts[..KEYS]);
        simd::tuned(
            #[inline(always)]
            || {
                let pairs = keys.iter_mut().zip(residuals);
                match self.scale {
                    // Rounded down plus rounded up is even for a cell's first value alone.
                    Scale::Linear => pairs.for_each(|(key, &residual)| {
                        let rounding = (residual & ((1 << bits) - 1)) + ((1 << bits) - 1);
                        *key = (2 * (residual >> bits) + (rounding >> bits)) as u16;
                    }),
                    Scale::Logarithmic => pairs.for_each(|(key, &residual)| {
                        let distance = residual.wrapping_sub(middle) as i64;
                        let (side, distance) = (distance >> 63, distance ^ distance >> 63);
                        let bits = (distance | 1 << OCTAVE_BITS).ilog2() - OCTAVE_BITS;
                        let step = i64::from(bits << OCTAVE_BITS) + (distance >> bits);
                        *key = (KEYS as i64 / 2 + (step ^ side)) as u16;
                    }),
                }
                keys.iter().for_each(|&key| counts[usize::from(key) % KEYS] += 1);
            },
        );
    }

    /// The cost of the residuals so far under their best bins, the table included.
    pub fn cost(&self) -> u64 {
        self.best_cells(BIN_COST).1
    }

    /// The table, and the place in it for each key that occurred.
    pub fn choose_bins(&self) -> (Vec<Bin>, [u8; KEYS]) {
        let mut bin_cost = BIN_COST;
        let mut cells = self.best_cells(bin_cost).0;
        while cells.len() > MAX_BINS {
            bin_cost *= 2;
            cells = self.best_cells(bin_cost).0;
        }
        cells.sort_by_key(|cell| cell.bin.base);
        let mut bin_of_key = [0; KEYS];
        // A single value can lie within a wider bin, so it is entered after that.
        for is_single in [false, true] {
            let places = (0..=u8::MAX).zip(&cells);
            for (place, cell) in places.filter(|(_, cell)| (cell.bin.bits == 0) == is_single) {
                bin_of_key[cell.keys.clone()].fill(place);
            }
        }
        let mut bins: Vec<_> = cells.into_iter().map(|cell| cell.bin).collect();
        bins::normalise(&mut bins);
        (bins, bin_of_key)
    }

    fn best_cells(&self, bin_cost: u64) -> (Vec<Cell>, u64) {
        let pricing = Pricing { total: self.keys.len() as u32, bin_cost };
        let (mut chosen, mut cells) = (Vec::new(), Vec::new());
        let groups = (0..).step_by(16).zip(self.counts.as_chunks::<16>().0);
        for (first, counts) in groups.filter(|(_, counts)| **counts != [0; 16]) {
            for (key, &pair) in (first..).step_by(2).zip(counts.as_chunks().0) {
                match self.scale {
                    Scale::Linear => {
                        let (single, rest) = self.linear_cells(key, pair, pricing);
                        chosen.extend(single);
                        cells.extend(rest);
                    }
                    Scale::Logarithmic => {
                        let used = (key..).zip(pair).filter(|&(_, count)| count > 0);
                        cells.extend(used.map(|(key, count)| self.logarithmic_cell(key, count)));
                    }
                }
            }
        }
        let singles: u64 = chosen.iter().map(|cell| pricing.of(cell.bin)).sum();
        let others = if cells.is_empty() { 0 } else { pricing.merge(&cells, &mut chosen) };
        (chosen, singles + others)
    }

    /// The cell's first value, if it pays for a bin of its own, and the rest of the cell.
    fn linear_cells(
        &self,
        key: usize,
        [first, rest]: [u32; 2],
        pricing: Pricing,
    ) -> (Option<Cell>, Option<Cell>) {
        let bits = self.linear_cell_bits();
        let bin =
            |bits_in_bin, weight| Bin { base: (key as u64 / 2) << bits, bits: bits_in_bin, weight };
        let cell = |bin: Bin, keys| (bin.weight > 0).then_some(Cell { bin, keys });
        let (single, others, all) = (bin(0, first), bin(bits, rest), bin(bits, first + rest));
        if first > 0 && pricing.of(single) + pricing.of(others) < pricing.of(all) {
            (cell(single, key..key + 1), cell(others, key + 1..key + 2))
        } else {
            (None, cell(all, key..key + 2))
        }
    }

    fn logarithmic_cell(&self, key: usize, weight: u32) -> Cell {
        let is_below = key < KEYS / 2;
        let step = if is_below { KEYS / 2 - 1 - key } else { key - KEYS / 2 } as u64;
        let bits = (step >> OCTAVE_BITS).saturating_sub(1);
        let distance = (step - (bits << OCTAVE_BITS)) << bits;
        let base = if is_below {
            self.middle() - distance - (1 << bits)
        } else {
            self.middle() + distance
        };
        Cell { bin: Bin { base, bits: bits as u32, weight }, keys: key..key + 1 }
    }
}

#[derive(Clone, Copy)]
struct Pricing {
    /// The number of residuals.
    total: u32,
    bin_cost: u64,
}

impl Pricing {
    /// The cost of a bin and of its residuals.
    fn of(self, bin: Bin) -> u64 {
        let each = u64::from(bin.bits) * BIT + log2(self.total) - log2(bin.weight);
        // However rare it is, a bin takes one unit of weight from the others.
        let least_weight = (u64::from(self.total) * BIT * 3 / 2) >> WEIGHT_BITS;
        let excess = least_weight.saturating_sub(u64::from(bin.weight) * BIT * 3 / 2);
        u64::from(bin.weight) * each + self.bin_cost + excess
    }

    /// Appends the best bins for `cells`, which are in order and apart, and returns their cost.
    fn merge(self, cells: &[Cell], chosen: &mut Vec<Cell>) -> u64 {
        let (first, last) = (&cells[0], &cells[cells.len() - 1]);
        if cells.len() == 1 {
            chosen.push(first.clone());
            return self.of(first.bin);
        }
        let top = (first.bin.base ^ last.bin.base).ilog2();
        let (low, high) =
            cells.split_at(cells.partition_point(|cell| cell.bin.base >> top & 1 == 0));
        let start = chosen.len();
        let apart = self.merge(low, chosen) + self.merge(high, chosen);
        let weight = chosen[start..].iter().map(|cell| cell.bin.weight).sum();
        let bin = Bin { base: first.bin.base >> top << top, bits: top + 1, weight };
        if self.of(bin) > apart {
            return apart;
        }
        chosen.truncate(start);
        chosen.push(Cell { bin, keys: first.keys.start..last.keys.end });
        self.of(bin)
    }
}
