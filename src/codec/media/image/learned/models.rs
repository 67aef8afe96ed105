//! The models that learn, one row each.
//!
//! The constants are empirical, fitted for size on photographs and scans. The format fixes them.

use super::regression::Weighting;

pub const MAX_EXPERTS: usize = 3;
/// Every model learns from each of its first passes.
const EAGER_PASSES: usize = 16;

/// A regression on a sample's neighbours.
pub struct Expert {
    /// The neighbours in its own plane, if that is the only one.
    pub grey_taps: usize,
    /// The same if it is one of several.
    pub colour_taps: usize,
    /// The neighbours in each earlier plane.
    pub earlier_taps: usize,
    pub weighting: Weighting,
}

pub struct Model {
    pub experts: &'static [Expert],
    /// The most columns in a tile, unless the picture is very wide.
    pub span: usize,
    /// It learns from one pass in this many.
    pub interval: usize,
    /// For the regressions that blend the experts and that estimate the scale.
    pub weighting: Weighting,
    /// Whether samples are coded by mixing contexts, and not with static tables.
    pub mixes: bool,
}

impl Model {
    pub fn learns_in(&self, pass: usize) -> bool {
        pass < EAGER_PASSES || pass.is_multiple_of(self.interval)
    }
}

const fn expert(taps: [usize; 3], decay: f32, lateral: f32, ridge: f32) -> Expert {
    let [grey_taps, colour_taps, earlier_taps] = taps;
    Expert { grey_taps, colour_taps, earlier_taps, weighting: Weighting { decay, lateral, ridge } }
}

const fn tabled(experts: &'static [Expert], span: usize, interval: usize) -> Model {
    let weighting = Weighting { decay: 0.9, lateral: 0.0, ridge: 10.0 };
    Model { experts, span, interval, weighting, mixes: false }
}

const fn mixed(experts: &'static [Expert], span: usize) -> Model {
    let weighting = Weighting { decay: 0.93, lateral: 0.5, ridge: 10.0 };
    Model { experts, span, interval: 1, weighting, mixes: true }
}

/// From the quickest to the strongest.
pub static MODELS: [Model; 6] = [
    tabled(&[expert([8, 3, 4], 0.6, 0.0, 4.0)], 64, 8),
    tabled(&[expert([11, 5, 5], 0.75, 0.0, 4.0)], 48, 3),
    tabled(&[expert([17, 7, 7], 0.85, 0.0, 4.0)], 32, 1),
    tabled(&[expert([26, 11, 7], 0.92, 0.0, 4.0), expert([8, 5, 5], 0.7, 0.0, 2.0)], 32, 1),
    mixed(&[expert([26, 11, 7], 0.92, 0.0, 4.0), expert([8, 5, 5], 0.7, 0.0, 2.0)], 32),
    mixed(
        &[
            expert([35, 17, 11], 0.92, 0.7, 4.0),
            expert([11, 7, 5], 0.8, 0.3, 2.0),
            expert([5, 3, 3], 0.5, 0.1, 1.0),
        ],
        16,
    ),
];
