//! A run's length: 1 to 7 at once; a longer one by its size in bits, and then those bits.
//!
//! The constants are empirical, fitted for size on general text and binary data. The format fixes them.

use super::rank::Run;
use super::shape::Shape;
use super::softmax::{Inputs, LearningRates, Prediction, Softmax};
use crate::codec::MAX_LEN;
use crate::codec::general::block_sort::coder::Coder;
use crate::codec::general::block_sort::runs::{LONG, length_class};
use crate::codec::parts::lanes::floats::{Lanes, Pair, log};

/// The bits after a long length's leading one that are modelled.
const MODELLED_BITS: u32 = LONG.ilog2();

/// The size that stands for all greater ones. Such a length follows as it is.
const HUGE: usize = 15;

/// How an average of logarithms of lengths is kept.
#[derive(Clone, Copy)]
struct Average {
    rate: f32,
    /// A greater input learns faster.
    gain: f32,
}

/// Of one byte's runs, and of all runs.
const AVERAGES: [Average; 2] =
    [Average { rate: 0.16, gain: 2.6 }, Average { rate: 0.45, gain: 1.6 }];

/// The length, and the byte's frequencies, whose logarithms are inputs of zero.
const LENGTH_UNIT: f32 = 3.3;
const FREQUENCY_UNITS: [f32; 2] = [0.28, 0.32];

/// Longer runs count as this long in the averages.
const MAX_AVERAGED: usize = 64;

const FIRST_BIASES: [f32; 8] = [4.5, 2.5, 1.5, 0.8, 0.3, 0.1, 0.05, 1.5];
const SHORT_PACE: LearningRates =
    LearningRates { weights: 0.002, biases: 0.027, initial_boost: 2.0, half_life: 3000.0 };
const SIZE_LEARNING: LearningRates =
    LearningRates { weights: 0.0015, biases: 0.04, initial_boost: 3.0, half_life: 300.0 };
const BITS_PACE: LearningRates =
    LearningRates { weights: 0.0, biases: 0.03, initial_boost: 3.0, half_life: 300.0 };

/// The rows of biases: by the lane's class with the byte's last length, by the byte, and by the last
/// two lanes' classes with the last length of all.
const BY_BYTE: usize = 64;
const BY_HISTORY: usize = BY_BYTE + 256;
const ROWS: usize = BY_HISTORY + 512;

pub type LengthPrediction<V> = Prediction<V, 4, 3>;

/// What is known of some runs: those of one byte, or all.
#[derive(Clone, Copy, Default)]
struct Past {
    average: f32,
    last_class: u8,
}

impl Past {
    #[inline(always)]
    fn last_class(&self) -> usize {
        usize::from(self.last_class % 8)
    }

    #[inline(always)]
    fn count(&mut self, len: usize, Average { rate, gain }: Average) {
        let input = log(len.min(MAX_AVERAGED) as i32 as f32, LENGTH_UNIT);
        self.average = self.average * (1.0 - rate) + input * (rate * gain);
        self.last_class = length_class(len);
    }
}

pub struct Length<V> {
    by_byte: [Past; 256],
    all: Past,
    short: Softmax<V, 4, ROWS>,
    /// With one row of biases for all, and then rows by the byte's last length.
    size: Softmax<Pair<V>, 2, { 1 + 8 }>,
    /// With biases by the size.
    bits: Softmax<V, 0, HUGE>,
}

impl<V: Lanes> Length<V> {
    #[inline(always)]
    pub fn new() -> Self {
        let falling: [f32; 16] = std::array::from_fn(|size| -(size as f32));
        Self {
            by_byte: [Past::default(); 256],
            all: Past::default(),
            short: Softmax::new([0.0; 4], SHORT_PACE).with_biases(BY_BYTE, &FIRST_BIASES),
            size: Softmax::new([0.0; 2], SIZE_LEARNING).with_biases(1, &falling),
            bits: Softmax::new([], BITS_PACE),
        }
    }

    #[inline(always)]
    pub fn predict(&self, shape: Shape, run: &Run) -> LengthPrediction<V> {
        let own = &self.by_byte[usize::from(run.byte)];
        let inputs = [
            V::splat(own.average),
            V::splat(self.all.average),
            V::splat(run.frequencies[0]).log(FREQUENCY_UNITS[0]),
            V::splat(run.frequencies[1]).log(FREQUENCY_UNITS[1]),
        ];
        let contexts = [
            run.history % 8 * 8 + own.last_class(),
            BY_BYTE + usize::from(run.byte),
            BY_HISTORY + run.history % 64 * 8 + self.all.last_class(),
        ];
        let used = (shape.length_inputs, shape.length_contexts);
        self.short.predict(Inputs { inputs, contexts, used }, None)
    }

    /// Codes `len` and learns from it.
    #[inline(always)]
    pub fn code_and_learn(
        &mut self,
        coder: &mut impl Coder,
        prediction: LengthPrediction<V>,
        byte: u8,
        len: usize,
    ) -> usize {
        let short = 1 + self.short.code_and_learn(coder, prediction, len.min(LONG) - 1);
        let len = if short < LONG { short } else { self.code_long(coder, byte, len.max(LONG)) };
        self.by_byte[usize::from(byte)].count(len, AVERAGES[0]);
        self.all.count(len, AVERAGES[1]);
        len
    }

    #[inline(always)]
    fn code_long(&mut self, coder: &mut impl Coder, byte: u8, len: usize) -> usize {
        let own = &self.by_byte[usize::from(byte)];
        let inputs = [Pair::splat(own.average), Pair::splat(self.all.average)];
        let prediction = self.size.predict(Inputs::all(inputs, [0, 1 + own.last_class()]), None);
        let size = (len.ilog2() - MODELLED_BITS) as usize;
        let size = self.size.code_and_learn(coder, prediction, size.min(HUGE));
        if size == HUGE {
            return 1 + coder.bits(len - 1, MAX_LEN.ilog2());
        }
        let prediction = self.bits.predict(Inputs::all([], [size]), None);
        let top = LONG + self.bits.code_and_learn(coder, prediction, (len >> size) % LONG);
        top << size | coder.bits(len, size as u32)
    }
}
