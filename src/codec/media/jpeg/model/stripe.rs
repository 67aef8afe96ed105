//! Takes the predictor through a stripe: each row of MCUs in turn, and in it each plane.
//!
//! A plane is a component, or for one with a [`Lattice`] its multiples or its remainders.

use super::alphabet::FIRST_REMAINDER_PLANE;
use super::cell::{Cell, Neighbours};
use super::coder::Coder;
use super::lattice::Lattice;
use super::predict::code_block;
use super::vector::{Kernel, Vector};
use super::weights::Weights;
use crate::codec::media::jpeg::frame::{Block, Component, Frame};

/// The most that a stripe keeps for each column of blocks: two rows of cells in two planes, and the
/// remainders of a row of MCUs.
pub const BYTES_PER_COLUMN: usize = 4 * size_of::<Cell>() + 4 * size_of::<Block>();
const _: () = assert!(BYTES_PER_COLUMN == 3200, "the format fixes this");

struct Plane<'a> {
    number: usize,
    component: &'a Component,
    lattice: Option<&'a Lattice>,
    /// The two earlier planes that it looks at, by their place in the list.
    sources: Option<[usize; 2]>,
    weights: Weights,
    /// The cells of its last row of blocks, and of the row before.
    rows: [Vec<Cell>; 2],
}

fn planes<'a>(frame: &'a Frame, lattices: &'a [Option<Lattice>]) -> Vec<Plane<'a>> {
    let (mut planes, mut sources) = (Vec::new(), None);
    for (number, (component, lattice)) in frame.components.iter().zip(lattices).enumerate() {
        let plane = |number, sources, steps| Plane {
            number,
            component,
            lattice: lattice.as_ref(),
            sources,
            weights: Weights::new(&steps),
            rows: [(); 2].map(|()| vec![Cell::default(); component.width]),
        };
        let (at, mut steps) = (planes.len(), component.steps.map(f32::from));
        let present = steps;
        if let Some(lattice) = lattice {
            steps = std::array::from_fn(|at| lattice.step(at, component.steps[at]));
        }
        planes.push(plane(number, sources, steps));
        if lattice.is_some() {
            let sources = Some([at, at.saturating_sub(1)]);
            planes.push(plane(FIRST_REMAINDER_PLANE + number, sources, present));
        }
        sources = Some([at, sources.map_or(at, |[last, _]| last)]);
    }
    planes
}

/// Codes `blocks`, which are whole rows of MCUs. An encoder overwrites them. A decoder's must be all
/// zero, and it stops early if its stream runs out.
pub struct Stripe<'a, C> {
    pub coder: C,
    pub frame: &'a Frame,
    pub lattices: &'a [Option<Lattice>],
    pub blocks: &'a mut [Block],
}

impl<C: Coder> Kernel for Stripe<'_, C> {
    type Output = C;

    #[inline(always)]
    fn run<V: Vector>(self) -> C {
        let Self { mut coder, frame, lattices, blocks } = self;
        let (mut planes, mut remainders) = (planes(frame, lattices), Vec::new());
        for (mcu_row, blocks) in blocks.chunks_exact_mut(frame.row_len).enumerate() {
            for at in 0..planes.len() {
                let (earlier, [plane, ..]) = planes.split_at_mut(at) else { unreachable!() };
                let Component { offset, width, sampling, .. } = *plane.component;
                let blocks = &mut blocks[offset..][..width * sampling[1]];
                let is_remainder = plane.number >= FIRST_REMAINDER_PLANE;
                if let Some(lattice) = plane.lattice.filter(|_| !is_remainder) {
                    remainders.clear();
                    remainders.resize(blocks.len(), [0; 64]);
                    for (block, remainders) in blocks.iter_mut().zip(&mut remainders) {
                        if !C::DECODES {
                            lattice.split(block, remainders);
                        }
                    }
                }
                let rows = if is_remainder { &mut remainders[..] } else { &mut *blocks };
                for (y, row) in rows.chunks_exact_mut(width).enumerate() {
                    if !plane.code_row::<V, C>(&mut coder, earlier, y, mcu_row > 0 || y > 0, row) {
                        return coder;
                    }
                }
                if let Some(lattice) = plane.lattice.filter(|_| is_remainder && C::DECODES) {
                    for (block, remainders) in blocks.iter_mut().zip(&remainders) {
                        lattice.merge(block, remainders);
                    }
                }
            }
        }
        coder
    }
}

impl Plane<'_> {
    /// Codes row `y` of a row of MCUs, and says whether the stream has not run out.
    #[inline(always)]
    fn code_row<V: Vector, C: Coder>(
        &mut self,
        coder: &mut C,
        earlier: &[Plane],
        y: usize,
        has_top: bool,
        blocks: &mut [Block],
    ) -> bool {
        let ([across, down], blank) = (self.component.sampling, Cell::default());
        // Where a block covers several of another plane, the first source is the last of them, and
        // the second source the first.
        let others = [0, 1].map(|i| {
            let source = &earlier[self.sources?[i]];
            let [their_across, their_down] = source.component.sampling;
            let is_upper = their_down > 1 && if down > 1 { y + 1 < down } else { i == 1 };
            let stride = their_across.div_ceil(across);
            Some((
                &source.rows[usize::from(is_upper)][if i == 0 { stride - 1 } else { 0 }..],
                stride,
            ))
        });
        let others = others.map(|other| other.unwrap_or((&[], 0)));
        self.rows.swap(0, 1);
        let [row, above] = &mut self.rows;
        for (x, block) in blocks.iter_mut().enumerate() {
            let (before, [cell, ..]) = row.split_at_mut(x) else { unreachable!() };
            let left = before.last().unwrap_or(&above[0]);
            let upper = |x: usize| if has_top { &above[x.min(above.len() - 1)] } else { left };
            let other = |i: usize| others[i].0.get(x * others[i].1).unwrap_or(&blank);
            let near = Neighbours {
                above: upper(x),
                left,
                above_left: upper(x.saturating_sub(1)),
                above_right: upper(x + 1),
                has: [f32::from(u8::from(has_top)), f32::from(u8::from(x > 0))],
                share: if has_top && x > 0 { 0.5 } else { 1.0 },
                others: [other(0), other(1)],
                plane: self.number,
            };
            code_block::<V, C>(coder, &mut self.weights, &near, block, cell);
            if !coder.end_block() {
                return false;
            }
        }
        true
    }
}
