//! Judges from a few small windows whether a block is a table, and how to filter its columns.

use super::Filter;
use crate::bits::cost::{BIT, information};
use crate::simd;

/// Windows are spread evenly over the block.
const WINDOWS: usize = 4;
/// Records in a window, beside the one that leads it.
const WINDOW_ROWS: usize = 64;
/// Bytes of each window in which the width is looked for.
const PROBE_LEN: usize = 512;
const MAX_WIDTH: usize = 64;
/// Shorter blocks have too little to gain, and too little to judge by.
const MIN_LEN: usize = 16 << 10;

/// The width of a block that is a table of binary records or an array of numbers, if splitting would
/// clearly help an LZ or block-sorting coder.
pub fn table_width(block: &[u8]) -> Option<usize> {
    if block.len() < MIN_LEN || windows(block, 1, PROBE_LEN).any(is_text) {
        return None;
    }
    let width = record_width(block)?;
    let rows = WINDOW_ROWS.max(PROBE_LEN / width);
    let (mut as_columns, mut as_records) = (0, 0);
    // Each window is judged alone, since a stray record between two of them shifts the columns.
    for window in windows(block, width, rows + 1) {
        as_columns += best_filters(&[window], width).map(|(_, cost)| cost).sum::<u64>();
        as_records += lz_cost(window, width);
    }
    let least_gain = (as_records / 3).max((WINDOWS * rows * width) as u64 * BIT / 4);
    (as_columns + least_gain < as_records).then_some(width)
}

/// A filter for each column of whole records.
pub fn choose_filters(records: &[u8], width: usize) -> Vec<Filter> {
    let rows = (records.len() / width).min((WINDOW_ROWS + 1).max(2 * PROBE_LEN / width));
    if rows < 2 {
        return vec![Filter::Plain; width];
    }
    let windows: Vec<_> = windows(records, width, rows).collect();
    best_filters(&windows, width).map(|(filter, _)| filter).collect()
}

fn windows(block: &[u8], width: usize, rows: usize) -> impl Iterator<Item = &[u8]> {
    let spare_rows = block.len() / width - rows;
    let first_row = move |window| spare_rows * (2 * window + 1) / (2 * WINDOWS);
    (0..WINDOWS).map(move |window| &block[first_row(window) * width..][..rows * width])
}

fn is_text(window: &[u8]) -> bool {
    window.iter().fold(true, |text, &byte| text & (byte >= b'\t'))
}

/// The shortest distance at which bytes recur about as often as at any, if that stands out.
fn record_width(block: &[u8]) -> Option<usize> {
    let mut recurrences = [0; MAX_WIDTH + 1];
    simd::tuned(
        #[inline(always)]
        || {
            for window in windows(block, 1, PROBE_LEN + MAX_WIDTH) {
                for (distance, count) in recurrences.iter_mut().enumerate().skip(1) {
                    let pairs = window[..PROBE_LEN].iter().zip(&window[distance..]);
                    *count += usize::from(pairs.map(|(a, b)| u16::from(a == b)).sum::<u16>());
                }
            }
        },
    );
    let most = *recurrences.iter().max()?;
    let width = recurrences.iter().position(|&count| count * 16 >= most * 15)?;
    let stands_out = most >= recurrences[1] + WINDOWS * PROBE_LEN / 16;
    (stands_out && width > 1).then_some(width)
}

/// Each column's cheapest filter with its cost, for all but the first record of each window.
fn best_filters(windows: &[&[u8]], width: usize) -> impl Iterator<Item = (Filter, u64)> {
    let rows = windows[0].len() / width;
    let (mut strips, mut left) = (Vec::new(), vec![0; windows.len() * rows]);
    let mut residuals = vec![0; windows.len() * (rows - 1)];
    (0..width).map(move |column| {
        strips.clear();
        strips.extend(windows.iter().flat_map(|window| window[column..].iter().step_by(width)));
        let filters = &Filter::ALL[..if column == 0 { 2 } else { 3 }];
        let costs = filters.iter().map(|&filter| {
            let pairs = strips.chunks(rows).zip(left.chunks(rows));
            for ((strip, left), residuals) in pairs.zip(residuals.chunks_mut(rows - 1)) {
                filter.apply(strip, left, residuals);
            }
            (filter, order_0_cost(&residuals))
        });
        let best = costs.min_by_key(|&(_, cost)| cost).unwrap_or((Filter::Plain, 0));
        std::mem::swap(&mut strips, &mut left);
        best
    })
}

/// Entropy, with a bit for each distinct byte to make up for how few there are to count.
fn order_0_cost(bytes: &[u8]) -> u64 {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let mut distinct = 0;
    let present = counts.into_iter().filter(|&count| count > 0).inspect(|_| distinct += 1);
    information(present) + distinct * BIT
}

/// What a greedy LZ coder would spend on the window from `start` on.
fn lz_cost(window: &[u8], start: usize) -> u64 {
    const MIN_MATCH: usize = 4;
    const MATCH_COST: u64 = 8 * BIT;
    const HASH_BITS: u32 = 10;
    let mut latest = [0u16; 1 << HASH_BITS];
    let (mut literals, mut matches, mut covered) = (Vec::with_capacity(window.len()), 0, start);
    for (at, &word) in window.array_windows::<MIN_MATCH>().enumerate() {
        let hash = u32::from_le_bytes(word).wrapping_mul(0x9E37_79B1) >> (32 - HASH_BITS);
        let source = usize::from(std::mem::replace(&mut latest[hash as usize], at as u16));
        if at < covered {
            continue;
        }
        let len = window[source..].iter().zip(&window[at..]).take_while(|(a, b)| a == b).count();
        if len >= MIN_MATCH {
            (matches, covered) = (matches + 1, at + len);
        } else {
            literals.push(word[0]);
        }
    }
    order_0_cost(&literals) + matches * MATCH_COST
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::transform::columns::suggest;
    use crate::testkit::samples;

    fn suggested(block: &[u8]) -> Option<String> {
        suggest(block).map(|stage| stage.to_string())
    }

    #[test]
    fn tables_and_arrays_get_their_width() {
        assert_eq!(suggested(&samples::records(100_000, 1)).unwrap(), "columns:width=16");
        let times: Vec<u8> = (0..9000u64).flat_map(|i| (i * 1000 + i % 7).to_le_bytes()).collect();
        assert_eq!(suggested(&times).unwrap(), "columns:width=8");
    }

    #[test]
    fn other_data_is_left_alone() {
        use samples::{constant, fibonacci, periodic, random, runs, text};
        for generate in [text, random, runs, constant, periodic, fibonacci] {
            for seed in 0..20 {
                assert_eq!(suggested(&generate(MIN_LEN + 1000 * seed as usize, seed)), None);
            }
        }
    }
}
