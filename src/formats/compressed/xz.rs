//! One xz stream, through the `lzma-rust2` crate.

use std::io::{self, ErrorKind, Read};

use lzma_rust2::{XzReader, lzma2_get_memory_usage};

use super::input::Input;
use crate::error::Error;

pub fn open<'a>(input: &'a mut Input, limit: u64) -> io::Result<Box<dyn Read + 'a>> {
    let kibibytes = u32::try_from(limit >> 10).unwrap_or(u32::MAX);
    let reader = XzReader::new_mem_limit(Recorder { input, last: Vec::new() }, false, kibibytes);
    Ok(Box::new(Stream { reader, limit }))
}

struct Stream<R: Read> {
    reader: XzReader<Recorder<R>>,
    limit: u64,
}

impl<R: Read> Read for Stream<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).map_err(|error| match error.kind() {
            ErrorKind::OutOfMemory => match memory_needed(&self.reader.inner().last) {
                Some(need) if need > self.limit => Error::MemoryLimit { need, limit: self.limit },
                _ => Error::Refused("out of memory for the xz dictionary".into()),
            }
            .into(),
            _ => error,
        })
    }
}

/// The crate refuses a block over the limit without saying what it needs, but has just read its
/// header. That ends with the LZMA2 dictionary's size in one byte, zeros, and a CRC-32.
fn memory_needed(header: &[u8]) -> Option<u64> {
    let &code = header.split_last_chunk::<4>()?.0.iter().rfind(|&&byte| byte != 0)?;
    let size = (2 | u64::from(code & 1)) << (code.min(40) / 2 + 11);
    Some(u64::from(lzma2_get_memory_usage(size.try_into().unwrap_or(u32::MAX))) << 10)
}

/// Keeps the last bytes that were read, enough for a block's header.
struct Recorder<R> {
    input: R,
    last: Vec<u8>,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        const MAX_HEADER: usize = 1024;
        let count = self.input.read(out)?;
        self.last.extend(&out[count.saturating_sub(MAX_HEADER)..count]);
        self.last.drain(..self.last.len().saturating_sub(MAX_HEADER));
        Ok(count)
    }
}
