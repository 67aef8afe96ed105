//! Codes each residual's bin with tabled asymmetric numeral systems (Duda, 2013), and its place in
//! the bin as plain bits.
//!
//! Four states take turns, so that their lookups overlap. The encoder starts at the last residual
//! and writes forwards; the decoder reads from the last bit back.

mod decode;
mod encode;
mod table;

pub use decode::Decoder;
pub use encode::Encoder;
