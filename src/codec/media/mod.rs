//! Models of sound, of pictures and of arrays of numbers.

pub mod atrac;
pub mod audio;
pub mod image;
pub mod jpeg;
pub mod numbers;
