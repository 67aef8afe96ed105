//! The deflate format of RFC 1951, with every choice of its encoder in view: a block is read into a
//! [`Block`] from which the very same bits can be written.

mod block;
mod lookup;
mod reader;
mod writer;

pub use block::{Block, Coding, Counts, Header, MAX_MATCH, MIN_MATCH, Repeat, Token, WINDOW};
pub use block::{DISTANCES, LITERALS, PRECODE_ORDER};
pub use reader::{Reader, Stop};
pub use writer::Writer;
