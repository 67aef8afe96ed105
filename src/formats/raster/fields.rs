//! Integers at places in a header that may be cut short.

#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Fields<'a> {
    pub fn little_endian(bytes: &'a [u8]) -> Self {
        Self { bytes, big_endian: false }
    }

    pub fn slice(&self, at: usize, len: usize) -> Option<&'a [u8]> {
        self.bytes.get(at..)?.get(..len)
    }

    /// The unsigned integer of `len` bytes, at most four.
    pub fn uint(&self, at: usize, len: usize) -> Option<u32> {
        let (bytes, append) = (self.slice(at, len)?.iter(), |n, &byte| n << 8 | u32::from(byte));
        Some(if self.big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    pub fn u16(&self, at: usize) -> Option<u16> {
        self.uint(at, 2).map(|value| value as u16)
    }

    pub fn u32(&self, at: usize) -> Option<u32> {
        self.uint(at, 4)
    }
}
