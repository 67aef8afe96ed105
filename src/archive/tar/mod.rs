//! The tar stream. We write POSIX PAX, and read that, GNU's, star's, Solaris's and the older
//! formats.

mod extended;
mod header;
mod parser;
mod pax;
mod sparse;
mod writer;

pub use parser::Parser;
pub use writer::{END, Writer, write_changed_mark, write_headers};

pub const BLOCK: usize = crate::formats::tar_header::LEN;

/// No member is larger, so that sums of a few sizes do not overflow.
const MAX_SIZE: u64 = 1 << 62;

/// A PAX global header with this comment follows a member that changed while it was read. Other
/// programs pass over it.
const CHANGED_COMMENT: &[u8] = b"squeeze: the previous member changed while it was read";

/// That header and its record.
pub const CHANGED_MARK_LEN: u64 = 2 * BLOCK as u64;

/// The bytes that `size` bytes of data take in the stream.
pub fn padded(size: u64) -> u64 {
    size.next_multiple_of(BLOCK as u64)
}

/// The zeros after `size` bytes of data.
pub fn padding(size: u64) -> usize {
    (size.wrapping_neg() % BLOCK as u64) as usize
}
