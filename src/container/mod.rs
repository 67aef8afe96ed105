//! The .sqz records, as docs/format.md specifies them. Knows bytes, not files or threads.
//!
//! A file is one or more streams. A stream is a header, then blocks and skippable records, then an
//! end record.

pub mod block;
pub mod columns;
mod fields;
pub mod header;
mod index;
mod join;
mod map;
mod reader;
pub mod record;
pub mod recovery;
pub mod references;
mod writer;

pub use block::{BlockFault, BlockHead, CodedBlock, MAX_BLOCK_LEN};
pub use header::{Flags, MAGIC};
pub use map::{Map, ends_with_version, has_end_record};
pub use reader::{Item, Reader};
pub use record::{End, Extra, ExtraKind, Piece};
pub use writer::{Totals, Writer};
