//! Reserves the id.

use crate::codec::Codec;

pub static CODEC: Codec = Codec { id: 25, name: "numbers", summary: "Reserved", ..Codec::PLAIN };
