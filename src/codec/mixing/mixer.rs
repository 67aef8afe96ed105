//! A logistic mixer: one neuron, whose weights are the sum of several rows that contexts select.
//!
//! Sums are taken in a fixed order, lane by lane, so vector and scalar code agree to the bit.

use super::logistic::MAX_LOGIT;

const LANES: usize = 8;

/// Two values for each of `N` predictors. `N` is a multiple of 8.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Inputs<const N: usize>(pub [[f32; N]; 2]);

impl<const N: usize> Inputs<N> {
    pub const ZERO: Self = Self([[0.0; N]; 2]);

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        let mut sum = *self;
        for half in 0..2 {
            for i in 0..N {
                sum.0[half][i] += other.0[half][i];
            }
        }
        *self = sum;
    }
}

pub struct Mixer<const N: usize> {
    rows: Vec<Inputs<N>>,
}

impl<const N: usize> Mixer<N> {
    /// The `first_rows` start with `weight` for each predictor's first value; all else starts at 0.
    /// So each selection should have one of those rows.
    pub fn new(rows: usize, first_rows: usize, weight: f32) -> Self {
        let mut rows = vec![Inputs::ZERO; rows];
        rows[..first_rows].iter_mut().for_each(|row| row.0[0] = [weight; N]);
        Self { rows }
    }

    /// The mixed logit, for `squash`, of inputs that are in nats.
    #[inline(always)]
    pub fn mix<const S: usize>(&self, inputs: &Inputs<N>, selected: &[usize; S]) -> i32 {
        let mut weights = self.rows[selected[0]];
        for s in 1..S {
            weights.add(&self.rows[selected[s]]);
        }
        let product =
            |i: usize| weights.0[0][i] * inputs.0[0][i] + weights.0[1][i] * inputs.0[1][i];
        let mut sums = [0.0; LANES];
        for i in 0..LANES {
            sums[i] = product(i);
        }
        for vector in 1..N / LANES {
            for i in 0..LANES {
                sums[i] += product(vector * LANES + i);
            }
        }
        // Without this the compiler takes the vectors apart, to suit the scalar sum below.
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(sums);
        let logit = (((a + e) + (c + g)) + ((b + f) + (d + h))) * 256.0;
        (logit as i32).clamp(-MAX_LOGIT, MAX_LOGIT)
    }

    /// One step of gradient descent, after `bit` was coded with the probability `p`.
    #[inline(always)]
    pub fn train<const S: usize>(
        &mut self,
        inputs: &Inputs<N>,
        selected: &[usize; S],
        p: u32,
        bit: bool,
        rate: f32,
    ) {
        let step = ((i32::from(bit) << 16) - p as i32) as f32 * (rate / 65536.0);
        let mut change = *inputs;
        for half in 0..2 {
            for i in 0..N {
                change.0[half][i] *= step;
            }
        }
        for s in 0..S {
            self.rows[selected[s]].add(&change);
        }
    }
}
