//! A section's counts as they are stored, and the frequencies that both sides derive from them.
//!
//! A byte's weight is half the square root of its count: an error in a count costs about the same
//! at every size on that scale. Each weight is an exponential-Golomb code, whose order is the bit
//! length of the weight before it, less one. A weight of 0 is followed by the number of further zeros.

use crate::bits::{LsbReader, LsbWriter};
use crate::buffer::Buffer;
use crate::codec::parts::frequency_coder::{Slice, TOTAL};
use crate::codec::parts::huffman::{Histogram, exp_golomb};
use crate::codec::{DecodeError, take_bytes};

/// A section has at most 2^18 bytes.
const MAX_WEIGHT: usize = 256;

pub struct Weights([u16; 256]);

fn order_after(weight: u16) -> u32 {
    weight.max(1).ilog2()
}

impl Weights {
    pub fn of(counts: &Histogram) -> Self {
        Self(counts.map(|count| count.isqrt().div_ceil(2) as u16))
    }

    pub fn write(&self, out: &mut Buffer) {
        let (mut writer, mut order) = (LsbWriter::new(out), 0);
        for run in self.0.chunk_by(|a, b| a | b == 0) {
            exp_golomb::write(&mut writer, run[0].into(), order);
            if run[0] == 0 {
                exp_golomb::write(&mut writer, run.len() - 1, 0);
            }
            order = order_after(run[0]);
        }
        writer.finish();
    }

    pub fn read(stream: &mut &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, mut order) = (LsbReader::new(stream), 0);
        let (mut weights, mut byte, mut heaviest) = ([0; 256], 0, 0);
        while byte < weights.len() {
            let weight = exp_golomb::read(&mut reader, order);
            heaviest = heaviest.max(weight);
            weights[byte] = weight.min(MAX_WEIGHT) as u16;
            order = order_after(weights[byte]);
            byte += 1 + if weight == 0 { exp_golomb::read(&mut reader, 0) } else { 0 };
        }
        take_bytes(stream, reader.bytes_read())?;
        if byte > weights.len() || !(1..=MAX_WEIGHT).contains(&heaviest) {
            return Err(DecodeError::Invalid("a section's table of frequencies is malformed"));
        }
        Ok(Self(weights))
    }

    /// Each byte that occurs gets one unit, and the rest are shared out by the squared weights.
    pub fn slices(&self) -> [Slice; 256] {
        let squares = self.0.map(|weight| u64::from(weight).pow(2));
        let whole: u64 = squares.iter().sum();
        let shared = u64::from(TOTAL) - squares.iter().filter(|&&square| square > 0).count() as u64;
        let (mut sum, mut used, mut end) = (0, 0, 0);
        squares.map(|square| {
            let start = end;
            if square > 0 {
                (sum, used) = (sum + square, used + 1);
                end = (sum * shared / whole) as u16 + used;
            }
            Slice { start, size: end - start }
        })
    }
}
