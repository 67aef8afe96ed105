//! A tree of files to a tar stream and its catalog, and back.
//!
//! Whatever holds members (a tar stream, a ZIP or 7z file) shows them to a [`Visitor`], and whatever is
//! done with members (extracting, listing, comparing) is one.

pub mod catalog;
mod code_page;
mod compare;
mod extract;
mod listed;
mod member;
mod pack;
mod patterns;
pub mod salvage;
mod selection;
pub mod seven_zip;
mod table;
pub mod tar;
pub mod versions;
pub mod zip;

pub use code_page::CodePage;
pub use compare::{Comparison, Difference, comes_next};
pub use extract::{ExtractOptions, extract};
pub use listed::{Details, Listed};
pub use member::{FirstFailure, Kind, Member, Problem, Report, Visitor, zeros};
pub use pack::{Packed, Tree, pack, pack_tree, write_tar};
pub use patterns::Patterns;
pub use selection::Selection;
pub use table::MemberTable;

#[cfg(test)]
mod tests;
