//! Entropy along the input: that of each of a bounded number of equal cells.

use std::ops::Range;

use super::contexts::information;

/// Fewer bytes could not show that they are as evenly spread as random ones.
const MIN_CELL: u64 = 1 << 10;
const MAX_CELLS: usize = 256;

/// From this entropy on, bytes look compressed or encrypted.
const NOISE_BITS: f64 = 7.9;

pub struct Cell {
    /// Its place among the bytes that were fed.
    pub span: Range<u64>,
    /// Of order 0, in bits a byte.
    pub entropy: f64,
    pub is_noise: bool,
}

/// Cells are merged in pairs whenever there are too many.
pub struct Profile {
    counts: Vec<[u64; 256]>,
    cell_len: u64,
    len: u64,
}

fn add(sum: &[u64; 256], more: &[u64; 256]) -> [u64; 256] {
    std::array::from_fn(|byte| sum[byte] + more[byte])
}

impl Profile {
    pub fn new() -> Self {
        Self { counts: Vec::new(), cell_len: MIN_CELL, len: 0 }
    }

    pub fn feed(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            if self.len == self.cell_len * MAX_CELLS as u64 {
                self.counts = self.counts.chunks(2).map(|pair| add(&pair[0], &pair[1])).collect();
                self.cell_len *= 2;
            }
            let (cell, filled) = ((self.len / self.cell_len) as usize, self.len % self.cell_len);
            self.counts.resize(cell + 1, [0; 256]);
            let (part, rest) =
                bytes.split_at((self.cell_len - filled).min(bytes.len() as u64) as usize);
            let counts = &mut self.counts[cell];
            part.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            self.len += part.len() as u64;
            bytes = rest;
        }
    }

    /// A short last cell would seem more orderly than it is, so it joins the one before.
    pub fn into_cells(mut self) -> Vec<Cell> {
        if !self.len.is_multiple_of(self.cell_len)
            && let [.., before, last] = &mut self.counts[..]
        {
            *before = add(before, last);
            self.counts.pop();
        }
        let starts = (0..).map(|cell| cell * self.cell_len);
        starts.zip(&self.counts).map(|(start, counts)| Cell::new(start, counts)).collect()
    }
}

impl Cell {
    fn new(start: u64, counts: &[u64; 256]) -> Self {
        let len: u64 = counts.iter().sum();
        let entropy = information(counts) / len as f64;
        // Miller and Madow's correction: what a finite sample hides of its source's entropy.
        let values = counts.iter().filter(|&&count| count > 0).count();
        let hidden = (values - 1) as f64 / (2.0 * len as f64 * std::f64::consts::LN_2);
        Self { span: start..start + len, entropy, is_noise: entropy + hidden >= NOISE_BITS }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{self, samples};
    use proptest::prelude::*;

    fn cells(input: &[u8], step: usize) -> Vec<Cell> {
        let mut profile = Profile::new();
        input.chunks(step).for_each(|bytes| profile.feed(bytes));
        profile.into_cells()
    }

    proptest! {
        #![proptest_config(testkit::cases(20))]

        #[test]
        fn a_bounded_number_of_cells_covers_the_input(len in 1..1_200_000usize, step in 1..70_000usize) {
            let cells = cells(&vec![7; len], step);
            prop_assert!(cells.len() <= MAX_CELLS);
            prop_assert!(cells.windows(2).all(|pair| pair[0].span.end == pair[1].span.start));
            prop_assert_eq!(cells[cells.len() - 1].span.end, len as u64);
        }
    }

    #[test]
    fn random_bytes_stand_out_even_in_the_smallest_cells() {
        let input = [samples::text(2048, 1), samples::random(3100, 1)].concat();
        let noise: Vec<bool> = cells(&input, 100).iter().map(|cell| cell.is_noise).collect();
        assert_eq!(noise, [false, false, true, true, true]);
    }
}
