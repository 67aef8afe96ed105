//! The erasure code: Reed-Solomon over GF(2^16), as docs/format.md defines it.
//!
//! A codeword is taken in batches of *m* places, the first of which holds the parity. Both ways work
//! on one batch at a time with the additive FFT of reed-solomon-simd, so all stays in the cache, and
//! a repair costs little more than making the parity did.

use std::ops::Range;

use reed_solomon_simd::engine::utils::xor;
use reed_solomon_simd::engine::{
    DefaultEngine, Engine, GF_MODULUS, GF_ORDER, GfElement, ShardsRefMut,
};

/// A shard is made of units of 32 symbols, and the same unit of all shards is coded on its own.
pub const UNIT: usize = 64;
/// The most data shards, and the most parity shards.
pub const MAX_SHARDS: usize = 1 << 15;
/// A batch is coded in columns of about this many bytes in all.
const COLUMN_BYTES: usize = 512 << 10;

#[derive(Clone, Copy)]
pub struct Code {
    pub data_count: usize,
    pub parity_count: usize,
    pub shard_len: usize,
}

impl Code {
    fn batch_len(&self) -> usize {
        self.parity_count.next_power_of_two()
    }

    fn columns(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (len, width) = (self.shard_len, (COLUMN_BYTES / self.batch_len()).max(UNIT));
        (0..len).step_by(width).map(move |start| start..len.min(start + width))
    }

    /// The parity shards, one after the other. Zeros fill up the last shard of `data`.
    pub fn encode(&self, data: &[u8]) -> Vec<u8> {
        let (engine, m, shard_len) = (DefaultEngine::new(), self.batch_len(), self.shard_len);
        let mut parity = vec![0; self.parity_count * shard_len];
        for column in self.columns() {
            let mut sum = Batch::zeros(m, column.len());
            let mut batch = sum.clone();
            for (shards, place) in data.chunks(m * shard_len).zip((m..).step_by(m)) {
                if shards.len() < m * shard_len {
                    batch.units.fill([0; UNIT]);
                }
                for (row, shard) in shards.chunks(shard_len).enumerate() {
                    let part = &shard[column.start.min(shard.len())..column.end.min(shard.len())];
                    batch.row(row).as_flattened_mut()[..part.len()].copy_from_slice(part);
                }
                engine.ifft(&mut batch.rows(), 0, m, shards.len().div_ceil(shard_len), place);
                xor(&mut sum.units, &batch.units);
            }
            engine.fft(&mut sum.rows(), 0, m, self.parity_count, 0);
            for (row, shard) in parity.chunks_mut(shard_len).enumerate() {
                shard[column.clone()].copy_from_slice(sum.row(row).as_flattened());
            }
        }
        parity
    }

    /// Fills in the shards of `data` that are not sound, from parity shards with distinct numbers.
    /// Says whether those were enough.
    ///
    /// Taking away the parity of the sound shards leaves that of the lost ones alone. Let L have a
    /// root at each of the *m* unknown places, Z one at each place of the parity, and let W be the
    /// polynomial whose values there are that difference times L. Then by the code's equations the
    /// shard at x is W(x) Z' / (Z(x) L'(x)).
    pub fn restore(&self, data: &mut [u8], is_sound: &[bool], parity: &[(usize, &[u8])]) -> bool {
        let lost: Vec<usize> = (0..self.data_count).filter(|&at| !is_sound[at]).collect();
        let Some(parity) = parity.get(..lost.len()) else { return false };
        if lost.is_empty() {
            return true;
        }
        let (engine, m, shard_len) = (DefaultEngine::new(), self.batch_len(), self.shard_len);
        lost.iter().for_each(|&at| data[at * shard_len..][..shard_len].fill(0));
        let of_the_sound = self.encode(data);

        let mut is_known = vec![false; m];
        parity.iter().for_each(|&(at, _)| is_known[at] = true);
        let unknown = (0..m).filter(|&at| !is_known[at]).chain(lost.iter().map(|at| m + at));
        let (log_l, log_z) = (logs_of_polynomial(unknown), logs_of_polynomial(0..m));
        let log_factor = |x: usize| {
            let [top, z, l, order] = [log_z[0], log_z[x], log_l[x], GF_MODULUS].map(u32::from);
            ((top + 2 * order - z - l) % order) as GfElement
        };
        for column in self.columns() {
            let mut w = Batch::zeros(m, column.len());
            for &(at, shard) in parity {
                let row = w.row(at);
                row.copy_from_slice(shard[column.clone()].as_chunks().0);
                xor(row, of_the_sound[at * shard_len..][column.clone()].as_chunks().0);
                engine.mul(row, log_l[at]);
            }
            engine.ifft(&mut w.rows(), 0, m, self.parity_count, 0);
            let mut values = w.clone();
            for in_batch in lost.chunk_by(|a, b| a / m == b / m) {
                let last = in_batch[in_batch.len() - 1];
                values.units.copy_from_slice(&w.units);
                engine.fft(&mut values.rows(), 0, m, last % m + 1, m + last / m * m);
                for &at in in_batch {
                    let row = values.row(at % m);
                    engine.mul(row, log_factor(m + at));
                    data[at * shard_len..][column.clone()].copy_from_slice(row.as_flattened());
                }
            }
        }
        true
    }
}

/// For each place, the logarithm of the polynomial with these `roots`; at a root, of its derivative.
fn logs_of_polynomial(roots: impl Iterator<Item = usize>) -> Box<[GfElement; GF_ORDER]> {
    let mut logs = Box::new([0; GF_ORDER]);
    roots.for_each(|root| logs[root] = 1);
    DefaultEngine::eval_poly(&mut logs, GF_ORDER);
    logs
}

/// One column of a batch of shards.
#[derive(Clone)]
struct Batch {
    units: Vec<[u8; UNIT]>,
    /// The units in a row.
    width: usize,
}

impl Batch {
    fn zeros(rows: usize, row_len: usize) -> Self {
        Self { units: vec![[0; UNIT]; rows * row_len / UNIT], width: row_len / UNIT }
    }

    fn row(&mut self, row: usize) -> &mut [[u8; UNIT]] {
        &mut self.units[row * self.width..][..self.width]
    }

    fn rows(&mut self) -> ShardsRefMut<'_> {
        ShardsRefMut::new(self.units.len() / self.width, self.width, &mut self.units)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testkit;
    use crate::testkit::samples::{self, Rng};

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

    /// Loses `lost` shards by chance, and restores them from as many parity shards by chance.
    fn assert_restores(code: Code, lost: usize, seed: u64) {
        let (mut rng, len) = (Rng(seed), code.shard_len);
        let original = samples::random(code.data_count * len, seed);
        let parity = code.encode(&original);
        let mut parity: Vec<_> = parity.chunks(len).enumerate().collect();
        let mut sound: Vec<_> = (0..code.data_count).collect();
        let (mut data, mut is_sound) = (original.clone(), vec![true; code.data_count]);
        for _ in 0..lost {
            let at = sound.swap_remove(rng.below(sound.len()));
            is_sound[at] = false;
            data[at * len..][..len].fill(0xEE);
        }
        while parity.len() > lost {
            parity.swap_remove(rng.below(parity.len()));
        }
        assert!(!code.restore(&mut data, &is_sound, &parity[1..]));
        assert!(code.restore(&mut data, &is_sound, &parity) && data == original);
    }

    #[test]
    fn the_largest_code_and_one_of_several_columns_restore() {
        let most = MAX_SHARDS - 1;
        assert_restores(
            Code { data_count: most, parity_count: most + 1, shard_len: UNIT },
            most,
            1,
        );
        assert_restores(Code { data_count: 700, parity_count: 300, shard_len: 1152 }, 290, 2);
    }

    proptest! {
        #![proptest_config(testkit::cases(60))]

        #[test]
        fn any_parity_shards_restore_as_many(data_count in 1..70usize, parity_count in 1..40usize, seed: u64) {
            let lost = 1 + Rng(seed).below(data_count.min(parity_count));
            assert_restores(Code { data_count, parity_count, shard_len: 2 * UNIT }, lost, seed);
        }
    }
}
