//! The head that every record starts with.
//!
//! Marker (2 bytes), type, length of the fields, stream tag (4), position in the stream (8), the
//! type's fields, and a CRC-32 of all those. A block's or a skippable record's payload follows.

use super::references::TableHead;
use std::fmt;

use super::fields::{Fields, seal, unseal};
use super::{BlockHead, Flags};
use crate::error::{Error, Result};

pub const MARKER: [u8; 2] = [0xB5, 0x51];
/// The bytes before the fields.
pub const PREFIX_LEN: usize = 16;
const CRC_LEN: usize = 4;

/// The lengths that an end record's fields can have: without and with the last three.
pub const END_FIELDS_LENS: [usize; 2] = [13, 37];
pub const EXTRA_HEAD_LEN: usize = head_len(9);
pub const MAX_HEAD_LEN: usize = head_len(u8::MAX as usize);

pub const fn head_len(fields_len: usize) -> usize {
    PREFIX_LEN + fields_len + CRC_LEN
}

/// The largest payload of a skippable record.
pub const MAX_EXTRA_LEN: usize = 16 << 20;

const BLOCK: u8 = b'B';
const REFERRING: u8 = b'R';
const EXTRA: u8 = b'S';
const END: u8 = b'E';

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Head {
    /// The same in all records of a stream, and unlike that of a stream stored inside it.
    pub tag: u32,
    /// The record's distance from the start of its stream.
    pub position: u64,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    Block(BlockHead),
    Extra(Extra),
    End(End),
}

/// A skippable record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extra {
    pub kind: ExtraKind,
    pub len: u32,
    pub crc: u32,
}

/// What a skippable record holds. A reader passes over kinds that it does not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExtraKind(pub u8);

impl ExtraKind {
    pub const INDEX: Self = Self(1);
    pub const CATALOG: Self = Self(2);
    pub const RECOVERY: Self = Self(3);
    pub const WINDOW: Self = Self(4);
    pub const KEY: Self = Self(5);
    pub const VERSION: Self = Self(6);
    pub const HASHES: Self = Self(7);
}

impl fmt::Display for ExtraKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::INDEX => "the index",
            Self::CATALOG => "the catalog",
            Self::RECOVERY => "a recovery record",
            Self::WINDOW => "the window record",
            Self::KEY => "the key record",
            Self::VERSION | Self::HASHES => "a version's catalog",
            _ => "a skippable record",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct End {
    pub flags: Flags,
    /// The length and the CRC-32 of the stream's original data.
    pub len: u64,
    pub crc: u32,
    /// The index record's position.
    pub index: Option<u64>,
    pub piece: Option<Piece>,
}

/// Where a stream made from a range lay in its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    pub start: u64,
    pub source_len: u64,
}

impl End {
    /// The offset that the stream's first block has.
    pub fn start(&self) -> u64 {
        self.piece.map_or(0, |piece| piece.start)
    }

    /// The piece, unless it is the whole of its source.
    pub fn partial_piece(&self) -> Option<Piece> {
        self.piece.filter(|piece| self.len < piece.source_len)
    }

    pub(super) fn to_fields(self) -> Vec<u8> {
        let mut fields = vec![self.flags.to_byte()];
        fields.extend(self.len.to_le_bytes());
        fields.extend(self.crc.to_le_bytes());
        if self.index.is_some() || self.piece.is_some() {
            let source_len = self.piece.map_or(0, |piece| piece.source_len);
            fields.extend(
                [self.index.unwrap_or(0), self.start(), source_len]
                    .map(u64::to_le_bytes)
                    .as_flattened(),
            );
        }
        fields
    }

    /// `None` if the fields are malformed; an error if they have a flag that we do not know.
    pub(super) fn parse(fields: &mut Fields) -> Result<Option<Self>> {
        let flags = fields.u8().map(Flags::from_byte).transpose()?;
        Ok(flags.and_then(|flags| Self::parse_after(flags, fields)))
    }

    fn parse_after(flags: Flags, fields: &mut Fields) -> Option<Self> {
        let (len, crc) = (fields.size()?, fields.u32()?);
        let [index, start, source_len] = if fields.is_empty() {
            [0; 3]
        } else {
            [fields.size()?, fields.size()?, fields.size()?]
        };
        let piece = flags.piece.then_some(Piece { start, source_len });
        let fits =
            if flags.piece { start + len <= source_len } else { start == 0 && source_len == 0 };
        (fits && fields.is_empty()).then_some(Self {
            flags,
            len,
            crc,
            index: (index != 0).then_some(index),
            piece,
        })
    }
}

impl Extra {
    pub fn of(kind: ExtraKind, payload: &[u8]) -> Self {
        assert!(payload.len() <= MAX_EXTRA_LEN);
        Self { kind, len: payload.len() as u32, crc: crc32fast::hash(payload) }
    }

    fn write(&self, fields: &mut Vec<u8>) {
        fields.push(self.kind.0);
        fields.extend([self.len, self.crc].map(u32::to_le_bytes).as_flattened());
    }

    fn parse(fields: &mut Fields) -> Option<Self> {
        let extra = Self { kind: ExtraKind(fields.u8()?), len: fields.u32()?, crc: fields.u32()? };
        (extra.len as usize <= MAX_EXTRA_LEN && fields.is_empty()).then_some(extra)
    }
}

impl Head {
    /// The length of the head that `prefix` opens; `None` if it has no marker.
    pub fn len_from(prefix: &[u8]) -> Option<usize> {
        match *prefix {
            [a, b, _, fields_len, ..] if [a, b] == MARKER => Some(head_len(fields_len.into())),
            _ => None,
        }
    }

    /// Whether the damaged head that `prefix` opens can have been a block's.
    pub fn may_be_block(prefix: &[u8]) -> bool {
        !matches!(prefix.get(2), Some(&(EXTRA | END)))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![MARKER[0], MARKER[1], 0, 0];
        bytes.extend(self.tag.to_le_bytes());
        bytes.extend(self.position.to_le_bytes());
        bytes[2] = match &self.body {
            Body::Block(block) => {
                block.write(&mut bytes);
                if block.references.is_some() { REFERRING } else { BLOCK }
            }
            Body::Extra(extra) => {
                extra.write(&mut bytes);
                EXTRA
            }
            Body::End(end) => {
                bytes.extend(end.to_fields());
                END
            }
        };
        bytes[3] = (bytes.len() - PREFIX_LEN) as u8;
        seal(bytes)
    }

    /// Reads a head that is exactly `bytes`, which lie at `offset` in the file.
    pub fn parse(bytes: &[u8], offset: u64) -> Result<Self> {
        let checked = unseal(bytes).filter(|_| Self::len_from(bytes) == Some(bytes.len()));
        let checked =
            checked.ok_or_else(|| Error::damaged(offset, "a record's header fails its CRC"))?;
        let malformed = || Error::damaged(offset, "a record's header has impossible values");
        let fields = &mut Fields(&checked[4..]);
        let (tag, position) = fields.u32().zip(fields.size()).ok_or_else(malformed)?;
        let body = match checked[2] {
            BLOCK => BlockHead::parse(fields, None)?.map(Body::Block),
            REFERRING => {
                let table = TableHead::parse(fields).ok_or_else(malformed)?;
                BlockHead::parse(fields, Some(table))?.map(Body::Block)
            }
            EXTRA => Extra::parse(fields).map(Body::Extra),
            END => End::parse(fields)?.map(Body::End),
            other => {
                return Err(Error::Unsupported(format!(
                    "the file has the unknown record type {other:#04x}"
                )));
            }
        };
        Ok(Self { tag, position, body: body.ok_or_else(malformed)? })
    }

    /// The sound head that `bytes` start with, if they do.
    pub fn starting(bytes: &[u8]) -> Option<(Self, usize)> {
        let len = Self::len_from(bytes)
            .filter(|_| matches!(bytes[2], BLOCK | REFERRING | EXTRA | END))?;
        let sealed = bytes.get(..len).filter(|sealed| unseal(sealed).is_some())?;
        Some((Self::parse(sealed, 0).ok()?, len))
    }

    /// The CRC-32 that the payload must have.
    pub fn payload_crc(&self) -> u32 {
        match &self.body {
            Body::Block(block) => block.stored_crc,
            Body::Extra(extra) => extra.crc,
            Body::End(_) => 0,
        }
    }

    pub fn payload_len(&self) -> u64 {
        match &self.body {
            Body::Block(block) => block.stored_len.into(),
            Body::Extra(extra) => extra.len.into(),
            Body::End(_) => 0,
        }
    }
}
