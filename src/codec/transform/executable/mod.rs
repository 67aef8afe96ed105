//! Reserves the id.

use crate::codec::Codec;

pub static CODEC: Codec = Codec { id: 71, name: "executable", summary: "Reserved", ..Codec::PLAIN };
