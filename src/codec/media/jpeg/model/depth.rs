//! Codes a block's depth: the number of its last diagonal that is not all zero, or 0.

use super::alphabet;
use super::cell::{Cell, Neighbours};
use super::coder::{Coder, Subject};
use super::diagonals::{DIAGONALS, UNZIGZAG};
use super::vector::Vector;
use super::weights::Weights;
use crate::codec::media::jpeg::frame::{Block, mask};

#[inline(always)]
pub fn code_depth<V: Vector, C: Coder>(
    coder: &mut C,
    weights: &Weights,
    near: &Neighbours,
    block: &Block,
    cell: &mut Cell,
) -> usize {
    let average = (near.left.average_depth + near.above_right.average_depth) * 0.5;
    let [one, two] = near.others;
    let predicted = (average + one.depth_error * 0.08 + two.depth_error * 0.08).clamp(0.0, 14.0);
    let spread = near.above.depth_error.abs()
        + near.left.depth_error.abs()
        + near.above_right.depth_error.abs();
    let bounds = [0.7, 3.0, 5.0];
    let spread_class = bounds.iter().filter(|&&bound| spread > bound).count();
    let halves = (2.0 * predicted + 0.5) as usize;
    let centre = halves.div_ceil(2);
    if let Some(inputs) = coder.inputs() {
        let mut values = [0.0; 32];
        let depths =
            [near.above, near.left, near.above_left, near.above_right].map(|c| c.depth - average);
        let others =
            [one.depth_error, two.depth_error, one.depth - one.average_depth, one.depth - average];
        for (value, depth) in values.iter_mut().zip(depths.into_iter().chain(others)) {
            *value = depth * 0.3;
        }
        values[8..11].copy_from_slice(&[
            predicted * 0.125 - 1.0,
            predicted - centre as f32,
            spread * 0.125,
        ]);
        // How large the residuals nearby are, on the diagonals around the predicted one.
        for (i, values) in values[11..].as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let Some(d) = (centre + i).checked_sub(3).filter(|&d| d < DIAGONALS) else { continue };
            let unit = V::new(&weights.diagonals[d].inverse_step);
            let sizes = [
                V::new(&cell.average[d % 8]),
                near.above.residual::<V>(d).abs() + near.left.residual::<V>(d).abs(),
                one.residual::<V>(d).abs(),
            ];
            for (value, size) in values.iter_mut().zip(sizes) {
                *value = (size * unit).sum().plus(0.25).log2().first() * 0.3;
            }
        }
        inputs.iter_mut().zip(values).for_each(|(input, value)| input.0[0] = value);
    }

    let last_place = if C::DECODES { 0 } else { (mask(block, |value| value != 0) | 1).ilog2() };
    let depth = usize::from(UNZIGZAG[last_place as usize] / 8);
    let symbol = alphabet::symbol_of(depth as i32 - centre as i32) as usize;
    let context = alphabet::depth_context(near.plane, spread_class, halves);
    let symbol = coder.symbol::<V>(context, Subject::Depth { plane: near.plane, centre }, symbol);
    let depth = (centre as i32 + alphabet::value_of(symbol as i32)).clamp(0, 14) as usize;

    cell.depth = depth as f32;
    // The small term keeps flat areas clear of subnormal numbers, which are slow.
    cell.average_depth = average + (cell.depth + 1.0 / 1024.0 - average) * 0.38;
    cell.depth_error = cell.depth - predicted;
    depth
}
