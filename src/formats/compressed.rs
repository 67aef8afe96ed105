//! Reads gzip and bzip2 files, through the `flate2` and `bzip2` crates.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

use crate::error::{Error, Result, describe};

pub const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
pub const BZIP2_MAGIC: &[u8] = b"BZh";

const CHUNK: usize = 256 << 10;

/// Counts what is consumed, and keeps a failure of the file apart from a decoder's own.
struct Source<R> {
    input: BufReader<R>,
    position: u64,
    has_failed: bool,
}

impl<R: Read> BufRead for Source<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.input.fill_buf().inspect_err(|_| self.has_failed = true)
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        self.input.consume(count);
    }
}

impl<R: Read> Read for Source<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

pub fn gzip(input: impl Read, output: &mut dyn Write) -> Result<()> {
    decompress(
        "gzip",
        GZIP_MAGIC,
        |stream| Box::new(flate2::bufread::GzDecoder::new(stream)),
        input,
        output,
    )
}

pub fn bzip2(input: impl Read, output: &mut dyn Write) -> Result<()> {
    decompress(
        "bzip2",
        BZIP2_MAGIC,
        |stream| Box::new(bzip2::bufread::BzDecoder::new(stream)),
        input,
        output,
    )
}

/// Decodes one stream, and reads no further.
type Decoder = for<'a> fn(&'a mut dyn BufRead) -> Box<dyn Read + 'a>;

/// Restores all the streams of a file. Zeros after the last, as tapes add, are passed over.
fn decompress(
    format: &str,
    start: &[u8],
    decoder: Decoder,
    input: impl Read,
    output: &mut dyn Write,
) -> Result<()> {
    let mut source =
        Source { input: BufReader::with_capacity(CHUNK, input), position: 0, has_failed: false };
    let mut chunk = vec![0; CHUNK];
    let mut magic = Vec::new();
    loop {
        let copied = copy(decoder(&mut magic.chain(&mut source)), &mut chunk, output);
        copied.map_err(|error| match error {
            Error::Read(error) if !source.has_failed => damaged(format, &error, source.position),
            other => other,
        })?;
        output.flush().map_err(Error::from_write)?;
        let offset = source.position;
        magic.clear();
        source.by_ref().take(3).read_to_end(&mut magic).map_err(Error::Read)?;
        if !magic.starts_with(start) {
            let other = magic.chain(source).bytes().find(|byte| !matches!(byte, Ok(0)));
            return other
                .transpose()
                .map_err(Error::Read)?
                .map_or(Ok(()), |_| Err(Error::TrailingBytes { offset }));
        }
    }
}

fn damaged(format: &str, error: &io::Error, position: u64) -> Error {
    let cause = match error.kind() {
        ErrorKind::UnexpectedEof => format!("the {format} file is cut short"),
        _ => format!("the {format} data does not decode: {}", describe(error)),
    };
    Error::damaged(position, cause)
}

fn copy(mut decoder: impl Read, chunk: &mut [u8], output: &mut dyn Write) -> Result<()> {
    loop {
        match decoder.read(chunk).map_err(Error::Read)? {
            0 => return Ok(()),
            count => output.write_all(&chunk[..count]).map_err(Error::from_write)?,
        }
    }
}
