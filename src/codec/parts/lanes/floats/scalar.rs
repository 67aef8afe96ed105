//! Eight lanes in plain Rust: the definition of each operation.

use super::operations::{Lanes, MAX_LOG, log};
use crate::codec::parts::lanes::f32x8::F32x8;
use crate::codec::parts::move_to_front;

impl Lanes for F32x8 {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; 8])
    }

    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        Self::from_fn(|i| values[i])
    }

    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        values[..8].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn store_integers(self, values: &mut [i32]) {
        values[..8].copy_from_slice(&self.0.map(|lane| lane as i32));
    }

    #[inline(always)]
    fn look_up(table: &[f32; 256], places: &[u8]) -> Self {
        Self::from_fn(|i| table[usize::from(places[i])])
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self - other
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        self / other
    }

    #[inline(always)]
    fn log(self, unit: f32) -> Self {
        Self::from_fn(|i| log(self.0[i], unit))
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let steps = |i: usize| self.0[i].clamp(-MAX_LOG, MAX_LOG) as i32;
        Self::from_fn(|i| f32::from_bits(1f32.to_bits().wrapping_add_signed(steps(i))))
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        let earlier =
            |Self(sums), by| Self::from_fn(|i| if i % 4 < by { 0.0 } else { sums[i - by] });
        let twos = self.add(earlier(self, 1));
        let fours = twos.add(earlier(twos, 2));
        fours.add(Self::from_fn(|i| if i < 4 { 0.0 } else { fours.0[3] }))
    }

    #[inline(always)]
    fn last(self) -> Self {
        Self::splat(self.0[7])
    }

    #[inline(always)]
    fn shift_in(self, before: Self) -> Self {
        Self::from_fn(|i| if i == 0 { before.0[7] } else { self.0[i - 1] })
    }

    #[inline(always)]
    fn blend(self, other: Self, choice: Self) -> Self {
        Self::from_fn(|i| if choice.0[i].is_sign_negative() { other.0[i] } else { self.0[i] })
    }

    #[inline(always)]
    fn count_below(self, bound: f32) -> usize {
        self.0.iter().filter(|&&lane| lane < bound).count()
    }

    #[inline(always)]
    fn place_of(bytes: [u8; 16], byte: u8) -> usize {
        move_to_front::place_in(u128::from_le_bytes(bytes), byte).min(15)
    }

    #[inline(always)]
    fn rotate_out(bytes: [u8; 16], place: usize, last: u8) -> [u8; 16] {
        let mut moved =
            move_to_front::push_front(u128::from_le_bytes(bytes), bytes[15], place).to_le_bytes();
        moved[15] = last;
        moved
    }
}
