//! What LZ77 coders share: the window, hash tables, the greedy parser, and the copying of matches.

pub mod greedy;
pub mod long_repeats;
pub mod part;
pub mod probe;
pub mod restore;
pub mod rows;
pub mod table;
pub mod window;
