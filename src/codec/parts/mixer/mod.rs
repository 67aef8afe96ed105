//! Mixes the predictions of `N` counters, eight lanes at a time.
//!
//! Each counter gives two inputs: its logit, and its distance from even odds. The mixer is one
//! neuron, whose weights are the sum of several rows that contexts select. Training then
//! adds the same change to each of them.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
mod scalar;

pub use scalar::Scalar;

/// `N` is always a multiple of this.
const VECTOR_LANES: usize = 8;

/// A counter has the chance of a 1 in its top 22 bits, and in the rest how often it was updated.
pub type Counter = u32;

const COUNT_BITS: i32 = 10;
const CERTAIN: i32 = (1 << (32 - COUNT_BITS)) - 1;
pub const MAX_COUNT: u32 = (1 << COUNT_BITS) - 1;
pub const UNTRAINED: Counter = 1 << 31;

/// Added to both sides of a counter's odds, to keep its logit within 11 nats.
const ODDS_FLOOR: i32 = 64;
/// A float's bits are a piecewise linear logarithm, which is close enough here.
const NATS_PER_UNIT: f32 = std::f32::consts::LN_2 / (1 << 23) as f32;
const DISTANCE_SCALE: f32 = 2.0 / CERTAIN as f32;
/// A counter moves towards each bit by `1 / (count + COUNT_OFFSET)` of the way.
const COUNT_OFFSET: f32 = 1.5;

/// A counter that starts from the odds of this many zeros and ones.
pub fn primed(counts: [u8; 2]) -> Counter {
    /// How many updates that first guess is worth.
    const COUNT: u32 = 6;
    let [zeros, ones] = counts.map(u32::from);
    ((3 * ones + 1) * CERTAIN as u32 / (3 * (zeros + ones) + 2)) << COUNT_BITS | COUNT
}

/// A weight for each counter's logit, and one for its distance.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Row<const N: usize>([[f32; N]; 2]);

/// The arithmetic, in one instruction set. All sets agree to the bit.
pub trait Kernels: Copy {
    /// The weighted sum of the counters' inputs, in nats.
    fn mix<const N: usize, const S: usize>(
        self,
        rows: &[Row<N>],
        selected: &[usize; S],
        counters: &[Counter; N],
    ) -> f32;

    /// Adds `step` times the counters' inputs to each selected row.
    fn train<const N: usize, const S: usize>(
        self,
        rows: &mut [Row<N>],
        selected: &[usize; S],
        counters: &[Counter; N],
        step: f32,
    );

    /// The counters after a bit. Their counts stop at `limits`.
    fn update<const N: usize>(
        self,
        counters: &[Counter; N],
        limits: &[u32; N],
        bit: bool,
    ) -> [Counter; N];
}

pub struct Mixer<const N: usize> {
    rows: Vec<Row<N>>,
}

impl<const N: usize> Mixer<N> {
    /// Every selection should have one of the `first_rows`, which start by averaging the logits.
    pub fn new(rows: usize, first_rows: usize) -> Self {
        const FIRST_GAIN: f32 = 1.2;
        let mut rows = vec![Row([[0.0; N]; 2]); rows];
        rows[..first_rows].fill(Row([[FIRST_GAIN / N as f32; N], [0.0; N]]));
        Self { rows }
    }

    /// The mixed logit, for `squash`.
    #[inline(always)]
    pub fn mix<const S: usize>(
        &self,
        kernels: impl Kernels,
        selected: &[usize; S],
        counters: &[Counter; N],
    ) -> i32 {
        (kernels.mix(&self.rows, selected, counters) * 256.0) as i32
    }

    /// One step of gradient descent, on a probability that fell `error` 65536ths short of the bit.
    #[inline(always)]
    pub fn train<const S: usize>(
        &mut self,
        kernels: impl Kernels,
        selected: &[usize; S],
        counters: &[Counter; N],
        error: i32,
        rate: f32,
    ) {
        kernels.train(&mut self.rows, selected, counters, error as f32 * (rate / 65536.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::parts::logistic::squash;
    use crate::testkit::samples::Rng;

    #[test]
    fn counters_stay_in_range_however_long_the_run() {
        for bit in [false, true] {
            let limits = [1, 2, 3, 10, 30, 255, 1000, MAX_COUNT];
            let counters = (0..3000).fold([UNTRAINED; 8], |c, _| Scalar.update(&c, &limits, bit));
            assert!(counters.iter().all(|counter| counter >> 22 == if bit { 1023 } else { 0 }));
            assert_eq!(counters.map(|counter| counter & MAX_COUNT), limits);
        }
    }

    #[test]
    fn the_mixer_finds_the_one_lane_that_knows() {
        let (mut mixer, mut rng, mut error) = (Mixer::<8>::new(1, 1), Rng(1), 0);
        for _ in 0..3000 {
            let bits: [bool; 8] = std::array::from_fn(|_| rng.below(2) == 1);
            let counters = bits.map(|bit| primed(if bit { [0, 5] } else { [5, 0] }));
            error = (i32::from(bits[3]) << 16) - squash(mixer.mix(Scalar, &[0], &counters)) as i32;
            mixer.train(Scalar, &[0], &counters, error, 0.02);
        }
        assert!(error.abs() < 1000, "{error}");
    }
}
