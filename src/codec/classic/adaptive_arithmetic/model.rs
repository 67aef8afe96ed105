//! The distributions of all contexts, and the order in which a byte's nibbles pass through them.

use super::distribution::{Distribution, NIBBLES};
use crate::codec::parts::frequency_coder::{FrequencyDecoder, FrequencyEncoder};

/// A byte's context has one distribution for the high nibble, and one for the low after each.
const PER_CONTEXT: usize = 1 + NIBBLES;

/// Order 2 hashes its contexts into a table of a size within these, by the input's length.
const HASHED_SIZES: (usize, usize) = (1 << 12, 1 << 16);
const HASH_FACTOR: u32 = 0x9E37_79B1;

/// One direction of the range coder, so that the model is written once for both.
pub trait NibbleCoder {
    /// Returns the nibble: the encoder's is the one given, and the decoder ignores that.
    fn code(&mut self, distribution: &Distribution, nibble: usize) -> usize;
}

impl NibbleCoder for FrequencyEncoder<'_> {
    #[inline(always)]
    fn code(&mut self, distribution: &Distribution, nibble: usize) -> usize {
        self.encode(distribution.slice(nibble));
        nibble
    }
}

impl NibbleCoder for FrequencyDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, distribution: &Distribution, _: usize) -> usize {
        let nibble = distribution.find(self.point());
        self.accept(distribution.slice(nibble));
        nibble
    }
}

/// A range coder, and the last two bytes that it coded.
pub struct Lane<C> {
    pub coder: C,
    history: u16,
}

impl<C> Lane<C> {
    pub fn new(coder: C) -> Self {
        Self { coder, history: 0 }
    }
}

#[derive(Default)]
pub struct Tables {
    distributions: Vec<Distribution>,
    seen: Vec<u8>,
}

impl Tables {
    fn size(order: u32, len: usize) -> usize {
        match order {
            0 => PER_CONTEXT,
            1 => 256 * PER_CONTEXT,
            _ => len.clamp(HASHED_SIZES.0, HASHED_SIZES.1).next_power_of_two(),
        }
    }

    pub fn memory(order: u32, len: usize) -> usize {
        Self::size(order, len) * (size_of::<Distribution>() + 1)
    }

    /// A model that has learnt nothing, for an input of `len` bytes.
    pub fn fresh_model(&mut self, order: u32, len: usize) -> Model<'_> {
        self.distributions.clear();
        self.distributions.resize(Self::size(order, len), Distribution::even());
        self.seen.clear();
        self.seen.resize(self.distributions.len(), 0);
        Model { distributions: &mut self.distributions, seen: &mut self.seen, order }
    }
}

pub struct Model<'a> {
    distributions: &'a mut [Distribution],
    seen: &'a mut [u8],
    order: u32,
}

impl Model<'_> {
    /// Codes a byte in each lane: all the high nibbles, then all the low ones.
    #[inline(always)]
    pub fn code<const N: usize>(
        &mut self,
        lanes: &mut [Lane<impl NibbleCoder>; N],
        mut bytes: [u8; N],
    ) -> [u8; N] {
        let mut highs = [0; N];
        for (i, lane) in lanes.iter_mut().enumerate() {
            highs[i] = self.step(lane, 0, bytes[i] >> 4);
        }
        for (i, lane) in lanes.iter_mut().enumerate() {
            bytes[i] = highs[i] << 4 | self.step(lane, 1 + usize::from(highs[i]), bytes[i] & 0xF);
            lane.history = lane.history << 8 | u16::from(bytes[i]);
        }
        bytes
    }

    /// `branch` is 0 for a high nibble, and one more than that nibble for the low one.
    #[inline(always)]
    fn step(&mut self, lane: &mut Lane<impl NibbleCoder>, branch: usize, nibble: u8) -> u8 {
        let at = match self.order {
            0 => branch,
            1 => usize::from(lane.history as u8) * PER_CONTEXT + branch,
            _ => {
                let key = u32::from(lane.history) * PER_CONTEXT as u32 + branch as u32;
                ((u64::from(key.wrapping_mul(HASH_FACTOR)) * self.seen.len() as u64) >> 32) as usize
            }
        };
        let distribution = &mut self.distributions[at];
        let nibble = lane.coder.code(distribution, nibble.into());
        distribution.learn(nibble, &mut self.seen[at]);
        nibble as u8
    }
}
