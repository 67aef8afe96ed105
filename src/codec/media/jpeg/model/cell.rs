//! What a block leaves behind for the blocks after it.

use super::vector::Vector;
use crate::codec::parts::lanes::f32x8::F32x8;

/// Diagonals `d` and `d + 8` share a vector, as they share no lane. All values are multiplied by
/// their quantiser's step.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub residuals: [F32x8; 8],
    /// The residuals' sizes, averaged over this block and those before it nearby.
    pub average: [F32x8; 8],
    /// The value and the slope along its bottom edge, and along its right one, by frequency.
    pub edges: [[F32x8; 2]; 2],
    pub depth: f32,
    pub average_depth: f32,
    /// The depth less its prediction.
    pub depth_error: f32,
}

impl Cell {
    #[inline(always)]
    pub fn residual<V: Vector>(&self, diagonal: usize) -> V {
        V::new(&self.residuals[diagonal % 8])
    }
}

pub struct Neighbours<'a> {
    pub above: &'a Cell,
    pub left: &'a Cell,
    pub above_left: &'a Cell,
    pub above_right: &'a Cell,
    /// 1 if `above`, and `left`, is really there; 0 if another cell stands in.
    pub has: [f32; 2],
    /// A half if both are there, and else 1.
    pub share: f32,
    /// Blocks of earlier planes in the same place.
    pub others: [&'a Cell; 2],
    pub plane: usize,
}
