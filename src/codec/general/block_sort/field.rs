//! A field of the stream: a varint, and that many bytes.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes, take_varint};

/// Appends a field: a varint, and as many bytes, which `fill` writes.
pub fn write_field(out: &mut Buffer, fill: impl FnOnce(&mut Buffer)) {
    let mut field = Buffer::new();
    fill(&mut field);
    varint::write(out, field.len() as u64);
    out.extend_from_slice(&field);
}

pub fn take_field<'a>(stream: &mut &'a [u8]) -> Result<&'a [u8], DecodeError> {
    let len = take_varint(stream)?;
    take_bytes(stream, len.try_into().unwrap_or(usize::MAX))
}
