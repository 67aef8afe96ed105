//! From a scan's entropy-coded data to coefficients, and back to the very same bytes.
//!
//! The reader notes each choice that the coefficients do not imply, and stops at the first thing
//! that the writer would not write. What lies past that point stays in the file as it is.

mod choices;
mod order;
mod read;
mod sink;
mod write;

pub use choices::Choices;
pub use order::Order;
pub use read::read;
pub use write::rebuild;
