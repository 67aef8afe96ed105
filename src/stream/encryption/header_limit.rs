//! Bounds the header of an age file. The crate parses it anew after each line, so a long one would
//! take hours before any key is tried.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::error::Error;

/// A post-quantum recipient takes about 1.6 KB of the header, and any takes two lines.
pub const MAX_RECIPIENTS: usize = 100;
const MAX_HEADER_LEN: usize = 256 << 10;
const MAX_HEADER_LINES: usize = 1024;

/// The crate takes the header through `BufRead`, which counts it here, and all else through `Read`.
/// The buffer is one byte long, so nothing is read ahead of the header's end.
pub struct HeaderLimit<R> {
    file: R,
    next: Option<u8>,
    len: usize,
    lines: usize,
}

impl<R> HeaderLimit<R> {
    pub fn new(file: R) -> Self {
        Self { file, next: None, len: 0, lines: 0 }
    }
}

impl<R: Read> BufRead for HeaderLimit<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.len >= MAX_HEADER_LEN || self.lines >= MAX_HEADER_LINES {
            let cause = "the header of the encrypted data has more than 256 KiB or 1,024 lines";
            return Err(Error::Refused(cause.into()).into());
        }
        let mut byte = [0];
        if self.next.is_none() && self.file.read(&mut byte)? == 1 {
            self.next = Some(byte[0]);
        }
        Ok(self.next.as_slice())
    }

    fn consume(&mut self, count: usize) {
        if let Some(byte) = self.next.take_if(|_| count > 0) {
            self.len += 1;
            self.lines += usize::from(byte == b'\n');
        }
    }
}

impl<R: Read> Read for HeaderLimit<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.next.take_if(|_| !out.is_empty()) {
            Some(byte) => (&[byte][..]).read(out),
            None => self.file.read(out),
        }
    }
}

impl<R: Seek> Seek for HeaderLimit<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.next.take().is_some() {
            self.file.seek_relative(-1)?;
        }
        self.file.seek(to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use age::{DecryptError, Decryptor};

    #[test]
    fn a_header_that_never_ends_is_refused() {
        for stanzas in ["-> a\n\n".repeat(MAX_HEADER_LINES), "-> a".repeat(MAX_HEADER_LEN)] {
            let file = format!("age-encryption.org/v1\n{stanzas}");
            let outcome = Decryptor::new_buffered(HeaderLimit::new(file.as_bytes()));
            let Err(DecryptError::Io(error)) = outcome else { panic!("another outcome") };
            assert!(error.to_string().contains("has more than"), "{error}");
        }
    }
}
