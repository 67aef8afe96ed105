//! Short vectors of `f32`, with one lane for each outcome of a choice.
//!
//! Every operation is exactly rounded and its order is fixed, so all implementations agree to the bit.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod pair;
mod scalar;

pub use pair::Pair;

/// Logarithms count in the steps of an `f32`'s bit pattern: this many make a factor of two.
pub const OCTAVE: f32 = (1 << 23) as f32;

/// [`Lanes::exp`] clamps its argument to this, which keeps sums and quotients of its results normal.
const MAX_LOG: f32 = 30.0 * OCTAVE;

/// The logarithm of `value / unit`, both positive: exact at powers of two, and straight between them.
#[inline(always)]
pub fn log(value: f32, unit: f32) -> f32 {
    (value.to_bits() as i32 - unit.to_bits() as i32) as f32
}

pub trait Lanes: Copy {
    const COUNT: usize;

    fn splat(value: f32) -> Self;
    /// The first `COUNT` of `values`.
    fn load(values: &[f32]) -> Self;
    fn store(self, values: &mut [f32]);
    /// Stores the lanes rounded toward zero. They must fit.
    fn store_integers(self, values: &mut [i32]);
    /// The entries of `table` at the first `COUNT` of `places`.
    fn look_up(table: &[f32; 256], places: &[u8]) -> Self;

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// [`log`] of each lane.
    fn log(self, unit: f32) -> Self;
    /// The inverse of [`log`] with a unit of 1.
    fn exp(self) -> Self;

    /// Each lane plus all those before it.
    fn running_sum(self) -> Self;
    /// The last lane, in every lane.
    fn last(self) -> Self;
    /// The lanes moved up by one, with the last of `before` in the first.
    fn shift_in(self, before: Self) -> Self;
    /// The lanes of `other` where `choice` is negative, and those of `self` elsewhere.
    fn blend(self, other: Self, choice: Self) -> Self;
    /// How many lanes are less than `bound`.
    fn count_below(self, bound: f32) -> usize;

    /// The first place of `byte` in `bytes`, or else the last place.
    fn place_of(bytes: [u8; 16], byte: u8) -> usize;
    /// `bytes` without the one at `place`: the last goes first, and `last` comes in its stead.
    fn rotate_out(bytes: [u8; 16], place: usize, last: u8) -> [u8; 16];
}

/// Vectors with one value before some lane, another in it, and a third after it.
pub struct Window([f32; 31]);

impl Window {
    pub const fn new(before: f32, at: f32, after: f32) -> Self {
        let mut values = [after; 31];
        values.split_at_mut(15).0.copy_from_slice(&[before; 15]);
        values[15] = at;
        Self(values)
    }

    #[inline(always)]
    pub fn at<L: Lanes>(&self, lane: usize) -> L {
        L::load(&self.0[15 - lane % 16..])
    }
}

/// `value` in one lane, and zero in the others.
#[inline(always)]
pub fn only<L: Lanes>(lane: usize, value: f32) -> L {
    const { &Window::new(0.0, 1.0, 0.0) }.at::<L>(lane).mul(L::splat(value))
}

/// Work that is written once for any vector of eight lanes.
pub trait Kernel {
    type Output;

    /// Must be `#[inline(always)]`, with all that it calls, to gain the vector instructions.
    fn run<V: Lanes>(self) -> Self::Output;
}

/// Runs `kernel` on the best vectors that the CPU has.
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if crate::simd::avx2() {
        // SAFETY: `avx2()` found every feature that `avx2::run` enables.
        return unsafe { avx2::run(kernel) };
    }
    kernel.run::<scalar::Eight>()
}
