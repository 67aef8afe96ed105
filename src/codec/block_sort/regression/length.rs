//! A run's length: 1 to 7 at once; longer ones by their size in bits, and then those bits.

use super::Shape;
use super::rank::Run;
use super::softmax::{Evidence, Forecast, Pace, Softmax};
use crate::codec::MAX_LEN;
use crate::codec::block_sort::lanes::{Lanes, OCTAVE, Pair, log};
use crate::codec::block_sort::range_coder::Coder;
use crate::codec::block_sort::runs::{LONG, length_class};

/// The bits after a long length's leading one that are modelled.
const MODELLED_BITS: u32 = LONG.ilog2();

/// The size that stands for all greater ones. Such a length follows as it is.
const HUGE: usize = 15;

const BYTE_RATE: [f32; 2] = [0.1, 0.4];
const ALL_RATE: [f32; 2] = [0.3, 0.05];
const CENTRE: [f32; 2] = [1.3, 6.0];
const UNITS: [f32; 4] = [0.12, 0.12, 2.0, 0.5];
const SCALE: [f32; 4] = [1.0, 1.0, 1.0, 1.0];
const FIRST_BIAS: [f32; 8] = [4.5, 2.5, 1.5, 0.8, 0.3, 0.1, 0.05, 1.5];

const SHORT_PACE: Pace = Pace { weights: 0.002, biases: 0.02, haste: 3.0, half_life: 3000.0 };
const SIZE_PACE: Pace = Pace { weights: 0.005, biases: 0.04, haste: 3.0, half_life: 300.0 };
const BITS_PACE: Pace = Pace { weights: 0.0, biases: 0.02, haste: 3.0, half_life: 300.0 };

/// What is known of some runs: those of one byte, or all.
#[derive(Clone, Copy, Default)]
struct Past {
    /// Averages of the logarithms of their lengths.
    averages: [f32; 2],
    length_class: u8,
    rank_class: u8,
}

pub struct Length<V> {
    by_byte: [Past; 256],
    all: Past,
    short: Softmax<V, 7, { 64 + 256 + 512 + 64 }>,
    size: Softmax<Pair<V>, 2, { 1 + 8 }>,
    bits: Softmax<V, 0, HUGE>,
}

impl<V: Lanes> Length<V> {
    #[inline(always)]
    pub fn new() -> Self {
        let falling: [f32; 16] = std::array::from_fn(|size| -(size as f32));
        Self {
            by_byte: [Past::default(); 256],
            all: Past::default(),
            short: Softmax::new([0.0; 7], SHORT_PACE).with_biases(64, &FIRST_BIAS),
            size: Softmax::new([0.0; 2], SIZE_PACE).with_biases(1, &falling),
            bits: Softmax::new([], BITS_PACE),
        }
    }

    #[inline(always)]
    pub fn forecast(&self, shape: Shape, run: &Run) -> Forecast<V, 7, 4> {
        let (own, all) = (&self.by_byte[usize::from(run.byte)], &self.all);
        let inputs = [
            V::splat(own.averages[0] * SCALE[0]),
            V::splat(all.averages[0] * SCALE[1]),
            V::splat(run.frequencies[0]).log(UNITS[0]).mul(V::splat(SCALE[2])),
            V::splat(run.frequencies[1]).log(UNITS[1]).mul(V::splat(SCALE[3])),
            V::splat((run.spread as i32 as f32 / 256.0 - UNITS[2]) * (OCTAVE * UNITS[3])),
            V::splat(all.averages[1]),
            V::splat(own.averages[1]),
        ];
        let with_rank = |class: u8| run.history % 8 * 8 + usize::from(class % 8);
        let contexts = [
            with_rank(own.length_class),
            64 + usize::from(run.byte),
            320 + run.history % 64 * 8 + usize::from(all.length_class % 8),
            832 + with_rank(own.rank_class),
        ];
        let used = (shape.length_inputs, shape.length_contexts);
        self.short.forecast(Evidence { inputs, contexts, used }, None)
    }

    #[inline(always)]
    pub fn settle(
        &mut self,
        shape: Shape,
        coder: &mut impl Coder,
        forecast: Forecast<V, 7, 4>,
        run: &Run,
        len: usize,
    ) -> usize {
        let short = 1 + self.short.settle(coder, forecast, len.min(LONG) - 1);
        let len = if short < LONG { short } else { self.code_long(coder, run, len.max(LONG)) };

        let size = log(len.min(64) as i32 as f32, CENTRE[0]);
        for (past, rates) in
            [(&mut self.by_byte[usize::from(run.byte)], BYTE_RATE), (&mut self.all, ALL_RATE)]
        {
            for i in 0..1 + usize::from(shape.length_inputs > 5) {
                past.averages[i] = past.averages[i] * (1.0 - rates[i]) + size * rates[i];
            }
            past.length_class = length_class(len);
            past.rank_class = run.history as u8;
        }
        len
    }

    #[inline(always)]
    fn code_long(&mut self, coder: &mut impl Coder, run: &Run, len: usize) -> usize {
        let own = &self.by_byte[usize::from(run.byte)];
        let inputs = [
            Pair::splat(own.averages[0] - log(CENTRE[1], CENTRE[0])),
            Pair::splat(self.all.averages[0] - log(CENTRE[1], CENTRE[0])),
        ];
        let contexts = [0, 1 + usize::from(own.length_class % 8)];
        let forecast = self.size.forecast(Evidence { inputs, contexts, used: (2, 2) }, None);
        let size = (len.ilog2() - MODELLED_BITS) as usize;
        let size = self.size.settle(coder, forecast, size.min(HUGE));
        if size == HUGE {
            return 1 + coder.bits(len - 1, MAX_LEN.ilog2());
        }
        let forecast =
            self.bits.forecast(Evidence { inputs: [], contexts: [size], used: (0, 1) }, None);
        let top = LONG + self.bits.settle(coder, forecast, (len >> size) % LONG);
        top << size | coder.bits(len, size as u32)
    }
}
