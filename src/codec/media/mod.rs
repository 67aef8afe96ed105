//! Models of sound and of pictures.

pub mod atrac;
pub mod audio;
pub mod image;
pub mod jpeg;
pub mod numbers;
