//! What LZ77 coders share: the window, hash tables, the greedy parser, and the copying of matches.

pub mod greedy;
pub mod part;
pub mod restore;
pub mod table;
pub mod window;
