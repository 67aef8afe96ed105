//! Files on disk: creating them whole, copying their attributes, cleaning up after a signal.
//!
//! Every call that only Unix has is in `unix`.

mod cleanup;
mod cursor;
mod sparse;
mod staged;
#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
compile_error!("squeeze needs a twin of src/disk/unix for this system");

pub use cleanup::{die_of_no_memory, set_memory_advice};
pub use cursor::{Cursor, split_name};
pub use staged::{StagedFile, folder_of, place};
pub use unix::*;
