//! The ten bytes that open a stream: magic, version, flags, CRC-32.

use super::fields::{seal, unseal};
use crate::error::{Error, Result};

pub const MAGIC: [u8; 4] = *b"\x89SQZ";
pub const VERSION: u8 = 1;
pub const LEN: usize = 10;

/// What kind of stream this is. The end record repeats it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    /// The data is a tar stream of files that were given to squeeze.
    pub archive: bool,
    /// The data is a range of a longer source.
    pub piece: bool,
    /// The stream carries recovery records.
    pub recovery: bool,
    /// The data came as one file or pipe, and starts as a tar stream does.
    pub tar: bool,
    /// The stream is a version of an archive, and may build on the streams before it.
    pub version: bool,
    /// The data is an age file, with a stream inside.
    pub encrypted: bool,
}

impl Flags {
    pub fn to_byte(self) -> u8 {
        u8::from(self.archive)
            | u8::from(self.piece) << 1
            | u8::from(self.recovery) << 2
            | u8::from(self.tar) << 3
            | u8::from(self.version) << 4
            | u8::from(self.encrypted) << 5
    }

    pub fn from_byte(byte: u8) -> Result<Self> {
        let flags = Self {
            archive: byte & 1 != 0,
            piece: byte & 2 != 0,
            recovery: byte & 4 != 0,
            tar: byte & 8 != 0,
            version: byte & 16 != 0,
            encrypted: byte & 32 != 0,
        };
        match byte ^ flags.to_byte() {
            0 => Ok(flags),
            unknown => {
                Err(Error::Unsupported(format!("the file has the unknown flag {unknown:#04x}")))
            }
        }
    }
}

pub fn write(flags: Flags) -> Vec<u8> {
    seal([&MAGIC[..], &[VERSION, flags.to_byte()]].concat())
}

/// Reads the header in `bytes`, which lie at `offset` in the file.
pub fn parse(bytes: &[u8], offset: u64) -> Result<Flags> {
    if bytes.is_empty() || !bytes.iter().zip(MAGIC).all(|(&byte, expected)| byte == expected) {
        return Err(Error::NotSqz);
    }
    let bytes = bytes
        .get(..LEN)
        .ok_or_else(|| Error::damaged(offset, "the file is cut short inside its header"))?;
    match unseal(bytes) {
        Some(&[.., VERSION, flags]) => Flags::from_byte(flags),
        Some(&[.., version, _]) => {
            Err(Error::Unsupported(format!("the file has format version {version}")))
        }
        _ => Err(Error::damaged(offset, "the header fails its CRC")),
    }
}
