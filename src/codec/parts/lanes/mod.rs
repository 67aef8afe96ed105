//! Short vectors: of bytes to compare, and of floats to compute with.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
pub mod bytes;
pub mod f32x8;
pub mod floats;
