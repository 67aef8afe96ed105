//! Reserves the id.

use crate::codec::Codec;

pub static CODEC: Codec = Codec { id: 23, name: "lzrc", summary: "Reserved", ..Codec::PLAIN };
