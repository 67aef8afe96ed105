//! Finds where one kind of data gives way to another, by the frequencies of its bytes.

use super::repeats;
use crate::bits::cost::{BIT, information, log2};

/// Each cell is judged by a few short samples.
const CELL: usize = 64 << 10;
const SAMPLES_PER_CELL: usize = 4;
const SAMPLE: usize = 256;
/// The shortest stretch that is worth a block, in cells.
const MIN_CELLS: usize = 16;
/// The saving that a cut must show, for each sampled byte of its shorter side.
const MIN_GAIN: u64 = BIT * 3 / 4;

type Counts = [u32; 256];

fn between(before: &Counts, after: &Counts) -> Counts {
    std::array::from_fn(|byte| after[byte] - before[byte])
}

/// The first place in `data` with clearly different statistics on its two sides.
pub fn first(data: &[u8]) -> Option<usize> {
    if data.len() < 2 * MIN_CELLS * CELL {
        return None;
    }
    // `sums[i]` counts the samples of the first `i` cells.
    let mut sums = vec![[0; 256]];
    for cell in data.chunks_exact(CELL) {
        let mut counts = sums[sums.len() - 1];
        let samples = cell.chunks(CELL / SAMPLES_PER_CELL).flat_map(|part| &part[..SAMPLE]);
        samples.for_each(|&byte| counts[usize::from(byte)] += 1);
        sums.push(counts);
    }
    let (mut found, mut sums) = (None, &sums[..]);
    while let Some(cell) = clearest_cut(sums) {
        let at =
            sharpen(data, cell * CELL, &sums[cell], &between(&sums[cell], &sums[sums.len() - 1]));
        // In A B A, the second A is worth more beside the first than B costs between them.
        if repeats::shares_much(&data[..at], &data[at..]) {
            break;
        }
        (found, sums) = (Some(at), &sums[..=cell]);
    }
    found
}

fn clearest_cut(sums: &[Counts]) -> Option<usize> {
    let (cells, all) = (sums.len() - 1, sums.last()?);
    let cost = |cell: usize| information(sums[cell]) + information(between(&sums[cell], all));
    let (cost, cell) =
        (MIN_CELLS / 2..=cells.checked_sub(MIN_CELLS / 2)?).map(|cell| (cost(cell), cell)).min()?;
    let shorter = cell.min(cells - cell).max(MIN_CELLS) * SAMPLES_PER_CELL * SAMPLE;
    (information(*all).saturating_sub(cost) >= MIN_GAIN * shorter as u64).then_some(cell)
}

/// The place within a cell of `near` up to which the bytes are likelier under `before` than `after`.
fn sharpen(data: &[u8], near: usize, before: &Counts, after: &Counts) -> usize {
    let log_share = |counts: &Counts| {
        let total = log2(counts.iter().sum::<u32>() + 256) as i64;
        counts.map(|count| log2(count + 1) as i64 - total)
    };
    let (before, after) = (log_share(before), log_share(after));
    let evidence = data[near - CELL..near + CELL].iter().scan(0, |sum, &byte| {
        *sum += before[usize::from(byte)] - after[usize::from(byte)];
        Some(*sum)
    });
    evidence.zip(near - CELL + 1..).max().map_or(near, |(_, at)| at)
}
