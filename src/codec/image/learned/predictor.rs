//! Foresees a plane's samples, eight at a time: their values, and how far off that will be.
//!
//! Each expert is a regression on the nearest neighbours, in this plane and in the earlier ones,
//! less the mean of that plane's west and north neighbours. If there are several, another
//! regression blends them. A last one estimates the size of the error from the errors nearby.

use std::ops::Range;

use super::canvas::{Canvas, Cell, REACH};
use super::lanes::{LANES, Lanes};
use super::models::{MAX_EXPERTS, Model};
use super::regression::{Memory, Regression};

/// Neighbours as (columns to the right, rows up), the nearest first. North is left out: with west,
/// it makes up the base.
#[rustfmt::skip]
const OWN_TAPS: [(isize, usize); 41] = [
    (-1, 0), (-1, 1), (1, 1), (-2, 0), (0, 2), (-3, 0), (0, 3), (-2, 1), (-1, 2), (1, 2), (2, 1),
    (-3, 1), (-1, 3), (-2, 2), (-4, 0), (0, 4), (2, 2), (1, 3), (3, 1), (-2, 3), (-3, 2), (-4, 1),
    (-1, 4), (-5, 0), (0, 5), (2, 3), (3, 2), (1, 4), (4, 1), (-3, 3), (-4, 2), (-2, 4), (-5, 1),
    (-1, 5), (3, 3), (2, 4), (4, 2), (1, 5), (5, 1), (-3, 4), (-4, 3),
];
#[rustfmt::skip]
const EARLIER_TAPS: [(isize, usize); 13] = [
    (0, 0), (-1, 0), (-1, 1), (1, 1), (1, 0), (-2, 0), (0, 2), (1, 2), (-2, 1), (2, 1), (-1, 2),
    (2, 0), (2, 2),
];
/// A plane draws on at most so many of those before it.
const EARLIER_PLANES: usize = 2;
const MAX_TILES: usize = 32;
const OWN_SCALE_FEATURES: usize = 5;
pub const MIN_SCALE: f32 = 1.0 / 16.0;

/// What is expected of the next sample in each lane.
#[derive(Default)]
pub struct Forecast {
    pub mean: Lanes,
    /// The expected size of the error, from [`MIN_SCALE`] to 65536.
    pub scale: Lanes,
    /// How much the nearest samples differ; 0 where the picture is flat, and the mean is theirs.
    pub activity: Lanes,
    /// The size of the errors over a wider area.
    pub spread: Lanes,
    pub experts: [Lanes; MAX_EXPERTS],
}

/// The places in the canvas of the rows around a plane's first column, this row first.
pub type Rows = [usize; REACH + 1];

/// The column in hand, for a coder that wants to look around it.
pub struct Place<'a> {
    pub cells: &'a [Cell],
    pub plane: usize,
    pub rows: &'a Rows,
    /// The earlier planes, the latest first.
    pub earlier: &'a [Rows],
    pub x: usize,
    pub bounds: Bounds,
    pub active: Range<usize>,
}

/// The lowest and the highest sample of a plane.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: u16,
    pub high: u16,
}

/// One direction of an entropy coder.
pub trait SampleCoder {
    /// Writes the samples of the active lanes, or reads them; they are then within `0..65536`.
    fn code(&mut self, forecast: &Forecast, place: &Place, samples: &mut [i32; LANES]);
}

struct Expert {
    regression: Regression,
    own_taps: usize,
    earlier_taps: usize,
}

pub struct Predictor {
    model: Model,
    plane: usize,
    bounds: Bounds,
    /// The columns in a tile.
    span: usize,
    experts: Vec<Expert>,
    blend: Option<Regression>,
    scale: Regression,
    k: [f32; 12],
}

/// The places of the taps for a row's first column.
struct Taps {
    rows: Rows,
    earlier_rows: [Rows; EARLIER_PLANES],
    earlier_planes: usize,
    own: [usize; OWN_TAPS.len()],
    earlier: [[usize; EARLIER_TAPS.len()]; EARLIER_PLANES],
}

impl Taps {
    fn new(canvas: &Canvas, plane: usize) -> Self {
        let rows_of = |plane| std::array::from_fn(|up| canvas.row(plane, up));
        let place = |rows: &Rows, (right, up): (isize, usize)| rows[up].wrapping_add_signed(right);
        let rows = rows_of(plane);
        let earlier_rows = std::array::from_fn(|i| rows_of(plane.saturating_sub(i + 1)));
        Self {
            rows,
            earlier_rows,
            earlier_planes: plane.min(EARLIER_PLANES),
            own: OWN_TAPS.map(|tap| place(&rows, tap)),
            earlier: earlier_rows.map(|rows| EARLIER_TAPS.map(|tap| place(&rows, tap))),
        }
    }

    #[inline(always)]
    fn earlier_rows(&self) -> &[Rows] {
        &self.earlier_rows[..self.earlier_planes]
    }
}

/// The mean of the west and north neighbours. `cells` is offset by the column.
#[inline(always)]
fn base(cells: &[Cell], rows: &Rows) -> Lanes {
    (cells[rows[0] - 1].sample + cells[rows[1]].sample) * 0.5
}

#[inline(always)]
fn fill(features: &mut [Lanes], taps: &[usize], cells: &[Cell], base: Lanes) {
    for (feature, &tap) in features.iter_mut().zip(taps) {
        *feature = cells[tap].sample - base;
    }
}

impl Predictor {
    pub fn new(model: Model, plane: usize, planes: usize, bounds: Bounds, strip: usize) -> Self {
        let span = strip.div_ceil(strip.div_ceil(model.span).min(MAX_TILES));
        let regression = |order, memory| Regression::new(order, memory, strip.div_ceil(span), span);
        let earlier = plane.min(EARLIER_PLANES);
        let experts = model.experts.iter().map(|plan| {
            let own_taps = if planes == 1 { plan.grey_taps } else { plan.colour_taps };
            let regression = regression(own_taps + earlier * plan.earlier_taps, plan.memory);
            Expert { regression, own_taps, earlier_taps: plan.earlier_taps }
        });
        let count = model.experts.len();
        let (blend, scale) = (
            Memory { fade: 0.98f32, sideways: 0.0f32, ridge: 10.0f32 },
            Memory { fade: 0.9f32, sideways: 0.0f32, ridge: 10.0f32 },
        );
        Self {
            model,
            plane,
            bounds,
            span,
            experts: experts.collect(),
            blend: (count > 1).then(|| regression(count + 2, blend)),
            scale: regression(OWN_SCALE_FEATURES + 2 * earlier + usize::from(count > 1), scale),
            k: [
                0.15f32, 0.7f32, 0.15f32, 1.0f32, 0.7f32, 0.0f32, 0.0f32, 1.0f32, 0.0f32, 0., 0.,
                0.,
            ],
        }
    }

    /// Codes this pass's row of each strip.
    #[inline(always)]
    pub fn code_row(
        &mut self,
        canvas: &mut Canvas,
        coder: &mut impl SampleCoder,
        samples: &mut [[i32; LANES]],
    ) {
        let taps = Taps::new(canvas, self.plane);
        let learns = self.model.learns_in(canvas.pass);
        let solves = canvas.pass > 0 && self.model.learns_in(canvas.pass - 1);
        let mut forecast = Forecast::default();
        for (tile, samples) in samples.chunks_mut(self.span).enumerate() {
            if solves {
                self.regressions().for_each(|regression| regression.solve(tile));
            }
            for (step, samples) in samples.iter_mut().enumerate() {
                let x = tile * self.span + step;
                canvas.prepare(self.plane, x);
                let cells = &canvas.cells[x..];
                let base = base(cells, &taps.rows);
                let blend_base = self.foresee_mean(cells, &taps, base, tile, step, &mut forecast);
                let scale_base = self.foresee_scale(cells, &taps, tile, step, &mut forecast);
                let place = Place {
                    cells,
                    plane: self.plane,
                    rows: &taps.rows,
                    earlier: taps.earlier_rows(),
                    x,
                    bounds: self.bounds,
                    active: canvas.active(x),
                };
                coder.code(&forecast, &place, samples);
                let sample = Lanes::from_fn(|i| samples[i] as f32);
                let error = sample - forecast.mean;
                let spread = forecast.spread + (error.abs() - forecast.spread) * self.k[0];
                let active = place.active;
                if learns {
                    let counts = Lanes::from_fn(|i| if active.contains(&i) { 1.0 } else { 0.0 });
                    let counts = Lanes::ZERO.if_below(forecast.activity, counts, Lanes::ZERO);
                    let trust =
                        counts / (forecast.scale * self.k[4] + error.abs() * self.k[2] + self.k[1]);
                    for expert in &mut self.experts {
                        expert.regression.observe(step, sample - base, trust);
                    }
                    if let Some(blend) = &mut self.blend {
                        blend.observe(step, sample - blend_base, trust);
                    }
                    let trust = counts / (forecast.scale + self.k[3]);
                    let size = error.abs().at_most(forecast.scale * 8.0 + 1.0);
                    self.scale.observe(step, size - scale_base, trust);
                }
                canvas.put(taps.rows[0] + x, Cell { sample, error, spread }, active);
            }
            if learns {
                self.regressions().for_each(|regression| regression.learn(tile, samples.len()));
            }
        }
        canvas.finish_row(self.plane);
    }

    fn regressions(&mut self) -> impl Iterator<Item = &mut Regression> {
        let experts = self.experts.iter_mut().map(|expert| &mut expert.regression);
        experts.chain(&mut self.blend).chain([&mut self.scale])
    }

    /// Sets the experts' predictions, the activity and the mean; returns the experts' average.
    #[inline(always)]
    fn foresee_mean(
        &mut self,
        cells: &[Cell],
        taps: &Taps,
        own_base: Lanes,
        tile: usize,
        step: usize,
        forecast: &mut Forecast,
    ) -> Lanes {
        let (low, high) = (f32::from(self.bounds.low), f32::from(self.bounds.high));
        let mut average = Lanes::ZERO;
        for (expert, prediction) in self.experts.iter_mut().zip(&mut forecast.experts) {
            let (own, mut rest) = expert.regression.features(step).split_at_mut(expert.own_taps);
            fill(own, &taps.own, cells, own_base);
            for (rows, places) in taps.earlier_rows().iter().zip(&taps.earlier) {
                let features;
                (features, rest) = rest.split_at_mut(expert.earlier_taps);
                fill(features, places, cells, base(cells, rows));
            }
            *prediction =
                (own_base + expert.regression.predict(tile, step)).at_least(low).at_most(high);
            average += *prediction;
        }
        let [row, above, ..] = taps.rows;
        let mut mean = average;
        if let Some(blend) = &mut self.blend {
            let count = self.experts.len();
            average = average / count as f32;
            let features = blend.features(step);
            for (feature, &prediction) in features.iter_mut().zip(&forecast.experts[..count]) {
                *feature = prediction - average;
            }
            (features[count], features[count + 1]) = (cells[row - 1].error, cells[above].error);
            mean = (average + blend.predict(tile, step)).at_least(low).at_most(high);
        }
        let (west, north) = (cells[row - 1].sample, cells[above].sample);
        let (north_west, north_east) = (cells[above - 1].sample, cells[above + 1].sample);
        let mut activity =
            (north - north_west).abs() + (north - north_east).abs() + (west - north_west).abs();
        for rows in taps.earlier_rows() {
            activity += (cells[rows[0]].sample - base(cells, rows)).abs();
        }
        forecast.activity = activity;
        forecast.mean = Lanes::ZERO.if_below(activity, mean, west.at_least(low).at_most(high));
        average
    }

    /// Sets the spread and the scale; returns the fixed estimate that the regression corrects.
    #[inline(always)]
    fn foresee_scale(
        &mut self,
        cells: &[Cell],
        taps: &Taps,
        tile: usize,
        step: usize,
        forecast: &mut Forecast,
    ) -> Lanes {
        let size = |at: usize| cells[at].error.abs();
        let [row, above, two_above, ..] = taps.rows;
        let nearest = (size(row - 1) + size(above)) * 0.5;
        let near = (size(above - 1) + size(above + 1) + size(two_above) + size(row - 2)) * 0.25;
        let spread =
            (cells[above].spread + cells[above + 2].spread) * 0.3 + cells[row - 1].spread * 0.4;
        let features = self.scale.features(step);
        let (own, mut rest) = features.split_at_mut(OWN_SCALE_FEATURES);
        own.copy_from_slice(&[nearest, near, spread, forecast.activity * 0.125, Lanes::splat(1.0)]);
        for rows in taps.earlier_rows() {
            let features;
            (features, rest) = rest.split_at_mut(2);
            (features[0], features[1]) = (size(rows[0]), cells[rows[0] + 1].spread);
        }
        if let [disagreement] = rest {
            let experts = forecast.experts[..self.experts.len()].iter();
            *disagreement = experts.fold(Lanes::ZERO, |sum, &p| sum + (p - forecast.mean).abs());
        }
        let fixed = (nearest + near) * 0.25 + spread * 0.5;
        forecast.spread = spread;
        forecast.scale = (fixed + self.scale.predict(tile, step))
            .at_least(fixed * 0.25 + MIN_SCALE)
            .at_most(65536.0);
        fixed
    }
}
