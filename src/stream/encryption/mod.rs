//! Encryption, as an adapter around a whole stream. The cryptography is all the `age` crate's.
//!
//! A compressed stream, catalog and checksums included, goes into an age file, and that is the data
//! of a plain stream of `store` blocks, with the parity. So repair needs no key.

mod header_limit;
mod keyring;
mod keys;
mod reader;
mod writer;

pub use keyring::Keyring;
pub use keys::{ArchiveKey, Audience, Lock, Recipient};
pub use reader::{Decrypted, decrypt_in_order, not_encrypted};
pub use writer::encrypt;
