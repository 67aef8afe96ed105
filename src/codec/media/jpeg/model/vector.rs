//! Eight floats, one for each coefficient of a diagonal.
//!
//! Every operation is exactly rounded and its order is fixed, so all implementations agree to the bit.

use std::ops::{Add, Div, Mul, Sub};

use crate::codec::parts::lanes::f32x8::F32x8;

pub trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn new(lanes: &F32x8) -> Self;
    fn lanes(self) -> F32x8;
    fn from_ints(ints: &[i32; 8]) -> Self;
    /// Rounds towards zero. The values must fit.
    fn ints(self) -> [i32; 8];
    fn abs(self) -> Self;
    /// Gives `floor` for a lane that is not a number.
    fn max(self, floor: Self) -> Self;
    fn min(self, ceiling: Self) -> Self;
    /// `below` in the lanes where `self < bound`, and `otherwise` in the rest.
    fn if_below(self, bound: Self, below: Self, otherwise: Self) -> Self;
    /// The binary logarithm of positive numbers, exact at powers of two and straight in between.
    fn log2(self) -> Self;
    /// Lane `i` takes the value of lane `(i + by) % 8`.
    fn rotate(self, by: usize) -> Self;
    /// `((0 + 4) + (2 + 6)) + ((1 + 5) + (3 + 7))`, in every lane.
    fn sum(self) -> Self;
    fn first(self) -> f32;
    /// The bytes of a word, lowest first.
    fn widen(word: u64) -> [i32; 8];
    /// How many of `bounds`, which rise and are below 2¹⁵, are at most `value`.
    fn rank(bounds: &[u16; 32], value: u16) -> usize;

    #[inline(always)]
    fn times(self, factor: f32) -> Self {
        self * Self::splat(factor)
    }

    #[inline(always)]
    fn plus(self, term: f32) -> Self {
        self + Self::splat(term)
    }

    #[inline(always)]
    fn within(self, floor: f32, ceiling: f32) -> Self {
        self.max(Self::splat(floor)).min(Self::splat(ceiling))
    }

    /// The nearest integers, ties to even, of numbers below 2²² in size.
    #[inline(always)]
    fn round(self) -> Self {
        const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
        self.plus(ROUNDER).plus(-ROUNDER)
    }
}

/// The sum of the products: those at even places and those at odd ones are added up apart.
#[inline(always)]
pub fn dot<V: Vector, const N: usize>(weights: &[F32x8; N], inputs: &[V; N]) -> V {
    let mut sums = [V::new(&weights[0]) * inputs[0], V::new(&weights[1]) * inputs[1]];
    for i in 2..N {
        sums[i % 2] = sums[i % 2] + V::new(&weights[i]) * inputs[i];
    }
    sums[0] + sums[1]
}

/// Work that is compiled once for each kind of vector.
pub trait Kernel {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

impl Vector for F32x8 {
    #[inline]
    fn splat(value: f32) -> Self {
        Self([value; 8])
    }

    #[inline]
    fn new(lanes: &F32x8) -> Self {
        *lanes
    }

    #[inline]
    fn lanes(self) -> F32x8 {
        self
    }

    #[inline]
    fn from_ints(ints: &[i32; 8]) -> Self {
        Self::from_fn(|i| ints[i] as f32)
    }

    #[inline]
    fn ints(self) -> [i32; 8] {
        self.0.map(|lane| lane as i32)
    }

    #[inline]
    fn abs(self) -> Self {
        Self::abs(self)
    }

    #[inline]
    fn max(self, floor: Self) -> Self {
        self.at_least(floor)
    }

    #[inline]
    fn min(self, ceiling: Self) -> Self {
        self.at_most(ceiling)
    }

    #[inline]
    fn if_below(self, bound: Self, below: Self, otherwise: Self) -> Self {
        Self::if_below(self, bound, below, otherwise)
    }

    #[inline]
    fn log2(self) -> Self {
        self.rough_log2()
    }

    #[inline]
    fn rotate(self, by: usize) -> Self {
        Self::from_fn(|i| self.0[(i + by) % 8])
    }

    #[inline]
    fn sum(self) -> Self {
        Self([Self::sum(self); 8])
    }

    #[inline]
    fn first(self) -> f32 {
        self.0[0]
    }

    #[inline]
    fn widen(word: u64) -> [i32; 8] {
        word.to_le_bytes().map(i32::from)
    }

    #[inline]
    fn rank(bounds: &[u16; 32], value: u16) -> usize {
        bounds.iter().fold(0, |count, &bound| count + u16::from(bound <= value)).into()
    }
}
