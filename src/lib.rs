//! squeeze.
#![allow(dead_code, unused_imports)]

mod analysis;
mod bits;
mod buffer;
mod codec;
mod escape;
mod formats;
mod simd;
#[cfg(test)]
mod testkit;
