//! Reversible rearrangements, which make data easier for the coder that follows.

pub mod arm64;
pub mod bwt;
pub mod columns;
pub mod delta;
pub mod executable;
pub mod mtf;
pub mod tar;
pub mod x86;
