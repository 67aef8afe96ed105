//! Other programs' files.

pub mod compressed;
mod error;
pub mod picture;
pub mod raster;
mod samples;
pub mod sound;
pub mod tar_header;
pub mod unix_z;

pub use error::FormatError;
pub use samples::Samples;
