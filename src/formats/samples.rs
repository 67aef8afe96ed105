//! Where a file keeps its uncompressed sound or pixels.

use crate::codec::Stage;

/// What a header claims. It is a hint: a wrong one costs ratio and nothing else.
#[derive(Clone, Copy)]
pub struct Samples {
    /// The first sample's place, from the start of the file.
    pub offset: u64,
    /// The samples' bytes; `u64::MAX` if they run to the end of the file.
    pub len: u64,
    /// The bytes in one frame or row, padding included; never 0. Blocks are cut at multiples of it.
    pub unit: usize,
    /// `audio` or `image`, set up for a block that starts at a frame or row.
    pub stage: Stage,
}
