//! The last few rows of a picture, cut into eight vertical strips that are coded side by side.
//!
//! Each strip is a lane, and runs one row behind the strip to its left: in pass `p`, lane `i` codes
//! row `p - i`. So all that lies before a sample in reading order, and near it, is known in time,
//! across the strips' edges too. Margins around each strip hold those neighbours.

use std::ops::Range;

use crate::codec::media::image::layout::Planes;
use crate::codec::parts::lanes::f32x8::{F32x8, LANES};

/// How far a neighbour may lie to the left, to the right or above.
pub const REACH: usize = 5;
/// More than `REACH`, and a power of two to make the ring cheap.
const ROWS: usize = 8;

/// What is remembered of a coded sample.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub sample: F32x8,
    /// The sample less its prediction.
    pub error: F32x8,
    /// A running mean of the errors' sizes, over the cells above and to the left.
    pub spread: F32x8,
}

impl Cell {
    #[inline(always)]
    fn zip(self, other: Self, merge: impl Fn(F32x8, F32x8) -> F32x8) -> Self {
        Self {
            sample: merge(self.sample, other.sample),
            error: merge(self.error, other.error),
            spread: merge(self.spread, other.spread),
        }
    }

    /// This cell in `lanes`, and `other` in the rest.
    #[inline(always)]
    fn within(self, lanes: Range<usize>, other: Self) -> Self {
        self.zip(other, |own, other| own.within(lanes.clone(), other))
    }
}

pub struct Canvas {
    width: usize,
    height: usize,
    pub planes: usize,
    /// The columns in a strip. The last strips may be cut short by the picture's edge, or empty.
    pub strip: usize,
    pub pass: usize,
    pub cells: Vec<Cell>,
}

impl Canvas {
    /// Each plane starts out filled with its first sample, so that no false edge misleads the models.
    pub fn new(width: usize, height: usize, firsts: &[u16]) -> Self {
        // A right margin is filled after `REACH` columns, and must not be read before.
        let strip = width.div_ceil(LANES).max(2 * REACH);
        let cell = |first: u16| Cell { sample: f32::from(first).into(), ..Cell::default() };
        let mut cells = Vec::with_capacity(firsts.len() * ROWS * (strip + 2 * REACH));
        for &first in firsts {
            cells.resize(cells.len() + ROWS * (strip + 2 * REACH), cell(first));
        }
        Self { width, height, planes: firsts.len(), strip, pass: 0, cells }
    }

    pub fn passes(&self) -> usize {
        self.height + self.width.div_ceil(self.strip) - 1
    }

    /// The place in `cells` of the first column of the row that lies `up` above this pass's.
    #[inline(always)]
    pub fn row(&self, plane: usize, up: usize) -> usize {
        (plane * ROWS + (self.pass + ROWS - up) % ROWS) * (self.strip + 2 * REACH) + REACH
    }

    /// The lanes whose column `x` is inside the picture in this pass.
    #[inline(always)]
    pub fn active(&self, x: usize) -> Range<usize> {
        let mut end = LANES.min(self.pass + 1);
        while (end - 1) * self.strip + x >= self.width {
            end -= 1;
        }
        (self.pass + 1).saturating_sub(self.height).min(end)..end
    }

    /// Copies the samples that this pass codes out of `planes`.
    #[inline(always)]
    pub fn load(&self, planes: &Planes, plane: usize, samples: &mut [[i32; LANES]]) {
        for lane in self.active(0) {
            let row = &planes.row(self.pass - lane, plane)[lane * self.strip..];
            samples.iter_mut().zip(row).for_each(|(lanes, &sample)| lanes[lane] = sample.into());
        }
    }

    /// Undoes [`load`](Self::load).
    #[inline(always)]
    pub fn store(&self, samples: &[[i32; LANES]], plane: usize, planes: &mut Planes) {
        for lane in self.active(0) {
            let row = &mut planes.row_mut(self.pass - lane, plane)[lane * self.strip..];
            row.iter_mut().zip(samples).for_each(|(sample, lanes)| *sample = lanes[lane] as u16);
        }
    }

    /// Fills in what column `x` needs and no earlier column has left there.
    #[inline(always)]
    pub fn prepare(&mut self, plane: usize, x: usize) {
        if x == 0 || x == REACH || self.pass < LANES {
            self.fill_edges(plane, x);
        }
    }

    fn fill_edges(&mut self, plane: usize, x: usize) {
        let (row, above, strip) = (self.row(plane, 0), self.row(plane, 1), self.strip);
        // Left of the picture, a row repeats the first sample above; right of it, its own last.
        for i in 0..REACH {
            if x == 0 {
                let (end, first) = (self.cells[above + strip - 1 - i], self.cells[above]);
                self.cells[row - 1 - i] = end.zip(first, |end, first| end.shift_up(first.0[0]));
            } else if x == REACH {
                let (start, margin) = (self.cells[row + i], &mut self.cells[above + strip + i]);
                *margin = start.zip(*margin, |start, last| start.shift_down(last.0[LANES - 1]));
            }
        }
        // Above the picture, the west neighbour stands in.
        if self.pass < LANES {
            let west = self.cells[row + x - 1];
            for up in 1..ROWS {
                let start = self.row(plane, up) + x;
                for cell in &mut self.cells[start..=start + REACH] {
                    *cell = west.within(self.pass..self.pass + 1, *cell);
                }
            }
        }
    }

    /// Records the cell of column `x`; lanes that are not `active` repeat their west neighbour.
    #[inline(always)]
    pub fn put(&mut self, plane: usize, x: usize, cell: Cell, active: Range<usize>) {
        let at = self.row(plane, 0) + x;
        self.cells[at] = cell;
        if active.len() < LANES {
            self.cells[at] = cell.within(active, self.cells[at - 1]);
        }
    }

    pub fn finish_row(&mut self, plane: usize) {
        let end = self.row(plane, 0) + self.strip;
        let last = self.cells[end - 1];
        self.cells[end..end + REACH].fill(last);
    }
}
