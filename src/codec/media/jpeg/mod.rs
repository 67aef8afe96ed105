//! Reserves the id.

use crate::codec::Codec;

pub static CODEC: Codec = Codec { id: 22, name: "jpeg", summary: "Reserved", ..Codec::PLAIN };

/// What [`extent`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// No JPEG that the codec can model starts here.
    None,
    /// One does, and goes on past the bytes given.
    Unfinished,
    /// One does, and has this many bytes up to and with its end marker.
    Whole(usize),
}

/// Measures the JPEG file at the start of `bytes`, by its markers alone.
pub fn extent(_bytes: &[u8]) -> Extent {
    Extent::None
}

/// The stage for a whole JPEG file, with the settings that bound its memory.
pub fn stage(_file: &[u8]) -> Option<crate::codec::Stage> {
    None
}
