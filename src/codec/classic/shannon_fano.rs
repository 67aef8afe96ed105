//! Shannon-Fano coding: code lengths from splitting the symbols, again and again, into two groups
//! of nearly equal weight. The stream is laid out, and decoded, as that of `huffman`.

use crate::codec::Codec;
use crate::codec::parts::huffman::section::SectionCoder;
use crate::codec::parts::huffman::{HUFFMAN, PrefixCoder, assign_lengths};

pub static CODEC: Codec = Codec {
    id: 6,
    name: "shannon-fano",
    summary: "Prefix codes from halving the bytes by weight; a little larger than Huffman's",
    encode: |input, _, _, _, out| PrefixCoder(code_lengths).encode_all(input, out),
    decode: |stream, _, limit, _, out| HUFFMAN.decode_whole(stream, limit, out),
    ..Codec::PLAIN
};

/// Sets `lengths` to those of the Shannon-Fano code for `counts`, cut to `limit` if any is longer.
///
/// Symbols are sorted by falling count, then by value. Of two equally good splits the earlier wins.
pub fn code_lengths(counts: &[u32], limit: u8, lengths: &mut [u8]) {
    assign_lengths(counts, limit, lengths, |lightest_first| {
        let mut sums = vec![0; lightest_first.len() + 1];
        for (i, weight) in lightest_first.iter().rev().enumerate() {
            sums[i + 1] = sums[i] + weight;
        }
        let mut depths = Vec::with_capacity(lightest_first.len());
        split(&sums, 0, &mut depths);
        depths.reverse();
        depths
    });
}

/// Appends the depths of a group of symbols. `sums` has the weight before each, and after the last.
fn split(sums: &[u64], depth: u8, depths: &mut Vec<u8>) {
    let symbols = sums.len() - 1;
    if symbols <= 2 {
        return depths.extend(std::iter::repeat_n(depth + symbols as u8 - 1, symbols));
    }
    let twice_middle = sums[0] + sums[symbols];
    // A cut is too early while the next one is strictly nearer to the middle.
    let cut = 1 + (1..symbols - 1).take_while(|&i| sums[i] + sums[i + 1] < twice_middle).count();
    split(&sums[..=cut], depth + 1, depths);
    split(&sums[cut..], depth + 1, depths);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lengths_for<const N: usize>(counts: [u32; N], limit: u8) -> [u8; N] {
        let mut lengths = [0; N];
        code_lengths(&counts, limit, &mut lengths);
        lengths
    }

    #[test]
    fn of_two_equal_splits_the_earlier_wins() {
        let [h, e, l, o] = lengths_for([1, 1, 2, 1], 11);
        assert_eq!([l, h, e, o], [1, 2, 3, 3]);
    }

    #[test]
    fn the_lengths_are_fanos_where_huffmans_are_shorter() {
        assert_eq!(lengths_for([15, 7, 6, 6, 5], 11), [2, 2, 2, 3, 3]);
    }

    #[test]
    fn a_deep_tree_is_cut_to_the_limit() {
        assert_eq!(lengths_for([64, 16, 8, 4, 2], 3), [1, 3, 3, 3, 3]);
    }
}
