//! The one way in for reading: any source in, a stream or an archive's members out.
//!
//! [`Opened`] tells the format by content from the table in `table`, mends a .sqz file from its parity
//! where it has to, and uses the catalog where there is one. The command line and the public
//! [`Archive`] both go through it.

mod archive;
mod details;
mod diagnosis;
mod enter;
mod envelope;
mod identify;
mod lift;
mod listing;
mod members;
mod mend;
mod meter;
pub mod names;
mod opened;
mod salvage;
mod source;
mod spool;
mod sqz;
mod table;
mod unfinished;
mod update;
mod versions;

pub use archive::{Archive, Entry, EntryKind};
pub use diagnosis::Diagnosis;
pub use enter::VersionRow;
pub use identify::{is_sqz, is_tar, only_sqz};
pub use lift::lift_atrac;
pub use listing::Listing;
pub use meter::Meter;
pub use opened::{Opened, Packing};
pub use salvage::Salvage;
pub use source::Source;
pub use spool::Spool;
pub use sqz::spoiled_header;
pub use table::{Format, TAR, UNIX_Z};
pub use update::Update;
