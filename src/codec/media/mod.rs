//! Models of sound and of pictures.

pub mod atrac;
pub mod audio;
pub mod image;
