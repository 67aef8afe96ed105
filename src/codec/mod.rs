//! The codecs: buffer in, buffer out, with no I/O and no threads.
//!
//! Each module describes its codec in a [`Codec`] value, and `registry` lists them all.

pub mod classic;
pub mod general;
pub mod media;
pub mod parts;
pub mod store;
pub mod transform;

mod chain;
mod descriptor;
mod error;
mod parse;
pub mod registry;
mod workspace;

pub use chain::{Chain, MAX_STAGES, Stage, widest_allowed};
pub use descriptor::{Codec, Kind, Level, MAX_LEN, Setting, Settings};
pub use error::{DecodeError, copy_whole, expect_end, take_bytes, take_len, take_varint};
pub use error::{require, take_choice};
pub use parse::ChainError;
pub use workspace::{IdleCores, Workspace};

#[cfg(test)]
mod tests;
