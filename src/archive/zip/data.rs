//! Decrypts, decompresses and checks a member's data.
//!
//! The `zip` crate has the ciphers and Deflate64. It is handed a made-up local header that asks for
//! one of those alone, so that the other decoders run under our memory limit.

use std::io::{self, BufRead, BufReader, Read, Write};

use ::zip::ZipReadOptions;
use ::zip::read::read_zipfile_from_stream_with_options;
use ::zip::result::ZipError;
use crc32fast::Hasher;

use super::entry::{ENCRYPTED, Entry, LOCAL_MAGIC, WINZIP_AES, ZIP64};
use crate::archive::table::{WRONG_PASSPHRASE, unsupported};
use crate::bits::little_endian;
use crate::error::{Error, Result, describe};
use crate::formats::compressed::{self, Decoder, check_memory};
use crate::stream::DecompressOptions;
use crate::tap::Tap;

const STORE: u16 = 0;
const DEFLATE: u16 = 8;
const DEFLATE64: u16 = 9;
const BZIP2: u16 = 12;
const LZMA: u16 = 14;
const OLD_ZSTD: u16 = 20;
const ZSTD: u16 = 93;
const XZ: u16 = 95;
const AES: u16 = 99;

/// Flags: the CRC was not known when the data was written; PKWARE's patented encryption.
const STREAMED: u16 = 1 << 3;
const STRONG_ENCRYPTION: u16 = 1 << 6;

pub struct Unpacker {
    options: DecompressOptions,
    chunk: Vec<u8>,
}

impl Unpacker {
    pub fn new(options: &DecompressOptions) -> Self {
        Self { options: options.clone(), chunk: vec![0; 256 << 10] }
    }

    pub fn unpack(
        &mut self,
        entry: &Entry,
        stored: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> Result<()> {
        let mut crc = Hasher::new();
        let mut output = Tap::new(output, |bytes| crc.update(bytes));
        let aes = entry.aes.filter(|_| entry.is_encrypted() && entry.method == AES);
        if entry.is_encrypted() {
            self.decrypt(entry, aes, stored, &mut output)?;
        } else if (entry.stored_len, entry.len) != (0, 0) {
            self.decompress(entry, entry.method, stored, &mut output)?;
        }
        // Version 2 of WinZip's AES leaves the checking to its authentication code.
        if crc.finalize() != entry.crc && !matches!(aes, Some([2, ..])) {
            return Err(Error::damaged(entry.position, "the data fails its CRC-32 check"));
        }
        Ok(())
    }

    fn decrypt(
        &mut self,
        entry: &Entry,
        aes: Option<[u8; 7]>,
        stored: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> Result<()> {
        if entry.flags & STRONG_ENCRYPTION != 0 {
            return Err(unsupported("PKWARE's strong encryption"));
        }
        let (method, overhead, header_method, extra) = match aes {
            // A salt, two bytes that verify the key, and the authentication code.
            Some(field) => (
                little_endian(&field[5..]) as u16,
                4 + 4 * u64::from(field[4]) + 2 + 10,
                AES,
                [&WINZIP_AES.to_le_bytes(), &[7, 0], &field[..5], &STORE.to_le_bytes()].concat(),
            ),
            None => (entry.method, 12, STORE, Vec::new()),
        };
        // ZipCrypto verifies the key by the top byte of this.
        let check =
            if entry.flags & STREAMED == 0 { entry.crc } else { u32::from(entry.dos_time) << 16 };
        let lens = [entry.stored_len.saturating_sub(overhead), entry.stored_len];
        let header = local_header(ENCRYPTED, header_method, check, lens, &extra);
        let (passphrase, mut input) = (self.options.passphrase.clone(), header.chain(stored));
        let mut plain = BufReader::new(open(&mut input, Some(passphrase.get()?))?);
        if lens[0] > 0 {
            self.decompress(entry, method, &mut plain, output)?;
        }
        // The authentication code is checked at the end, which a decoder may stop short of.
        self.copy(&mut plain, &mut io::sink())
    }

    fn decompress(
        &mut self,
        entry: &Entry,
        method: u16,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> Result<()> {
        let limit = self.options.memory_limit;
        let mut streams = |decoder: Decoder| match decoder.decompress(input, output, limit) {
            Err(Error::TrailingBytes { .. }) => Ok(()),
            Err(Error::Read(error)) => Err(read_fault(error)),
            outcome => outcome,
        };
        match method {
            BZIP2 => streams(compressed::BZIP2),
            ZSTD | OLD_ZSTD => streams(compressed::ZSTD),
            XZ => streams(compressed::XZ),
            STORE => self.copy(input, output),
            DEFLATE => self.copy(&mut flate2::bufread::DeflateDecoder::new(input), output),
            DEFLATE64 => {
                let header = local_header(0, method, 0, [entry.len, entry.stored_len], &[]);
                self.copy(&mut open(&mut header.chain(input), None)?, output)
            }
            LZMA => self.copy(&mut open_lzma(input, entry.len, limit)?, output),
            1 => Err(unsupported("the Shrink method")),
            2..=5 => Err(unsupported("the Reduce method")),
            6 => Err(unsupported("the Implode method")),
            98 => Err(unsupported("the PPMd method")),
            _ => Err(unsupported(&format!("compression method {method}"))),
        }
    }

    fn copy(&mut self, input: &mut dyn Read, output: &mut dyn Write) -> Result<()> {
        compressed::copy(input, &mut self.chunk, output).map_err(|error| match error {
            Error::Read(error) => read_fault(error),
            other => other,
        })
    }
}

/// A failure to read that does not come from the system comes from a decoder.
fn read_fault(error: io::Error) -> Error {
    match error.raw_os_error() {
        Some(_) => Error::Read(error),
        None => Error::damaged(0, describe(&error)),
    }
}

/// A nameless member's header, with the lengths of its data and of what is stored.
fn local_header(
    flags: u16,
    method: u16,
    crc: u32,
    lens: [u64; 2],
    extra: &[u8],
) -> io::Cursor<Vec<u8>> {
    const VERSION: u16 = 45;
    let shorts = |shorts: &[u16]| shorts.iter().flat_map(|n| n.to_le_bytes()).collect::<Vec<_>>();
    let parts = [
        LOCAL_MAGIC,
        &shorts(&[VERSION, flags, method, 0, 0]),
        &crc.to_le_bytes(),
        &[0xff; 8],
        &shorts(&[0, 20 + extra.len() as u16, ZIP64, 16]),
        &lens.map(u64::to_le_bytes).concat(),
        extra,
    ];
    io::Cursor::new(parts.concat())
}

/// The data after a [`local_header`]. The caller checks the CRC.
fn open<'a>(input: &'a mut impl Read, passphrase: Option<&'a str>) -> Result<impl Read + 'a> {
    let options = ZipReadOptions::new().password(passphrase.map(str::as_bytes)).ignore_crc32(true);
    match read_zipfile_from_stream_with_options(input, options) {
        Ok(file) => Ok(file.expect("a local header")),
        Err(ZipError::InvalidPassword) => Err(Error::Refused(WRONG_PASSPHRASE.into())),
        Err(ZipError::Io(error)) => Err(read_fault(error)),
        Err(other) => Err(Error::damaged(0, other.to_string())),
    }
}

/// The data starts with a version, the length of the properties, and those five bytes.
fn open_lzma(input: &mut dyn BufRead, len: u64, memory_limit: u64) -> Result<impl Read> {
    let mut head = [0; 9];
    input.read_exact(&mut head).map_err(read_fault)?;
    let (properties, dictionary) = (head[4], little_endian(&head[5..]).min(len.max(4096)) as u32);
    let kibibytes = lzma_rust2::lzma_get_memory_usage_by_props(dictionary, properties);
    check_memory(u64::from(kibibytes.map_err(read_fault)?) << 10, memory_limit)?;
    lzma_rust2::LzmaReader::new_with_props(input, len, properties, dictionary, None)
        .map_err(read_fault)
}
