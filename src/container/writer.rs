//! Writes a stream's records in order, without seeking.

use std::io::Write;

use crc32fast::Hasher;
use twox_hash::XxHash3_64;

use super::index::{Entry, Index};
use super::record::{Body, Head, MAX_EXTRA_LEN};
use super::{BlockHead, End, Extra, ExtraKind, Flags, Piece, header};
use crate::error::{Error, Result};

/// The sizes on both sides of a finished job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Bytes of original data.
    pub original: u64,
    /// Bytes of compressed data.
    pub compressed: u64,
}

pub struct Writer<W> {
    output: W,
    flags: Flags,
    tag: u32,
    position: u64,
    blocks: u64,
    len: u64,
    crc: Hasher,
    index: Index,
}

impl<W: Write> Writer<W> {
    /// Nothing is written before the first record.
    pub fn new(output: W, flags: Flags) -> Self {
        Self {
            output,
            flags,
            tag: 0,
            position: 0,
            blocks: 0,
            len: 0,
            crc: Hasher::new(),
            index: Index::default(),
        }
    }

    /// Notes that the data starts as a tar stream does. Only before the first record.
    pub fn mark_as_tar(&mut self) {
        debug_assert_eq!(self.position, 0);
        self.flags.tar = !self.flags.archive;
    }

    /// Writes the next block; `crc` is that of its original bytes.
    pub fn block(&mut self, head: BlockHead, payload: &[u8], crc: u32) -> Result<()> {
        if self.position == 0 {
            let mut fields = Vec::new();
            head.write(&mut fields);
            self.tag = XxHash3_64::oneshot(&fields) as u32;
        }
        self.len += u64::from(head.len);
        self.crc.combine(&Hasher::new_with_initial_len(crc, head.len.into()));
        let offset = head.offset;
        let position = self.record(Body::Block(head), payload)?;
        self.index.add(self.blocks, Entry { position, offset });
        self.blocks += 1;
        Ok(())
    }

    pub fn extra(&mut self, kind: ExtraKind, payload: &[u8]) -> Result<u64> {
        assert!(payload.len() <= MAX_EXTRA_LEN);
        let extra = Extra { kind, len: payload.len() as u32, crc: crc32fast::hash(payload) };
        let position = self.record(Body::Extra(extra), payload)?;
        if kind == ExtraKind::CATALOG {
            self.index.catalog.get_or_insert(position);
        }
        Ok(position)
    }

    /// Writes the index and the end record. `piece` goes with the flag of that name.
    pub fn finish(mut self, piece: Option<Piece>) -> Result<Totals> {
        debug_assert_eq!(piece.is_some(), self.flags.piece);
        let wants_index = self.blocks > 1 || self.index.catalog.is_some();
        let index = wants_index
            .then(|| self.extra(ExtraKind::INDEX, &self.index.to_bytes()))
            .transpose()?;
        let end = End {
            flags: self.flags,
            len: self.len,
            crc: self.crc.clone().finalize(),
            index,
            piece,
        };
        self.record(Body::End(end), &[])?;
        self.output.flush().map_err(Error::Write)?;
        Ok(Totals { original: self.len, compressed: self.position })
    }

    /// Returns the record's position.
    fn record(&mut self, body: Body, payload: &[u8]) -> Result<u64> {
        if self.position == 0 {
            self.put(&header::write(self.flags))?;
        }
        let position = self.position;
        self.put(&Head { tag: self.tag, position, body }.to_bytes())?;
        self.put(payload)?;
        Ok(position)
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        self.output.write_all(bytes).map_err(Error::Write)
    }
}
