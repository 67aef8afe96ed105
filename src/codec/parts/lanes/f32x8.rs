//! Eight floats that are worked on together, in plain Rust that compiles to vector instructions.
//!
//! Every operation is exactly rounded and works lane by lane, so the results are the same whatever
//! instructions the compiler picks.

use std::ops::{Add, AddAssign, Div, Mul, Range, Sub};

pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct F32x8(pub [f32; LANES]);

/// Adding this leaves a small number's nearest integer in the low bits of the sum.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

impl F32x8 {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(lane: impl Fn(usize) -> f32) -> Self {
        Self([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)])
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::from_fn(|i| self.0[i].abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self::from_fn(|i| self.0[i].sqrt())
    }

    /// `below` in the lanes where `self < bound`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_below(self, bound: impl Into<Self>, below: Self, otherwise: Self) -> Self {
        let bound = bound.into();
        Self::from_fn(|i| if self.0[i] < bound.0[i] { below.0[i] } else { otherwise.0[i] })
    }

    /// `self` in `lanes`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn within(self, lanes: Range<usize>, otherwise: Self) -> Self {
        let numbers = Self::from_fn(|i| i as f32);
        let inside = numbers.if_below(lanes.end as u8 as f32, self, otherwise);
        numbers.if_below(lanes.start as u8 as f32, otherwise, inside)
    }

    /// Gives `floor` for a lane that is not a number.
    #[inline(always)]
    pub fn at_least(self, floor: impl Into<Self>) -> Self {
        let floor = floor.into();
        floor.if_below(self, self, floor)
    }

    #[inline(always)]
    pub fn at_most(self, ceiling: impl Into<Self>) -> Self {
        let ceiling = ceiling.into();
        self.if_below(ceiling, self, ceiling)
    }

    /// The nearest integers, ties to even, of numbers below 2²² in size.
    #[inline(always)]
    pub fn round(self) -> Self {
        self + ROUNDER - ROUNDER
    }

    /// The same as [`round`](Self::round), as integers.
    #[inline(always)]
    pub fn to_ints(self) -> [i32; LANES] {
        let shifted = self + ROUNDER;
        let mut ints = [0; LANES];
        for (int, lane) in ints.iter_mut().zip(&shifted.0) {
            *int = lane.to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
        }
        ints
    }

    /// The binary logarithm of positive numbers, exact at powers of two and straight in between.
    #[inline(always)]
    pub fn rough_log2(self) -> Self {
        const ONE: i32 = 1f32.to_bits() as i32;
        Self::from_fn(|i| (self.0[i].to_bits() as i32).wrapping_sub(ONE) as f32)
            * (1.0 / (1 << 23) as f32)
    }

    /// The binary logarithm of positive numbers, to within 0.008.
    #[inline(always)]
    pub fn log2(self) -> Self {
        const MANTISSA: u32 = (1 << 23) - 1;
        let fraction = Self::from_fn(|i| (self.0[i].to_bits() & MANTISSA) as i32 as f32)
            * (1.0 / (1 << 23) as f32);
        self.rough_log2() + fraction * (Self::splat(1.0) - fraction) * 0.3466
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// Each lane takes the value of the one before it, and the first takes `first`.
    #[inline(always)]
    pub fn shift_up(self, first: f32) -> Self {
        Self::from_fn(|i| if i == 0 { first } else { self.0[i - 1] })
    }

    /// Each lane takes the value of the one after it, and the last takes `last`.
    #[inline(always)]
    pub fn shift_down(self, last: f32) -> Self {
        Self::from_fn(|i| if i == LANES - 1 { last } else { self.0[i + 1] })
    }
}

impl From<f32> for F32x8 {
    #[inline(always)]
    fn from(value: f32) -> Self {
        Self::splat(value)
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Into<F32x8>> $operator<T> for F32x8 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let other = other.into();
                Self::from_fn(|i| self.0[i].$method(other.0[i]))
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for F32x8 {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// The sum of the products: those at even places and those at odd ones are added up apart.
#[inline(always)]
pub fn dot(a: &[F32x8], b: &[F32x8]) -> F32x8 {
    let (mut even, mut odd) = (F32x8::ZERO, F32x8::ZERO);
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<2>(), b[..a.len()].as_chunks::<2>());
    for (a, b) in a.iter().zip(b) {
        even += a[0] * b[0];
        odd += a[1] * b[1];
    }
    if let ([a], [b]) = (last_a, last_b) {
        even += *a * *b;
    }
    even + odd
}
