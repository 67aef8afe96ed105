//! The operations that every instruction set provides.

/// Logarithms count in the steps of an `f32`'s bit pattern: this many make a factor of two.
pub const OCTAVE: f32 = (1 << 23) as f32;

/// [`Lanes::exp`] clamps its argument to this, which keeps sums and quotients of its results normal.
pub const MAX_LOG: f32 = 30.0 * OCTAVE;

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

/// Work that is written once for any vector of eight lanes.
pub trait Kernel {
    type Output;

    /// Must be `#[inline(always)]`, with all that it calls, to gain the vector instructions.
    fn run<V: Lanes>(self) -> Self::Output;
}
