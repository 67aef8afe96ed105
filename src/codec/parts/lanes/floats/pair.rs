//! Two vectors as one of twice the lanes.

use super::operations::Lanes;

#[derive(Clone, Copy)]
pub struct Pair<V>(V, V);

impl<V: Lanes> Lanes for Pair<V> {
    const COUNT: usize = 2 * V::COUNT;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(V::splat(value), V::splat(value))
    }

    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        Self(V::load(values), V::load(&values[V::COUNT..]))
    }

    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        self.0.store(values);
        self.1.store(&mut values[V::COUNT..]);
    }

    #[inline(always)]
    fn store_integers(self, values: &mut [i32]) {
        self.0.store_integers(values);
        self.1.store_integers(&mut values[V::COUNT..]);
    }

    #[inline(always)]
    fn look_up(table: &[f32; 256], places: &[u8]) -> Self {
        Self(V::look_up(table, places), V::look_up(table, &places[V::COUNT..]))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.add(other.0), self.1.add(other.1))
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.sub(other.0), self.1.sub(other.1))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0.mul(other.0), self.1.mul(other.1))
    }

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self(self.0.div(other.0), self.1.div(other.1))
    }

    #[inline(always)]
    fn log(self, unit: f32) -> Self {
        Self(self.0.log(unit), self.1.log(unit))
    }

    #[inline(always)]
    fn exp(self) -> Self {
        Self(self.0.exp(), self.1.exp())
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        let low = self.0.running_sum();
        Self(low, self.1.running_sum().add(low.last()))
    }

    #[inline(always)]
    fn last(self) -> Self {
        Self(self.1.last(), self.1.last())
    }

    #[inline(always)]
    fn shift_in(self, before: Self) -> Self {
        Self(self.0.shift_in(before.1), self.1.shift_in(self.0))
    }

    #[inline(always)]
    fn blend(self, other: Self, choice: Self) -> Self {
        Self(self.0.blend(other.0, choice.0), self.1.blend(other.1, choice.1))
    }

    #[inline(always)]
    fn count_below(self, bound: f32) -> usize {
        self.0.count_below(bound) + self.1.count_below(bound)
    }

    #[inline(always)]
    fn place_of(bytes: [u8; 16], byte: u8) -> usize {
        V::place_of(bytes, byte)
    }

    #[inline(always)]
    fn rotate_out(bytes: [u8; 16], place: usize, last: u8) -> [u8; 16] {
        V::rotate_out(bytes, place, last)
    }
}
