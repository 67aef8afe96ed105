//! Not written yet: a codec with no summary is left out of the registry.

use super::Codec;

pub static CODEC: Codec = Codec { id: 21, name: "atrac", ..Codec::PLAIN };
