//! Far repeats: a stretch that has occurred before becomes a reference to where it is stored.
//!
//! Within a window of recent new data, `anchors` suggests matches and `past` compares them byte for
//! byte, as in rzip and `zstd --long`. Beyond it, `chunks` finds content-defined chunks by their
//! BLAKE3 hash, as in zpaq and borg. `policy` decides which matches are worth a reference, and
//! `finder` drives them all. What is left, the new data, goes on to the planner.

mod anchors;
mod chunks;
mod finder;
mod past;
mod policy;
mod ring;

pub use finder::{Earlier, Feed, Finder, Plain, measure};
