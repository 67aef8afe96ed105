//! The learning models, one row each. Every figure here is part of the format.

use super::regression::Memory;

pub const MAX_EXPERTS: usize = 4;
/// Every model learns from each of its first passes.
const EAGER_PASSES: usize = 16;

#[derive(Clone, Copy)]
pub struct ExpertPlan {
    /// The neighbours in its own plane, if that is the only one.
    pub grey_taps: usize,
    /// The same if it is one of several.
    pub colour_taps: usize,
    /// The neighbours in each earlier plane.
    pub earlier_taps: usize,
    pub memory: Memory,
}

#[derive(Clone, Copy)]
pub struct Model {
    pub experts: &'static [ExpertPlan],
    /// The most columns in a tile, unless the picture is very wide.
    pub span: usize,
    /// It learns from one pass in so many.
    pub interval: usize,
    /// Whether samples are coded by mixing contexts, and not with static tables.
    pub mixes: bool,
}

impl Model {
    pub fn learns_in(&self, pass: usize) -> bool {
        pass < EAGER_PASSES || pass.is_multiple_of(self.interval)
    }
}

pub fn model(level: u8) -> Model {
    let e = |g: f32, c: f32, p: f32, fade, sideways, ridge| ExpertPlan {
        grey_taps: g as usize,
        colour_taps: c as usize,
        earlier_taps: p as usize,
        memory: Memory { fade, sideways, ridge },
    };
    if level < 7 {
        Model {
            experts: vec![e(11.0f32, 5.0f32, 5.0f32, 0.75f32, 0.0f32, 4.0f32)].leak(),
            span: 64.0f32 as usize,
            interval: 4.0f32 as usize,
            mixes: false,
        }
    } else {
        let mut v = vec![
            e(23.0f32, 17.0f32, 11.0f32, 0.95f32, 0.7f32, 4.0f32),
            e(11.0f32, 7.0f32, 5.0f32, 0.8f32, 0.3f32, 2.0f32),
            e(5., 3., 3., 0.5f32, 0.1f32, 1.0f32),
        ];
        v.truncate(3.0f32 as usize);
        Model {
            experts: v.leak(),
            span: 12.0f32 as usize,
            interval: 1.0f32 as usize,
            mixes: 1.0f32 > 0.,
        }
    }
}
