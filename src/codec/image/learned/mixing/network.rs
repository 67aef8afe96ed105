//! Turns a question into a probability, and learns from the answer.
//!
//! The eight curves each give their odds. The eight contexts each say how far the first curve's
//! odds have been off in them. All sixteen are logits in bits, and are summed under the mean of the
//! three sets of weights that the selectors pick.

use super::outlook::{FIRST_BY_VALUE, Outlook, SELECTIONS, SELECTORS};
use crate::codec::binary_coder::BitCoder;
use crate::codec::image::learned::lanes::{LANES, Lanes};
use crate::codec::mixing::logistic::squash;
use crate::simd;

/// Questions that have weights of their own: the side, the first buckets, and the halving.
const NODES: usize = 8;
/// The records for each value as an edge: walking down, walking up, and for the side.
const PER_VALUE: usize = 3;
/// The records number from 2¹⁰ to 2²⁰, about four for each sample.
const RECORD_BITS: (u32, u32) = (10, 20);
/// What is left of a record after each answer.
const RECORD_FADE: f32 = 0.996;
/// The variance that a record must outweigh before it is believed.
const RECORD_DOUBT: f32 = 0.8;
/// The first weights and the learning rates, for the curves and for the corrections.
const FIRST_WEIGHTS: [Lanes; 2] =
    [Lanes([0.3, 0.15, 0.15, 0.1, 0.1, 0.1, 0.1, 0.05]), Lanes::splat(0.2)];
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
pub struct Question {
    pub kind: Kind,
    pub is_upwards: bool,
    pub edge: i32,
    /// The curves' masses for each answer.
    pub yes: Lanes,
    pub no: Lanes,
}

impl Question {
    /// The first curve's probability of a yes.
    #[inline(always)]
    fn first_opinion(&self) -> f32 {
        let (yes, no) = (self.yes.at_least(MIN_MASS).0[0], self.no.at_least(MIN_MASS).0[0]);
        yes / (yes + no)
    }

    /// The same for the coder, where it is not mixed; never surer than 15 to 1.
    #[inline(always)]
    pub fn plain_chance(&self) -> u32 {
        ((self.first_opinion() * CERTAIN) as u32).clamp(0x1000, 0xF000)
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

/// How the answers in one context have differed from the first curve's probabilities. The ratio
/// of the two sums is a Newton step towards the logit that would have fitted them.
#[derive(Clone, Copy, Default)]
struct Record {
    surprise: f32,
    variance: f32,
}

pub struct Network {
    records: Vec<Record>,
    /// Takes a context to its first record.
    shift: u32,
    weights: Vec<[Lanes; 2]>,
}

impl Network {
    pub fn new(samples: usize) -> Self {
        let bits = (samples.max(1).ilog2() + 3).clamp(RECORD_BITS.0, RECORD_BITS.1);
        Self {
            records: vec![Record::default(); 1 << bits],
            shift: u32::BITS - bits,
            weights: vec![FIRST_WEIGHTS; SELECTORS * SELECTIONS * NODES],
        }
    }

    /// Sends for the records that a sample's first questions will need.
    #[inline(always)]
    pub fn prefetch(&self, outlook: &Outlook) {
        const PER_LINE: usize = 64 / size_of::<Record>();
        let around_mean = (outlook.below as usize * PER_VALUE).saturating_sub(PER_LINE / 2);
        for (i, &context) in outlook.contexts.iter().enumerate() {
            let first = (context >> self.shift) as usize;
            let (first, lines) =
                if i < FIRST_BY_VALUE { (first, 2) } else { (first + around_mean, 3) };
            (0..lines).for_each(|line| simd::prefetch(&self.records, first + line * PER_LINE));
        }
    }

    /// The record of each context. Those for one sample's questions lie close together.
    #[inline(always)]
    fn places(&self, outlook: &Outlook, question: &Question) -> [usize; LANES] {
        let direction = usize::from(question.is_upwards);
        let by_node = question.node() * 2 + direction;
        let by_value = question.edge as usize * PER_VALUE
            + direction
            + usize::from(question.kind == Kind::Side);
        let mut places = [0; LANES];
        for (i, place) in places.iter_mut().enumerate() {
            let offset = if i < FIRST_BY_VALUE { by_node } else { by_value };
            *place =
                ((outlook.contexts[i] >> self.shift) as usize + offset) & (self.records.len() - 1);
        }
        places
    }

    /// Codes the answer, which only an encoder knows beforehand, and returns it.
    #[inline(always)]
    pub fn ask(
        &mut self,
        coder: &mut impl BitCoder,
        outlook: &Outlook,
        question: &Question,
        answer: bool,
    ) -> bool {
        let places = self.places(outlook, question);
        let surprises = Lanes::from_fn(|i| self.records[places[i]].surprise);
        let variances = Lanes::from_fn(|i| self.records[places[i]].variance);
        let bounded = |logits: Lanes| logits.at_least(-MAX_INPUT).at_most(MAX_INPUT);
        let curves =
            bounded((question.yes.at_least(MIN_MASS) / question.no.at_least(MIN_MASS)).log2());
        let corrections =
            bounded(surprises * std::f32::consts::LOG2_E / (variances + RECORD_DOUBT));

        let set = |i: usize| (i * SELECTIONS + outlook.selectors[i]) * NODES + question.node();
        let mut total = [Lanes::ZERO; 2];
        for i in 0..SELECTORS {
            let weights = &self.weights[set(i)];
            total = [total[0] + weights[0], total[1] + weights[1]];
        }
        let logit = (total[0] * curves + total[1] * corrections).sum();
        let chance = squash((logit * (LOGIT_UNIT / SELECTORS as f32)) as i32);
        let answer = coder.code(answer, chance);

        let outcome = f32::from(u8::from(answer));
        let miss = outcome - chance as f32 / CERTAIN;
        for i in 0..SELECTORS {
            let weights = &mut self.weights[set(i)];
            weights[0] += curves * (miss * RATES[0]);
            weights[1] += corrections * (miss * RATES[1]);
        }
        let expected = question.first_opinion();
        let surprises = surprises * RECORD_FADE + (outcome - expected);
        let variances = variances * RECORD_FADE + expected * (1.0 - expected);
        for (i, &place) in places.iter().enumerate() {
            self.records[place] = Record { surprise: surprises.0[i], variance: variances.0[i] };
        }
        answer
    }
}
