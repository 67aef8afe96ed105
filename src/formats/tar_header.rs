//! Recognises the header of a tar member in the POSIX or GNU format.

pub const LEN: usize = 512;

/// The header that starts `bytes`, if it has tar's magic.
pub fn at(bytes: &[u8]) -> Option<&tar::Header> {
    let header = bytes.get(..LEN).filter(|header| header[257..].starts_with(b"ustar"))?;
    Some(tar::Header::from_byte_slice(header))
}

/// The length of the regular file whose header starts `bytes`.
pub fn file_len(bytes: &[u8]) -> Option<u64> {
    at(bytes).filter(|header| header.entry_type().is_file())?.entry_size().ok()
}
