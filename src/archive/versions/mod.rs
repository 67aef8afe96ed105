//! Versions of a tree in one archive, which only grows.
//!
//! Each version is a stream that is appended. Its data is the tar headers of the members that have
//! changed, and the contents that the archive did not have yet. Its records say which members of
//! the version before are gone, and where the new ones' headers and contents lie. docs/versions.md
//! has the format.

mod add;
mod append;
mod delta;
mod history;
mod members;
mod predecessors;
mod prune;
mod view;

pub use add::add;
pub use append::Target;
pub use history::{History, Version};
pub use prune::copy_version;
pub use view::View;
