//! Turns a decision into a probability, and learns from the bit.
//!
//! The eight curves each give their odds. The eight contexts each say how far the first curve's
//! odds have been off in them. All sixteen are logits in bits, and are summed under the mean of the
//! three sets of weights that the selectors pick.

use super::prediction::{FIRST_BY_VALUE, Prediction, SELECTIONS, SELECTORS};
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::parts::lanes::f32x8::{F32x8, LANES};
use crate::codec::parts::logistic::squash;
use crate::simd;

/// Decisions that have weights of their own: the side, the first buckets, and the halving.
const NODES: usize = 8;
/// The records for each value as an edge: walking down, walking up, and for the side.
const PER_VALUE: usize = 3;
/// The records number from 2¹⁰ to 2²⁰, about four for each sample.
const RECORD_BITS: (u32, u32) = (10, 20);
/// What is left of a record after each bit.
const RECORD_DECAY: f32 = 0.996;
/// The variance that a record must outweigh before it is believed.
const PRIOR_VARIANCE: f32 = 0.8;
/// The first weights and the learning rates, for the curves and for the corrections.
const FIRST_WEIGHTS: [F32x8; 2] =
    [F32x8([0.3, 0.15, 0.15, 0.1, 0.1, 0.1, 0.1, 0.05]), F32x8::splat(0.2)];
const RATES: [f32; 2] = [0.003, 0.016];
const MAX_INPUT: f32 = 12.0;
/// Rounding can leave a curve no mass, or less than none.
const MIN_MASS: f32 = 1e-18;
/// A logit in bits, as `squash` wants it.
const LOGIT_UNIT: f32 = 256.0 * std::f32::consts::LN_2;
const CERTAIN: f32 = 65536.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Side,
    /// Whether the sample is past this bucket, counted from 0.
    Past(usize),
    Half,
}

/// Whether a sample is at `edge` or further out.
pub struct Decision {
    pub kind: Kind,
    pub is_upwards: bool,
    pub edge: i32,
    /// The curves' masses for each bit.
    pub yes: F32x8,
    pub no: F32x8,
}

impl Decision {
    /// The first curve's probability of a yes.
    #[inline(always)]
    fn base_probability(&self) -> f32 {
        let (yes, no) = (self.yes.at_least(MIN_MASS).0[0], self.no.at_least(MIN_MASS).0[0]);
        yes / (yes + no)
    }

    /// The same for the coder, where it is not mixed; never surer than 15 to 1.
    #[inline(always)]
    pub fn plain_chance(&self) -> u32 {
        ((self.base_probability() * CERTAIN) as u32).clamp(0x1000, 0xF000)
    }

    #[inline(always)]
    fn node(&self) -> usize {
        match self.kind {
            Kind::Side => 0,
            Kind::Past(bucket) => (1 + bucket).min(NODES - 2),
            Kind::Half => NODES - 1,
        }
    }
}

/// How the bits in one context have differed from the first curve's probabilities. The ratio
/// of the two sums is a Newton step towards the logit that would have fitted them.
#[derive(Clone, Copy, Default)]
struct Bias {
    residual: f32,
    variance: f32,
}

pub struct Mixer {
    records: Vec<Bias>,
    /// Takes a context to its first record.
    shift: u32,
    weights: Vec<[F32x8; 2]>,
}

impl Mixer {
    pub fn new(samples: usize) -> Self {
        let bits = (samples.max(1).ilog2() + 3).clamp(RECORD_BITS.0, RECORD_BITS.1);
        Self {
            records: vec![Bias::default(); 1 << bits],
            shift: u32::BITS - bits,
            weights: vec![FIRST_WEIGHTS; SELECTORS * SELECTIONS * NODES],
        }
    }

    /// Prefetches the records that a sample's first decisions will need.
    #[inline(always)]
    pub fn prefetch(&self, prediction: &Prediction) {
        const PER_LINE: usize = 64 / size_of::<Bias>();
        let around_mean = (prediction.below as usize * PER_VALUE).saturating_sub(PER_LINE / 2);
        for (i, &context) in prediction.contexts.iter().enumerate() {
            let first = (context >> self.shift) as usize;
            let (first, lines) =
                if i < FIRST_BY_VALUE { (first, 2) } else { (first + around_mean, 3) };
            (0..lines).for_each(|line| simd::prefetch(&self.records, first + line * PER_LINE));
        }
    }

    /// The record of each context. Those for one sample's decisions lie close together.
    #[inline(always)]
    fn places(&self, prediction: &Prediction, decision: &Decision) -> [usize; LANES] {
        let direction = usize::from(decision.is_upwards);
        let by_node = decision.node() * 2 + direction;
        let by_value = decision.edge as usize * PER_VALUE
            + direction
            + usize::from(decision.kind == Kind::Side);
        let mut places = [0; LANES];
        for (i, place) in places.iter_mut().enumerate() {
            let offset = if i < FIRST_BY_VALUE { by_node } else { by_value };
            *place = ((prediction.contexts[i] >> self.shift) as usize + offset)
                & (self.records.len() - 1);
        }
        places
    }

    /// Codes the bit, which only an encoder knows beforehand, and returns it.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        prediction: &Prediction,
        decision: &Decision,
        bit: bool,
    ) -> bool {
        let places = self.places(prediction, decision);
        let residuals = F32x8::from_fn(|i| self.records[places[i]].residual);
        let variances = F32x8::from_fn(|i| self.records[places[i]].variance);
        let bounded = |logits: F32x8| logits.at_least(-MAX_INPUT).at_most(MAX_INPUT);
        let curves =
            bounded((decision.yes.at_least(MIN_MASS) / decision.no.at_least(MIN_MASS)).log2());
        let corrections =
            bounded(residuals * std::f32::consts::LOG2_E / (variances + PRIOR_VARIANCE));

        let set = |i: usize| (i * SELECTIONS + prediction.selectors[i]) * NODES + decision.node();
        let mut total = [F32x8::ZERO; 2];
        for i in 0..SELECTORS {
            let weights = &self.weights[set(i)];
            total = [total[0] + weights[0], total[1] + weights[1]];
        }
        let logit = (total[0] * curves + total[1] * corrections).sum();
        let chance = squash((logit * (LOGIT_UNIT / SELECTORS as f32)) as i32);
        let bit = coder.code(bit, chance);

        let outcome = f32::from(u8::from(bit));
        let miss = outcome - chance as f32 / CERTAIN;
        for i in 0..SELECTORS {
            let weights = &mut self.weights[set(i)];
            weights[0] += curves * (miss * RATES[0]);
            weights[1] += corrections * (miss * RATES[1]);
        }
        let expected = decision.base_probability();
        let residuals = residuals * RECORD_DECAY + (outcome - expected);
        let variances = variances * RECORD_DECAY + expected * (1.0 - expected);
        for (i, &place) in places.iter().enumerate() {
            self.records[place] = Bias { residual: residuals.0[i], variance: variances.0[i] };
        }
        bit
    }
}
