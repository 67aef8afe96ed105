//! Reserves the id.

use crate::codec::Codec;

pub static CODEC: Codec = Codec { id: 24, name: "inside", summary: "Reserved", ..Codec::PLAIN };
