//! Weighted least squares that follows the picture: one fit for each lane and tile.
//!
//! A tile is a few columns of a strip. Its normal equations sum the samples of the rows so far,
//! older rows fading, and are solved again before the next row.

use crate::codec::parts::lanes::f32x8::{F32x8, LANES, dot};
use crate::simd;

/// The products are summed in squares of this side, which is what the registers hold.
const BLOCK: usize = 3;
/// Added to each sum of products, so that it never fades into the slow subnormal numbers.
const TRACE: f32 = 1e-9;
/// The share by which the diagonal is raised to outweigh rounding errors.
const DIAGONAL_LOADING: f32 = 1.0 / 65536.0;

#[derive(Clone, Copy)]
pub struct Weighting {
    /// What is left of a tile's sums after each row that is learnt.
    pub decay: f32,
    /// The weight of the tiles to the left and right in a tile's fit.
    pub lateral: f32,
    /// The pull of the weights towards zero.
    pub ridge: f32,
}

/// A column, by its tile and its place in that.
#[derive(Clone, Copy)]
pub struct Slot {
    pub tile: usize,
    pub step: usize,
}

pub struct Regression {
    order: usize,
    /// The length of an observation: the features, the target, then zeros up to whole blocks.
    side: usize,
    weighting: Weighting,
    /// For each tile a square of sums, of which the lower triangle counts.
    sums: Vec<F32x8>,
    weights: Vec<F32x8>,
    /// The observations of the tile in hand.
    batch: Vec<F32x8>,
    factors: Vec<F32x8>,
}

impl Regression {
    pub fn new(order: usize, weighting: Weighting, tiles: usize, span: usize) -> Self {
        let side = (order + 1).next_multiple_of(BLOCK);
        let zeros = |count| vec![F32x8::ZERO; count];
        Self {
            order,
            side,
            weighting,
            sums: zeros(tiles * side * side),
            weights: zeros(tiles * order),
            batch: zeros(span * side),
            factors: zeros(side * side),
        }
    }

    /// Where the features of a column go.
    #[inline(always)]
    pub fn features(&mut self, slot: Slot) -> &mut [F32x8] {
        &mut self.batch[slot.step * self.side..][..self.order]
    }

    #[inline(always)]
    pub fn predict(&self, Slot { tile, step }: Slot) -> F32x8 {
        dot(&self.weights[tile * self.order..][..self.order], &self.batch[step * self.side..])
    }

    /// Completes an observation. Its squared error will count `weight` squared times.
    #[inline(always)]
    pub fn observe(&mut self, step: usize, target: F32x8, weight: F32x8) {
        let observation = &mut self.batch[step * self.side..][..=self.order];
        observation[self.order] = target;
        observation.iter_mut().for_each(|value| *value = *value * weight);
    }

    /// Adds the first `steps` observations to a tile's sums.
    pub fn learn(&mut self, tile: usize, steps: usize) {
        let (side, decay) = (self.side, self.weighting.decay);
        let sums = &mut self.sums[tile * side * side..][..side * side];
        let batch = self.batch[..steps * side].as_chunks::<BLOCK>().0;
        simd::tuned(
            #[inline(always)]
            || {
                let blocks = side / BLOCK;
                for row in 0..blocks {
                    for column in 0..=row {
                        let products = block_products(batch, blocks, row, column);
                        for (i, products) in products.iter().enumerate() {
                            let sums = &mut sums[(row * BLOCK + i) * side + column * BLOCK..];
                            for (sum, &product) in sums[..BLOCK].iter_mut().zip(products) {
                                *sum = *sum * decay + product;
                            }
                        }
                    }
                }
            },
        );
    }

    /// Fits a tile's weights to what has been learnt.
    pub fn solve(&mut self, tile: usize) {
        simd::tuned(
            #[inline(always)]
            || {
                self.gather(tile);
                let weights = &mut self.weights[tile * self.order..][..self.order];
                cholesky(&mut self.factors, self.side, self.weighting.ridge, weights);
            },
        );
    }

    /// Puts the equations of a tile into `factors`.
    #[inline(always)]
    fn gather(&mut self, tile: usize) {
        let (side, lateral) = (self.side, self.weighting.lateral);
        let tiles = self.weights.len() / self.order;
        for row in 0..=self.order {
            let sums = |tile: usize| &self.sums[(tile * side + row) * side..][..=row];
            let (own, out) = (sums(tile), &mut self.factors[row * side..][..=row]);
            if lateral == 0.0 {
                out.copy_from_slice(own);
                continue;
            }
            // Past the strip's edge lies the next lane's tile, and past the picture's, nothing.
            let left = sums(if tile == 0 { tiles - 1 } else { tile - 1 });
            let right = sums(if tile == tiles - 1 { 0 } else { tile + 1 });
            for i in 0..=row {
                let left = if tile == 0 { left[i].shift_up(0.0) } else { left[i] };
                let right = if tile == tiles - 1 { right[i].shift_down(0.0) } else { right[i] };
                out[i] = own[i] + (left + right) * lateral;
            }
        }
    }
}

#[inline(always)]
fn block_products(
    batch: &[[F32x8; BLOCK]],
    blocks: usize,
    row: usize,
    column: usize,
) -> [[F32x8; BLOCK]; BLOCK] {
    let mut products = [[F32x8([TRACE; LANES]); BLOCK]; BLOCK];
    let mut rest = batch;
    while let Some((observation, later)) = rest.split_at_checked(blocks) {
        let (a, b) = (observation[row], observation[column]);
        for i in 0..BLOCK {
            for j in 0..BLOCK {
                products[i][j] += a[i] * b[j];
            }
        }
        rest = later;
    }
    products
}

/// Solves the equations in the lower triangle of `matrix`, whose row after the last is their right
/// side. The factor takes their place, with the reciprocals of its diagonal.
#[inline(always)]
fn cholesky(matrix: &mut [F32x8], side: usize, ridge: f32, weights: &mut [F32x8]) {
    let order = weights.len();
    for column in 0..order {
        let (pivot_row, below) = matrix[column * side..(order + 1) * side].split_at_mut(side);
        let (known, diagonal) = (&pivot_row[..column], pivot_row[column]);
        let floor = diagonal * DIAGONAL_LOADING + ridge;
        let reciprocal =
            F32x8::splat(1.0) / ((diagonal - dot(known, known)).at_least(0.0) + floor).sqrt();
        for row in below.chunks_exact_mut(side) {
            row[column] = (row[column] - dot(known, row)) * reciprocal;
        }
        pivot_row[column] = reciprocal;
    }
    let (factor, right) = matrix.split_at_mut(order * side);
    for (i, row) in factor.chunks_exact(side).enumerate().rev() {
        let weight = right[i] * row[i];
        weights[i] = weight;
        right[..i].iter_mut().zip(row).for_each(|(rest, &entry)| *rest = *rest - entry * weight);
    }
}
