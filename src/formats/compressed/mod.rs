//! Reads gzip, bzip2, xz, zstd and lz4 files, through the crates that decode them.
//!
//! Each is a series of streams, also called members or frames. We find where each starts, hold what
//! it asks for against the memory limit, and word the errors.

mod frames;
mod input;
mod xz;

pub use frames::{LZ4_LEGACY_MAGIC, LZ4_MAGIC, ZSTD_MAGIC, skippable_len};
pub use input::check_memory;

use std::io::{self, BufRead, ErrorKind, Read, Write};

use crate::error::{Error, Result, describe};
use input::{CHUNK, Input};

pub const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
pub const BZIP2_MAGIC: &[u8] = b"BZh";
pub const XZ_MAGIC: &[u8] = b"\xfd7zXZ\0";

pub struct Decoder {
    name: &'static str,
    /// Whether a stream starts with these bytes.
    starts: fn(&[u8]) -> bool,
    /// Decodes one stream within a memory limit, and reads no further.
    open: for<'a> fn(&'a mut Input, u64) -> io::Result<Box<dyn Read + 'a>>,
}

pub const GZIP: Decoder = Decoder {
    name: "gzip",
    starts: |head| head.starts_with(GZIP_MAGIC),
    open: |input, _| Ok(Box::new(flate2::bufread::GzDecoder::new(input))),
};

pub const BZIP2: Decoder = Decoder {
    name: "bzip2",
    starts: |head| head.starts_with(BZIP2_MAGIC),
    open: |input, _| Ok(Box::new(bzip2::bufread::BzDecoder::new(input))),
};

pub const XZ: Decoder =
    Decoder { name: "xz", starts: |head| head.starts_with(XZ_MAGIC), open: xz::open };

pub const ZSTD: Decoder = Decoder {
    name: "zstd",
    starts: |head| head.starts_with(ZSTD_MAGIC) || frames::is_skippable(head),
    open: frames::open_zstd,
};

pub const LZ4: Decoder = Decoder {
    name: "lz4",
    starts: |head| {
        head.starts_with(LZ4_MAGIC)
            || head.starts_with(LZ4_LEGACY_MAGIC)
            || frames::is_skippable(head)
    },
    open: frames::open_lz4,
};

impl Decoder {
    /// Restores all the streams of a file. Zeros after a stream, as tapes and xz add, are passed over.
    pub fn decompress(
        &self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        memory_limit: u64,
    ) -> Result<()> {
        let (mut input, mut chunk) = (Input::new(input), vec![0; CHUNK]);
        loop {
            let copied = (self.open)(&mut input, memory_limit)
                .map_err(Error::Read)
                .and_then(|mut decoder| copy(&mut decoder, &mut chunk, output));
            copied.map_err(|error| match error {
                Error::Read(error) if !input.has_failed => self.fault(error, &input),
                other => other,
            })?;
            output.flush().map_err(Error::from_write)?;
            let offset = input.position;
            while let zeros @ 1.. =
                input.fill_buf().map_err(Error::Read)?.iter().take_while(|&&byte| byte == 0).count()
            {
                input.consume(zeros);
            }
            match input.peek(XZ_MAGIC.len()).map_err(Error::Read)? {
                [] => return Ok(()),
                head if (self.starts)(head) => {}
                _ => return Err(Error::TrailingBytes { offset }),
            }
        }
    }

    fn fault(&self, error: io::Error, input: &Input) -> Error {
        let name = self.name;
        error.downcast().unwrap_or_else(|error| {
            if error.kind() == ErrorKind::OutOfMemory {
                return Error::Refused(format!("out of memory for the {name} data"));
            }
            let cause = if input.has_run_out || error.kind() == ErrorKind::UnexpectedEof {
                format!("the {name} data is cut short")
            } else {
                format!("the {name} data does not decode: {}", describe(&error))
            };
            Error::damaged(input.position, cause)
        })
    }
}

/// Copies through `chunk`, and tells a failure to read from a failure to write.
pub fn copy(input: &mut dyn Read, chunk: &mut [u8], output: &mut dyn Write) -> Result<()> {
    loop {
        match input.read(chunk) {
            Ok(0) => return Ok(()),
            Ok(count) => output.write_all(&chunk[..count]).map_err(Error::from_write)?,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::Read(error)),
        }
    }
}
