//! Writes a stream's records in order, without seeking.

use std::io::Write;

use twox_hash::XxHash3_64;

use super::index::{Entry, Index};
use super::record::{Body, Head};
use super::recovery::{Protection, Stripe};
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
    index: Index,
    /// With recovery records.
    stripe: Option<Stripe>,
    /// Skippable records that wait for the first block, which gives the tag.
    leading: Vec<(ExtraKind, Vec<u8>)>,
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
            index: Index::default(),
            stripe: None,
            leading: Vec::new(),
        }
    }

    /// Notes that the data starts as a tar stream does. Only before the first record.
    pub fn mark_as_tar(&mut self) {
        debug_assert_eq!(self.position, 0);
        self.flags.tar = !self.flags.archive;
    }

    /// Gives the stream recovery records. Only before the first record.
    pub fn protect(&mut self, protection: Protection) {
        debug_assert_eq!(self.position, 0);
        self.flags.recovery = true;
        self.stripe = Some(Stripe::new(protection));
    }

    pub fn block(&mut self, head: BlockHead, payload: &[u8]) -> Result<()> {
        if self.position == 0 {
            let mut fields = Vec::new();
            head.write(&mut fields);
            self.tag = XxHash3_64::oneshot(&fields) as u32;
        }
        self.len += head.span();
        self.add(Body::Block(head), payload)
    }

    pub fn extra(&mut self, kind: ExtraKind, payload: &[u8]) -> Result<()> {
        if self.position == 0 {
            self.leading.push((kind, payload.to_vec()));
            return Ok(());
        }
        self.add(Body::Extra(Extra::of(kind, payload)), payload)
    }

    /// Writes the index and the end record. `piece` goes with the flag of that name, and `crc` is
    /// that of all the data.
    pub fn finish(mut self, piece: Option<Piece>, crc: u32) -> Result<Totals> {
        debug_assert_eq!(piece.is_some(), self.flags.piece);
        self.place_waiting()?;
        self.start()?;
        let index = (self.blocks > 1 || self.index.catalog.is_some()).then_some(self.position);
        if index.is_some() {
            let payload = self.index.to_bytes();
            self.place(Body::Extra(Extra::of(ExtraKind::INDEX, &payload)), &payload)?;
        }
        let end = End { flags: self.flags, len: self.len, crc, index, piece };
        match self.stripe {
            Some(_) => self.close_stripe(Some(end))?,
            None => self.place(Body::End(end), &[])?,
        }
        self.output.flush().map_err(Error::Write)?;
        Ok(Totals { original: self.len, compressed: self.position })
    }

    fn add(&mut self, body: Body, payload: &[u8]) -> Result<()> {
        let Some(stripe) = self.stripe.as_mut().filter(|stripe| stripe.is_full()) else {
            return self.place(body, payload);
        };
        if stripe.hold(body, payload) {
            self.close_stripe(None)?;
            self.place_waiting()?;
        }
        Ok(())
    }

    fn close_stripe(&mut self, end: Option<End>) -> Result<()> {
        let group = self.stripe.as_mut().map(|stripe| stripe.close(self.tag, end));
        self.write(&group.unwrap_or_default())
    }

    fn place_waiting(&mut self) -> Result<()> {
        let waiting = self.stripe.as_mut().map(Stripe::take_waiting).unwrap_or_default();
        waiting.into_iter().try_for_each(|(body, payload)| self.place(body, &payload))
    }

    fn start(&mut self) -> Result<()> {
        if self.position == 0 {
            self.put(&header::write(self.flags))?;
        }
        let mut leading = std::mem::take(&mut self.leading).into_iter();
        leading.try_for_each(|(kind, payload)| {
            self.place(Body::Extra(Extra::of(kind, &payload)), &payload)
        })
    }

    /// Writes a record here and now.
    fn place(&mut self, body: Body, payload: &[u8]) -> Result<()> {
        self.start()?;
        let position = self.position;
        match &body {
            Body::Block(block) => {
                self.index.add(self.blocks, Entry { position, offset: block.offset });
                self.blocks += 1;
            }
            Body::Extra(Extra { kind: ExtraKind::CATALOG | ExtraKind::VERSION, .. }) => {
                self.index.catalog.get_or_insert(position);
            }
            _ => {}
        }
        self.put(&Head { tag: self.tag, position, body }.to_bytes())?;
        self.put(payload)
    }

    /// Writes bytes that the parity covers.
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        if let Some(stripe) = &mut self.stripe {
            stripe.add(bytes);
        }
        self.write(bytes)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        self.output.write_all(bytes).map_err(Error::Write)
    }
}
