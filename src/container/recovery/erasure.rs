//! The erasure code: Reed-Solomon over GF(2^16), as docs/format.md defines it.

use std::ops::Range;

use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, HighRateEncoder, RateDecoder, RateEncoder};

/// A shard is made of units of 32 symbols, and the same unit of all shards is coded on its own.
pub const UNIT: usize = 64;
/// The most data shards, and the most parity shards.
pub const MAX_SHARDS: usize = 1 << 15;
/// The shards are coded in columns of about this many bytes in all, which stay in the cache.
const COLUMN_BYTES: usize = 4 << 20;

const CHECKED: &str = "a layout has counts and lengths that the coder supports";

#[derive(Clone, Copy)]
pub struct Code {
    pub data_count: usize,
    pub parity_count: usize,
    pub shard_len: usize,
}

impl Code {
    fn columns(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (len, rows) = (self.shard_len, self.data_count + self.parity_count);
        let width = (COLUMN_BYTES / rows).next_multiple_of(UNIT);
        (0..len).step_by(width).map(move |start| start..len.min(start + width))
    }

    /// The parity shards, one after the other. Zeros fill up the last shard of `data`.
    pub fn encode(&self, data: &[u8]) -> Vec<u8> {
        let &Self { data_count, parity_count, shard_len } = self;
        let (whole, rest) = data.split_at((data_count - 1) * shard_len);
        let mut last = rest.to_vec();
        last.resize(shard_len, 0);
        let (mut parity, mut work) = (vec![0; parity_count * shard_len], None);
        for column in self.columns() {
            let engine = DefaultEngine::new();
            let mut encoder =
                HighRateEncoder::new(data_count, parity_count, column.len(), engine, work)
                    .expect(CHECKED);
            for shard in whole.chunks(shard_len).chain([&last[..]]) {
                encoder.add_original_shard(&shard[column.clone()]).expect(CHECKED);
            }
            let coded = encoder.encode().expect(CHECKED);
            for (shard, part) in parity.chunks_mut(shard_len).zip(coded.recovery_iter()) {
                shard[column.clone()].copy_from_slice(part);
            }
            drop(coded);
            work = Some(encoder.into_parts().1);
        }
        parity
    }

    /// Fills in the shards of `data` that are not sound, from parity shards with distinct numbers.
    /// Says whether those were enough.
    pub fn restore(&self, data: &mut [u8], is_sound: &[bool], parity: &[(usize, &[u8])]) -> bool {
        let &Self { data_count, parity_count, shard_len } = self;
        let lost = is_sound.iter().filter(|&&is_sound| !is_sound).count();
        if lost == 0 || lost > parity.len() {
            return lost == 0;
        }
        let mut work = None;
        for column in self.columns() {
            let engine = DefaultEngine::new();
            let mut decoder =
                HighRateDecoder::new(data_count, parity_count, column.len(), engine, work)
                    .expect(CHECKED);
            for (at, shard) in data.chunks(shard_len).enumerate().filter(|(at, _)| is_sound[*at]) {
                decoder.add_original_shard(at, &shard[column.clone()]).expect(CHECKED);
            }
            for &(at, shard) in &parity[..lost] {
                decoder.add_recovery_shard(at, &shard[column.clone()]).expect(CHECKED);
            }
            let decoded = decoder.decode().expect(CHECKED);
            for (at, part) in decoded.restored_original_iter() {
                data[at * shard_len..][column.clone()].copy_from_slice(part);
            }
            drop(decoded);
            work = Some(decoder.into_parts().1);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::samples;

    const BASIS: [u16; 16] = [
        0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72,
        0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
    ];

    fn element(number: usize) -> u16 {
        (0..16).filter(|bit| number >> bit & 1 == 1).fold(0, |sum, bit| sum ^ BASIS[bit])
    }

    fn multiply(a: u16, b: u16) -> u16 {
        (0..16)
            .rev()
            .fold(0, |sum: u16, bit| (sum << 1) ^ ((sum >> 15) * 0x2D) ^ ((b >> bit & 1) * a))
    }

    #[test]
    fn the_code_meets_the_equations_of_the_spec() {
        for (data_count, parity_count) in [(1, 2), (3, 2), (5, 4), (21, 8), (3, 16)] {
            let data = samples::random(data_count * UNIT, 7);
            let parity = Code { data_count, parity_count, shard_len: UNIT }.encode(&data);
            let shards: Vec<&[u8]> = parity.chunks(UNIT).chain(data.chunks(UNIT)).collect();
            for lane in 0..32 {
                let symbol = |shard: &[u8]| u16::from_le_bytes([shard[lane], shard[32 + lane]]);
                let mut terms: Vec<u16> =
                    shards.iter().map(|s| element(symbol(s).into())).collect();
                for power in 0..parity_count {
                    assert_eq!(terms.iter().fold(0, |sum, term| sum ^ term), 0, "power {power}");
                    terms.iter_mut().enumerate().for_each(|(i, t)| *t = multiply(*t, element(i)));
                }
            }
        }
    }

    #[test]
    fn fewer_parity_shards_are_the_first_of_the_next_power_of_two() {
        let data = samples::random(11 * UNIT, 3);
        let parity = |count| Code { data_count: 11, parity_count: count, shard_len: UNIT };
        assert_eq!(parity(5).encode(&data), parity(8).encode(&data)[..5 * UNIT]);
    }
}
