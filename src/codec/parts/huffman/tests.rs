use proptest::prelude::*;

use super::*;
use crate::testkit::{self, samples};

fn lengths_for(counts: &[u32], limit: u8) -> Vec<u8> {
    let mut lengths = vec![0xFF; counts.len()];
    code_lengths(counts, limit, &mut lengths);
    lengths
}

fn total_bits(counts: &[u32], lengths: &[u8]) -> u64 {
    counts.iter().zip(lengths).map(|(&count, &length)| u64::from(count) * u64::from(length)).sum()
}

/// The size under the best code within `limit`, by package-merge.
fn least_bits(counts: &[u32], limit: u8) -> u64 {
    let leaves: Vec<u64> = counts.iter().filter(|&&n| n > 0).map(|&n| n.into()).collect();
    let mut row = Vec::new();
    for _ in 0..limit {
        row = row.chunks_exact(2).map(|pair| pair[0] + pair[1]).chain(leaves.clone()).collect();
        row.sort_unstable();
    }
    row[..2 * leaves.len() - 2].iter().sum()
}

/// Counts of very different sizes, with gaps; the first two symbols always occur.
fn any_counts() -> impl Strategy<Value = Vec<u32>> {
    let count = (any::<u32>(), 8..40u32).prop_map(|(n, shift)| n.checked_shr(shift).unwrap_or(0));
    prop::collection::vec(count, 0..500).prop_map(|rest| [vec![1, 2], rest].concat())
}

proptest! {
    #![proptest_config(testkit::cases(200))]

    #[test]
    fn a_code_that_the_limit_does_not_touch_is_optimal(
        counts in prop::collection::vec(1..30u32, 2..40)
    ) {
        prop_assert_eq!(total_bits(&counts, &lengths_for(&counts, 15)), least_bits(&counts, 15));
    }

    #[test]
    fn a_limited_code_is_complete_and_near_the_best(counts in any_counts(), limit in 10..=15u8) {
        let lengths = lengths_for(&counts, limit);
        prop_assert!(counts.iter().zip(&lengths).all(|(&n, &l)| (n == 0) == (l == 0) && l <= limit));
        let space: u32 = lengths.iter().filter(|&&l| l > 0).map(|&l| 1 << (limit - l)).sum();
        prop_assert_eq!(space, 1 << limit);
        prop_assert!(total_bits(&counts, &lengths) * 100 <= least_bits(&counts, limit) * 103);
    }

    #[test]
    fn length_tables_come_back(counts in any_counts(), dropped in 0..=2usize, keep in 0..500usize) {
        let mut counts = counts;
        counts[..dropped].fill(0);
        counts.iter_mut().skip(2 + keep * (keep % 2)).for_each(|count| *count = 0);
        let (lengths, mut table) = (lengths_for(&counts, 12), Buffer::new());
        write_lengths(&lengths, 12, &mut table);
        table.push(0xAB);
        let (mut stream, mut back) = (&table[..], vec![0xFF; lengths.len()]);
        prop_assert_eq!(read_lengths(&mut stream, 12, &mut back), Ok(()));
        prop_assert_eq!((back, stream), (lengths, &[0xAB][..]));
    }

    #[test]
    fn sections_come_back_one_after_another(
        inputs in prop::collection::vec(testkit::data(3000), 1..4)
    ) {
        let mut coded = Buffer::new();
        for input in &inputs {
            let before = coded.len();
            encode_section(input, &mut coded);
            prop_assert!(coded.len() - before <= input.len() + 1);
        }
        let mut stream = &coded[..];
        for input in &inputs {
            let mut back = vec![0; input.len()];
            prop_assert_eq!(decode_section(&mut stream, &mut back), Ok(()));
            prop_assert_eq!(&back, input);
        }
        prop_assert!(stream.is_empty());
    }
}

#[test]
fn the_worked_examples_take_69_and_28_bits() {
    for (text, bits) in [("ADDAABBCCBAAABBCCCBBBCDAADDEEAA", 69), ("AAAAABCCCCCCDDD", 28)] {
        let counts = histogram(text.as_bytes());
        assert_eq!(total_bits(&counts, &lengths_for(&counts, SECTION_CODE_LENGTH)), bits);
    }
}

#[test]
fn an_alphabet_that_fills_the_limit_gets_equal_lengths() {
    let counts: Vec<u32> = (0..16).map(|symbol| 1 << symbol).collect();
    assert_eq!(lengths_for(&counts, 4), [4; 16]);
}

#[test]
fn a_table_that_is_overfull_or_incomplete_is_refused() {
    for lengths in [[2, 1, 1, 0], [1, 2, 0, 0], [0, 3, 0, 0]] {
        let mut table = Buffer::new();
        write_lengths(&lengths, 4, &mut table);
        assert!(read_lengths(&mut &table[..], 4, &mut [0; 4]).is_err(), "{lengths:?}");
    }
}

#[test]
fn a_one_bit_code_comes_back_through_runs_of_every_length() {
    let input: Vec<u8> =
        (0..200).flat_map(|run| [vec![0; run], vec![1 + run as u8 % 5]].concat()).collect();
    let stream = testkit::encode("huffman", &input);
    assert_eq!(testkit::decode("huffman", &stream, input.len()), Ok(input));
}

#[test]
fn the_table_is_renewed_where_the_data_changes() {
    let half = |mask| samples::random(32 << 10, 1).into_iter().map(move |byte| byte & mask);
    let input: Vec<u8> = half(0x03).chain(half(0x30).map(|byte| byte | 0x80)).collect();
    assert!(testkit::encode("huffman", &input).len() < input.len() / 4 + 100);
}
