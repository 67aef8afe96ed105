//! Writes the formats that are not .sqz: gzip, xz, zstd, ZIP, Unix .Z and a codec's bare stream.
//!
//! Each is one row of the table in `table`. The coders and the ZIP container come from other crates;
//! this layer spreads their work over the cores, in such a way that the bytes written do not depend
//! on the number of threads, and checks the result where that is asked for.

mod deflate;
mod gzip;
mod options;
mod table;
mod unix_z;
mod verify;
mod xz;
mod zip;
mod zip_entry;
mod zstd;

pub use options::Options;
pub use table::Format;
pub use zip_entry::Entry;

#[cfg(test)]
mod tests;
