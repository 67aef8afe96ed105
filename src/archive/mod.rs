//! A tree of files to a tar stream and its catalog, and back.
//!
//! Whatever holds members (a tar stream, a ZIP file) shows them to a [`Visitor`], and whatever is
//! done with members (extracting, listing, comparing) is one.

pub mod catalog;
mod compare;
mod extract;
mod member;
mod pack;
mod patterns;
pub mod salvage;
mod selection;
pub mod tar;
pub mod zip;

pub use compare::{Comparison, Difference, comes_next};
pub use extract::{ExtractOptions, extract};
pub use member::{Kind, Member, Problem, Report, Visitor};
pub use pack::{Tree, pack};
pub use patterns::Patterns;
pub use selection::Selection;

#[cfg(test)]
mod tests;
