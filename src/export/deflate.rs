//! One deflate stream from several threads, as pigz makes it.
//!
//! The data is cut into pieces. Each is compressed on its own, with the 32 KiB before it as a preset
//! dictionary, and ends on a byte boundary with an empty stored block. So the pieces join into one
//! stream, which lacks only a final block.

use std::io::Read;

use crc32fast::Hasher;
use flate2::{Compress, Compression, Decompress, FlushCompress, FlushDecompress};

use super::options::Options;
use super::verify::{WRONG_BYTES, mismatch};
use crate::buffer::Buffer;
use crate::error::{Error, Result};

pub const PIECE_LEN: usize = 1 << 20;
/// A piece, its output, and the compressor's tables.
pub const JOB_MEMORY: u64 = 3 * PIECE_LEN as u64;
/// An empty block with the fixed code, marked as the last.
pub const FINAL_BLOCK: [u8; 2] = [0x03, 0x00];

const WINDOW: usize = 32 << 10;
const DEFAULT_LEVEL: u8 = 6;

/// The compressor for the level that `options` ask for.
pub fn compressor(options: &Options) -> Compress {
    // Level 1 of zlib-rs uses only the fixed code, and is far weaker than `gzip -1`.
    let level = options.level.unwrap_or(DEFAULT_LEVEL).max(2);
    Compress::new(Compression::new(level.into()), false)
}

#[derive(Default)]
pub struct Piece {
    /// The dictionary, then the data.
    bytes: Buffer,
    dictionary_len: usize,
}

#[derive(Default)]
pub struct Deflated {
    pub bytes: Vec<u8>,
    /// Of the piece's data.
    pub crc: Hasher,
    pub len: u64,
}

impl Piece {
    /// The piece that follows this one, still without data.
    pub fn next(&self) -> Self {
        let dictionary = &self.bytes[self.bytes.len().saturating_sub(WINDOW)..];
        Self { bytes: dictionary.to_vec().into(), dictionary_len: dictionary.len() }
    }

    pub fn len(&self) -> usize {
        self.bytes.len() - self.dictionary_len
    }

    pub fn extend(&mut self, data: &[u8]) {
        self.bytes.extend_from_slice(data);
    }

    /// Reads a whole piece, and says whether the input had that much.
    pub fn fill_from(&mut self, input: &mut dyn Read) -> Result<bool> {
        self.bytes.room(PIECE_LEN);
        self.bytes.fill_from(input, self.dictionary_len + PIECE_LEN).map_err(Error::Read)
    }

    pub fn deflate(&self, compressor: &mut Compress) -> Result<Deflated> {
        let (dictionary, data) = self.bytes.split_at(self.dictionary_len);
        if data.is_empty() {
            return Ok(Deflated::default());
        }
        let failed = |error| Error::Refused(format!("the deflate compressor failed: {error}"));
        compressor.reset();
        if !dictionary.is_empty() {
            compressor.set_dictionary(dictionary).map_err(failed)?;
        }
        let (mut bytes, start) = (Vec::new(), compressor.total_in());
        // The flush is complete once it leaves some room unused.
        while bytes.len() == bytes.capacity() {
            bytes.reserve(data.len() + data.len() / 8 + 64);
            let rest = &data[(compressor.total_in() - start) as usize..];
            compressor.compress_vec(rest, &mut bytes, FlushCompress::Sync).map_err(failed)?;
        }
        let mut crc = Hasher::new();
        crc.update(data);
        Ok(Deflated { bytes, crc, len: data.len() as u64 })
    }

    /// Fails unless `deflated` decodes to this piece.
    pub fn verify(&self, deflated: &[u8]) -> Result<()> {
        let (dictionary, data) = self.bytes.split_at(self.dictionary_len);
        let mut decoder = Decompress::new(false);
        if !dictionary.is_empty() {
            decoder.set_dictionary(dictionary).map_err(mismatch)?;
        }
        let (stream, mut restored) =
            ([deflated, &FINAL_BLOCK].concat(), Vec::with_capacity(data.len() + 1));
        match decoder.decompress_vec(&stream, &mut restored, FlushDecompress::Finish) {
            Ok(flate2::Status::StreamEnd) if restored == data => Ok(()),
            _ => Err(mismatch(WRONG_BYTES)),
        }
    }
}
