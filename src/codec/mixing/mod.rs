//! Not written yet: a codec with no summary is left out of the registry.

pub mod logistic;

use super::Codec;

pub static CODEC: Codec = Codec { id: 18, name: "mixing", ..Codec::PLAIN };
