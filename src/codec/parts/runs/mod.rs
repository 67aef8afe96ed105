//! Finds and writes runs of equal bytes, for the run-length codecs.

use crate::codec::{Codec, DecodeError};
pub mod scan;
pub mod tokens;

/// What the run-length codecs have in common: they keep no tables.
pub const FAMILY: Codec =
    Codec { encode_memory: |_, _, _| 0, decode_memory: |_, _| 0, ..Codec::PLAIN };

pub const EMPTY_RUN: DecodeError = DecodeError::Invalid("a run has a count of zero");
