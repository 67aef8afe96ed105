//! Writes a new file with holes where its data has whole pages of zeros.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

const PAGE: usize = 4096;

pub struct SparseWriter {
    file: File,
    /// The bytes accepted, and how many of the last of them are zeros not yet in the file.
    len: u64,
    pending_zeros: u64,
}

fn is_zero(bytes: &[u8]) -> bool {
    bytes == &[0; PAGE][..bytes.len()]
}

impl SparseWriter {
    /// `file` must be empty.
    pub fn new(file: File) -> Self {
        Self { file, len: 0, pending_zeros: 0 }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Accepts this many zeros.
    pub fn skip(&mut self, len: u64) {
        self.len += len;
        self.pending_zeros += len;
    }
}

impl Write for SparseWriter {
    /// Takes the leading pages that are all zero, or all not.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (first, rest) =
            bytes.split_at(bytes.len().min(PAGE - (self.len % PAGE as u64) as usize));
        let is_hole = is_zero(first);
        let alike = rest.chunks(PAGE).take_while(|page| is_zero(page) == is_hole);
        let mut count = first.len() + alike.map(<[u8]>::len).sum::<usize>();
        if is_hole {
            self.pending_zeros += count as u64;
        } else {
            if std::mem::take(&mut self.pending_zeros) > 0 {
                self.file.seek(SeekFrom::Start(self.len))?;
            }
            count = self.file.write(&bytes[..count])?;
        }
        self.len += count as u64;
        Ok(count)
    }

    /// Gives the file its length, where it ends in a hole.
    fn flush(&mut self) -> io::Result<()> {
        if self.pending_zeros > 0 { self.file.set_len(self.len) } else { Ok(()) }
    }
}
