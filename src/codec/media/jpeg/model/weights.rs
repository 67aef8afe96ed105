//! What the predictor learns about one component, and the weights that it starts from.

use super::diagonals::{DIAGONALS, Lanes, ZIGZAG, edge_weights, vector};
use crate::codec::parts::lanes::f32x8::F32x8;

pub const MEAN_INPUTS: usize = 8;
pub const SCALE_INPUTS: usize = 8;
/// The higher diagonals are predicted to be zero, and play no part in the edges.
pub const PREDICTED_DIAGONALS: usize = 6;

pub struct Diagonal {
    /// One in the lanes that it has, and zero in the others.
    pub present: F32x8,
    pub step: F32x8,
    /// Zero in the lanes that it lacks.
    pub inverse_step: F32x8,
    /// [`edge_weights`] for the top and bottom edges, and for the left and right ones.
    pub edges: [[F32x8; 4]; 2],
    pub mean: [F32x8; MEAN_INPUTS],
    pub scale: [F32x8; SCALE_INPUTS],
    /// Falls from 1 as the diagonal is used, and makes its first steps of learning larger.
    pub warmup: f32,
}

pub struct Weights {
    pub diagonals: [Diagonal; DIAGONALS],
    /// The block that is being coded, by diagonals. Lanes that they lack stay zero.
    pub values: [Lanes; DIAGONALS + 1],
    /// Blocks so far.
    pub count: usize,
}

impl Weights {
    pub fn new(steps: &[f32; 64]) -> Self {
        Self {
            diagonals: std::array::from_fn(|d| Diagonal::new(d, steps)),
            values: [[0; 8]; DIAGONALS + 1],
            count: 0,
        }
    }
}

impl Diagonal {
    fn new(d: usize, steps: &[f32; 64]) -> Self {
        let step = vector(d, 1.0, |_, v| steps[usize::from(ZIGZAG[d][v])]);
        let edge = |axis: usize, i: usize| vector(d, 0.0, |u, v| edge_weights([v, u][axis])[i]);
        Self {
            present: vector(d, 0.0, |_, _| 1.0),
            step,
            inverse_step: vector(d, 0.0, |_, v| 1.0 / step.0[v]),
            edges: [0, 1].map(|axis| std::array::from_fn(|i| edge(axis, i))),
            mean: std::array::from_fn(|i| vector(d, 0.0, |u, v| first_mean_weight(i, u, v))),
            scale: std::array::from_fn(|i| vector(d, 1.0, |u, v| first_scale_weight(i, u, v))),
            warmup: 1.0,
        }
    }
}

fn first_mean_weight(input: usize, u: usize, v: usize) -> f32 {
    // Inputs 0 and 1 look across the top edge, and 2 and 3 across the left one.
    let (across, along) = if input < 2 { (v, u) } else { (u, v) };
    match (input, across, along) {
        (0 | 2, 0, 0) => 0.5,
        (0 | 2, 0, _) => 0.58 / (along as f32 + 0.8),
        (0 | 2, 1, _) => 0.9 / (along as f32 + 6.0),
        (0 | 2, 2, _) => 0.04,
        (1 | 3, 0, 0..3) => 0.05,
        (4, 1.., 0) | (5, 0, 1..) => 0.05,
        _ => 0.0,
    }
}

fn first_scale_weight(input: usize, u: usize, v: usize) -> f32 {
    let first = [0.2, 0.025, 0.13, 0.25, 0.03, 0.42, 0.42, 0.14];
    if (input, u + v) == (3, 0) { 0.04 } else { first[input] }
}
