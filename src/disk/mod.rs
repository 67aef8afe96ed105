//! Files on disk: creating them whole, copying their attributes, cleaning up after a signal.
//!
//! Every call that only Unix has is in `unix`.

pub mod cleanup;
mod sparse;
mod staged;
#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
compile_error!("squeeze needs a twin of src/disk/unix.rs for this system");

pub use sparse::SparseWriter;
pub use staged::{StagedFile, folder_of};
pub use unix::*;
