//! An input whose format is known, and the way to its data.

use std::io::{Seek, Write};
use std::ops::Range;

use super::envelope::Envelope;
use super::meter::Meter;
use super::source::Source;
use super::sqz::{self, Decoder, Findings};
use super::table::{Format, Reader, TAR};
use super::versions::Versions;
use crate::codec::Chain;
use crate::container::{Flags, Map, Totals};
use crate::error::{Error, Result};
use crate::formats::compressed;
use crate::stream::{self, ALL, DecompressOptions};

#[derive(Clone, PartialEq)]
pub enum Packing {
    Sqz(Flags),
    Foreign(&'static Format),
    Raw(Chain),
}

pub struct Opened {
    pub input: Source,
    pub packing: Packing,
    pub findings: Findings,
    /// What [`enter`](Self::enter) has found. With an envelope, `input` is what is inside it.
    pub(super) envelope: Option<Envelope>,
    pub(super) versions: Option<Box<Versions>>,
}

impl Opened {
    pub fn new(input: Source, packing: Packing) -> Self {
        Self { input, packing, findings: Findings::default(), envelope: None, versions: None }
    }

    pub fn format_name(&self) -> &'static str {
        match self.packing {
            Packing::Sqz(_) => "sqz",
            Packing::Foreign(format) => format.name,
            Packing::Raw(_) => "raw",
        }
    }

    /// Whether it was made from files, so that files are what it gives back.
    pub fn is_archive(&self) -> bool {
        self.is_own_archive() || self.has_member_table() || self.packing == Packing::Foreign(&TAR)
    }

    /// Whether squeeze itself read the files, and so stored all their attributes as they were.
    pub fn is_own_archive(&self) -> bool {
        matches!(self.packing, Packing::Sqz(Flags { archive: true, .. }))
    }

    /// The code page that is asked for. Our own archives' names stay the bytes that they are.
    pub(super) fn encoding<'a>(&self, options: &'a DecompressOptions) -> Option<&'a str> {
        options.encoding.as_deref().filter(|_| !self.is_own_archive())
    }

    /// Whether it has members and no one stream of data, as a ZIP file does.
    pub fn has_member_table(&self) -> bool {
        matches!(self.packing, Packing::Foreign(Format { reader: Reader::Members(_), .. }))
    }

    /// Writes `range` of the original data. With a table of members there is none: [`visit`](Self::visit) it.
    pub fn decode(
        &mut self,
        range: Range<u64>,
        output: &mut (dyn Write + Send),
        options: &DecompressOptions,
    ) -> Result<Totals> {
        if let Packing::Sqz(_) = self.packing {
            return self.decode_ranges(&[range], output, options);
        }
        let mut meter = Meter::new(output, range, options.max_output);
        match &self.packing {
            Packing::Raw(chain) => {
                stream::raw::decompress_raw(&mut self.input, &mut meter, chain, options)?;
            }
            Packing::Foreign(Format { reader: Reader::Stream(decompress), .. }) => {
                decompress(&mut self.input, &mut meter, options)?
            }
            Packing::Foreign(Format { reader: Reader::Plain, .. }) => {
                compressed::copy(&mut self.input, &mut vec![0; 256 << 10], &mut meter)?
            }
            _ => {
                let name = self.format_name();
                return Err(Error::Refused(format!(
                    "a {name} file holds separate members, not one stream of data"
                )));
            }
        }
        meter.flush().map_err(Error::from_write)?;
        Ok(Totals { original: meter.written, compressed: self.input.len_so_far() })
    }

    /// Writes ascending `ranges` of a .sqz file's data, or of the chosen version's.
    pub(super) fn decode_ranges(
        &mut self,
        ranges: &[Range<u64>],
        output: &mut (dyn Write + Send),
        options: &DecompressOptions,
    ) -> Result<Totals> {
        let original = match &mut self.versions {
            Some(versions) => {
                versions.write(&mut self.input, ranges, output, options, &mut self.findings)
            }
            None => self
                .map_if(ranges != [ALL])
                .and_then(|map| self.decoder(options).decode(map, ranges, output, &mut |_, _| {}))
                .map(|totals| totals.original),
        };
        let compressed = self.note_envelope();
        Ok(Totals { original: original?, compressed })
    }

    /// Adds what was mended outside the encryption to the findings. Returns the file's length so far.
    pub(super) fn note_envelope(&mut self) -> u64 {
        self.findings.damage.mended += self.envelope.as_ref().map_or(0, Envelope::take_mended);
        self.envelope.as_ref().map_or(self.input.len_so_far(), Envelope::len_so_far)
    }

    pub fn is_encrypted(&self) -> bool {
        self.envelope.is_some()
    }

    pub(super) fn has_parity(&self) -> bool {
        matches!(self.packing, Packing::Sqz(Flags { recovery: true, .. }))
    }

    pub(super) fn decoder<'a>(&'a mut self, options: &'a DecompressOptions) -> Decoder<'a> {
        let (has_parity, may_spill) = (self.has_parity(), !self.is_encrypted());
        Decoder {
            input: &mut self.input,
            has_parity,
            may_spill,
            options,
            findings: &mut self.findings,
        }
    }

    /// The map of a .sqz file in which seeking works and is `wanted`.
    pub(super) fn map_if(&mut self, wanted: bool) -> Result<Option<Map>> {
        if !wanted || self.input.seekable_len().is_none() {
            return Ok(None);
        }
        let map = Map::read(&mut self.input).map(Some);
        self.or_from_start(map)
    }

    /// Rewinds where a shortcut is not there, or fails in a way that a pass from the start gets
    /// round: that mends damage from parity, and gives all data before trailing bytes.
    pub(super) fn or_from_start<T>(&mut self, found: Result<Option<T>>) -> Result<Option<T>> {
        match found {
            Ok(None) | Err(Error::TrailingBytes { .. }) => {}
            Err(error) if self.has_parity() && sqz::is_damage(&error) => {}
            other => return other,
        }
        self.input.rewind().map(|()| None).map_err(Error::Read)
    }
}
