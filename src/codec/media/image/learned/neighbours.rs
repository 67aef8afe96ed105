//! The cells around the column in hand, by name and as the taps of a regression.

use std::array::from_fn;

use super::canvas::{Canvas, Cell, REACH};
use crate::codec::parts::lanes::f32x8::F32x8;

/// Columns to the right, and rows up.
pub type Tap = (isize, usize);

pub const HERE: Tap = (0, 0);
pub const W: Tap = (-1, 0);
pub const WW: Tap = (-2, 0);
pub const E: Tap = (1, 0);
pub const N: Tap = (0, 1);
pub const NN: Tap = (0, 2);
pub const NW: Tap = (-1, 1);
pub const NE: Tap = (1, 1);
pub const NEE: Tap = (2, 1);

/// A sample's neighbours in its own plane, the most telling first. Those in line with it come
/// early, as scanners filter rows and columns apart. North is left out: with the base taken off,
/// it is west negated.
#[rustfmt::skip]
const OWN_TAPS: [Tap; 35] = [
    W, NW, NE, WW, NN, (-3, 0), (0, 3), (-2, 1), (-1, 2), (1, 2), NEE, (-3, 1), (-1, 3), (-2, 2),
    (-4, 0), (0, 4), (2, 2), (1, 3), (3, 1), (-2, 3), (-3, 2), (-4, 1), (-1, 4), (-5, 0), (0, 5),
    (2, 3), (3, 2), (1, 4), (4, 1), (-3, 3), (-4, 2), (-2, 4), (-5, 1), (-1, 5), (3, 3),
];
const EARLIER_TAPS: [Tap; 11] = [HERE, W, NW, NE, E, WW, NN, (1, 2), (-2, 1), NEE, (-1, 2)];
/// A plane draws on at most this many of those before it.
pub const EARLIER_PLANES: usize = 2;

/// Where in the canvas one plane's rows and taps are, for the first column of a pass.
struct Places<const TAPS: usize> {
    rows: [usize; REACH + 1],
    taps: [usize; TAPS],
}

impl<const TAPS: usize> Places<TAPS> {
    fn new(canvas: &Canvas, plane: usize, taps: &[Tap; TAPS]) -> Self {
        let rows = from_fn(|up| canvas.row(plane, up));
        Self { rows, taps: taps.map(|(right, up)| rows[up].wrapping_add_signed(right)) }
    }

    #[inline(always)]
    fn view<'a>(&'a self, cells: &'a [Cell]) -> Neighbours<'a> {
        Neighbours { cells, rows: &self.rows, taps: &self.taps }
    }
}

/// The places of a plane and of those that it draws on.
pub struct Map {
    own: Places<{ OWN_TAPS.len() }>,
    /// The latest first.
    earlier: [Places<{ EARLIER_TAPS.len() }>; EARLIER_PLANES],
    plane: usize,
}

impl Map {
    pub fn new(canvas: &Canvas, plane: usize) -> Self {
        let earlier = from_fn(|i| Places::new(canvas, plane.saturating_sub(i + 1), &EARLIER_TAPS));
        Self { own: Places::new(canvas, plane, &OWN_TAPS), earlier, plane }
    }

    #[inline(always)]
    pub fn around<'a>(&'a self, canvas: &'a Canvas, x: usize) -> Surroundings<'a> {
        Surroundings { map: self, cells: &canvas.cells[x..] }
    }
}

/// One column's neighbours in all planes.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    map: &'a Map,
    cells: &'a [Cell],
}

impl<'a> Surroundings<'a> {
    #[inline(always)]
    pub fn plane(self) -> usize {
        self.map.plane
    }

    #[inline(always)]
    pub fn own(self) -> Neighbours<'a> {
        self.map.own.view(self.cells)
    }

    /// The latest plane first.
    #[inline(always)]
    pub fn earlier(self) -> impl Iterator<Item = Neighbours<'a>> {
        let count = self.map.plane.min(EARLIER_PLANES);
        self.map.earlier[..count].iter().map(move |places| places.view(self.cells))
    }
}

/// One column's neighbours in one plane.
#[derive(Clone, Copy)]
pub struct Neighbours<'a> {
    cells: &'a [Cell],
    rows: &'a [usize; REACH + 1],
    taps: &'a [usize],
}

impl<'a> Neighbours<'a> {
    #[inline(always)]
    pub fn at(self, (right, up): Tap) -> &'a Cell {
        &self.cells[self.rows[up].wrapping_add_signed(right)]
    }

    /// What the regressions measure samples from, so that their brightness does not count.
    #[inline(always)]
    pub fn base(self) -> F32x8 {
        (self.at(W).sample + self.at(N).sample) * 0.5
    }

    /// Sets `features` to the first taps, less the base.
    #[inline(always)]
    pub fn fill(self, features: &mut [F32x8]) {
        let base = self.base();
        for (feature, &tap) in features.iter_mut().zip(self.taps) {
            *feature = self.cells[tap].sample - base;
        }
    }
}
