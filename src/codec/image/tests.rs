//! Pictures for tests, and what is particular to this codec.
