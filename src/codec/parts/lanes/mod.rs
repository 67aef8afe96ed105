//! Short vectors: of bytes to compare, and of floats to compute with.

pub mod bytes;
pub mod f32x8;
pub mod floats;
