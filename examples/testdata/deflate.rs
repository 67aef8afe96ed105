//! A deflate encoder that no model of `inside` predicts, so that its streams need every kind of
//! correction.

use std::collections::HashMap;

use crate::samples::Rng;

const WINDOW: usize = 1 << 15;
const BLOCK_LEN: usize = 5000;

#[derive(Default)]
struct Bits(Vec<bool>);

impl Bits {
    fn number(&mut self, value: usize, count: usize) {
        self.0.extend((0..count).map(|bit| value >> bit & 1 == 1));
    }

    /// The canonical code of `symbol`, under the code with these lengths.
    fn symbol(&mut self, lengths: &[usize], symbol: usize) {
        let len = lengths[symbol];
        let is_before =
            |&other: &usize| lengths[other] > 0 && (lengths[other], other) < (len, symbol);
        let code: usize =
            (0..lengths.len()).filter(is_before).map(|s| 1 << (len - lengths[s])).sum();
        self.0.extend((0..len).rev().map(|bit| code >> bit & 1 == 1));
    }

    /// A length less 3 or a distance less 1, whose symbols start at `first` and hold `kept` bits
    /// after the leading one.
    fn with_extra_bits(&mut self, lengths: &[usize], first: usize, kept: usize, value: usize) {
        let extra = (value | 1 << kept).ilog2() as usize - kept;
        self.symbol(lengths, first + (extra << kept) + (value >> extra));
        self.number(value, extra);
    }

    fn pad_with_ones(&mut self) {
        self.0.resize(self.0.len().next_multiple_of(8), true);
    }
}

/// Code lengths from runs, each a count and a length.
fn lengths(runs: &[(usize, usize)]) -> Vec<usize> {
    runs.iter().flat_map(|&(count, len)| vec![len; count]).collect()
}

/// Writes a dynamic block's header, with no repeats and all 19 lengths of their code, and returns
/// its two codes. They take no notice of the data.
fn dynamic_header(bits: &mut Bits) -> [Vec<usize>; 2] {
    const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
    let codes = [lengths(&[(226, 8), (60, 9)]), lengths(&[(2, 4), (28, 5)])];
    let precode = lengths(&[(4, 0), (2, 2), (2, 0), (2, 2), (9, 0)]);
    [(286 - 257, 5), (30 - 1, 5), (19 - 4, 4)].into_iter().for_each(|(n, len)| bits.number(n, len));
    ORDER.into_iter().for_each(|symbol| bits.number(precode[symbol], 3));
    codes.iter().flatten().for_each(|&len| bits.symbol(&precode, len));
    codes
}

/// Mostly the longest match at `at`, as a length and a distance; but now and then any other, a
/// shorter one, or none.
fn choose(data: &[u8], at: usize, places: &[usize], rng: &mut Rng) -> Option<(usize, usize)> {
    let len = |from: usize| {
        data[from..].iter().zip(&data[at..]).take(257).take_while(|(a, b)| a == b).count()
    };
    let near = places.iter().filter(|&&from| from < at && at - from <= WINDOW);
    let matches = Vec::from_iter(near.map(|&from| (len(from), at - from)));
    let &(len, distance) = matches.iter().max_by_key(|&&(len, distance)| (len, !distance))?;
    match rng.below(60) {
        0 => None,
        1 => Some(matches[rng.below(matches.len())]),
        2 => Some((3 + rng.below(len - 2), distance)),
        _ => Some((len, distance)),
    }
}

/// A gzip file of fixed, stored and dynamic blocks, padded with ones.
pub fn erratic_gzip(data: &[u8]) -> Vec<u8> {
    let (mut bits, mut rng) = (Bits::default(), Rng(1));
    let mut places = HashMap::<&[u8], Vec<usize>>::new();
    data.windows(3).enumerate().for_each(|(at, bytes)| places.entry(bytes).or_default().push(at));
    for (number, start) in (0..data.len()).step_by(BLOCK_LEN).enumerate() {
        let (end, kind) = (data.len().min(start + BLOCK_LEN), [1, 0, 2, 1, 2, 2, 1, 2][number % 8]);
        bits.number(usize::from(end == data.len()) | kind << 1, 3);
        let [literals, distances] = match kind {
            1 => [lengths(&[(144, 8), (112, 9), (24, 7), (8, 8)]), vec![5; 32]],
            2 => dynamic_header(&mut bits),
            _ => {
                bits.pad_with_ones();
                [end - start, !(end - start)].into_iter().for_each(|len| bits.number(len, 16));
                data[start..end].iter().for_each(|&byte| bits.number(byte.into(), 8));
                continue;
            }
        };
        let (data, mut at) = (&data[..end], start);
        while at < end {
            match data.get(at..at + 3).and_then(|key| choose(data, at, &places[key], &mut rng)) {
                Some((len, distance)) => {
                    bits.with_extra_bits(&literals, 257, 2, len - 3);
                    bits.with_extra_bits(&distances, 0, 1, distance - 1);
                    at += len;
                }
                None => {
                    bits.symbol(&literals, data[at].into());
                    at += 1;
                }
            }
        }
        bits.symbol(&literals, 256);
    }
    bits.pad_with_ones();
    let byte = |bits: &[bool]| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit));
    let mut file = b"\x1F\x8B\x08\0\0\0\0\0\0\x03".to_vec();
    file.extend(bits.0.chunks(8).map(byte));
    file.extend([crc32fast::hash(data), data.len() as u32].map(u32::to_le_bytes).concat());
    file
}
