//! Reserves the id.

use crate::codec::Codec;

pub static CODEC: Codec = Codec { id: 70, name: "arm64", summary: "Reserved", ..Codec::PLAIN };
