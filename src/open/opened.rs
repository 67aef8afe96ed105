//! A compressed input of any format, told by its content, and the ways to unpack it.

use super::envelope::Envelope;
use super::versions::Versions;
use std::io::{self, Seek, Write};
use std::ops::Range;

use super::meter::Meter;
use super::source::Source;
use super::sqz::{self, Decoder, Findings, spoiled_header};
use super::table::{Format, HEAD_LEN, PLAIN, Reader, TAR};
use crate::archive::catalog::Catalog;
use crate::archive::{MemberTable, Problem, Report, Selection, Visitor, tar};
use crate::codec::Chain;
use crate::container::{Flags, Map, Totals, has_end_record, header};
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

/// The input's format. The inner error says why the input does not start as a .sqz file does.
fn identify(input: &mut Source) -> Result<Result<Packing>> {
    let header = header::parse(input.peek(header::LEN).map_err(Error::Read)?, 0);
    // A .sqz stream in a pipe is not kept waiting for more.
    let head = input.peek(if header.is_ok() { 0 } else { HEAD_LEN }).map_err(Error::Read)?;
    match (header, Format::of_any(head)) {
        (Ok(flags), _) => Ok(Ok(Packing::Sqz(flags))),
        (_, Some(Format { name, reader: Reader::Elsewhere(command), .. })) => {
            Err(Error::Refused(format!(
                "this is in the {name} format, which squeeze does not read; `{command}` opens it"
            )))
        }
        (_, Some(format)) => Ok(Ok(Packing::Foreign(format))),
        (Err(Error::NotSqz), None) if head.is_empty() => {
            Err(Error::Refused("it is empty, so it is not a .sqz file".into()))
        }
        (Err(error), None) if sqz::is_damage(&error) => Ok(Err(error)),
        (Err(error), None) => Err(error),
    }
}

/// Spares text, and empty input, the long search for the parity of a damaged .sqz file.
fn is_plain_text(input: &mut Source) -> Result<bool> {
    let head = input.peek(header::LEN).map_err(Error::Read)?;
    if !matches!(header::parse(head, 0), Err(Error::NotSqz)) {
        return Ok(false);
    }
    let head = input.peek(HEAD_LEN).map_err(Error::Read)?;
    if head.iter().any(|byte| matches!(byte, ..7 | 14..27)) || Format::of(head).is_some() {
        return Ok(false);
    }
    let is_ours = input.seekable_len().is_some() && has_end_record(input)?;
    if is_ours {
        input.rewind().map_err(Error::Read)?;
    }
    Ok(!is_ours)
}

/// Lets through an input that may be a damaged .sqz file, and refuses any other format for `work`.
pub fn only_sqz(input: &mut Source, work: &str) -> Result<()> {
    match identify(input)? {
        Ok(Packing::Foreign(Format { name, .. })) => Err(Error::Refused(format!(
            "this is in the {name} format, and {work} works only on .sqz files"
        ))),
        _ => Ok(()),
    }
}

impl Opened {
    /// Opens any format, also a .sqz file whose header its parity mends. Where it does not, the
    /// fault comes too.
    pub fn open_damaged(mut input: Source, memory_limit: u64) -> Result<(Self, Result<()>)> {
        let packing = match identify(&mut input)? {
            Err(fault) => {
                sqz::mended_flags(&mut input, memory_limit).map(Packing::Sqz).ok_or(fault)
            }
            packing => packing,
        };
        Ok(match packing {
            Ok(packing) => (Self::new(input, packing), Ok(())),
            Err(fault) => {
                let is_ours = matches!(fault, Error::NotSqz)
                    && input.seekable_len().is_some()
                    && has_end_record(&mut input)?;
                if matches!(fault, Error::NotSqz)
                    && !is_ours
                    && let Some(format) = Format::after_stub(&mut input)?
                {
                    return Ok((Self::new(input, Packing::Foreign(format)), Ok(())));
                }
                let fault = if is_ours { spoiled_header() } else { fault };
                (Self::new(input, Packing::Sqz(Flags::default())), Err(fault))
            }
        })
    }

    /// As [`open_damaged`](Self::open_damaged), but input that does not start as a compressed file
    /// does is taken as it is.
    pub fn open_or_pass(mut input: Source, memory_limit: u64) -> Result<(Self, Result<()>)> {
        if !is_plain_text(&mut input)? {
            input = match Self::open_damaged(input, memory_limit)? {
                (opened, Err(Error::NotSqz)) => opened.input,
                (Self { input, packing: Packing::Foreign(format), .. }, _)
                    if !format.has_magic() =>
                {
                    input
                }
                compressed => return Ok(compressed),
            };
        }
        if input.seekable_len().is_some() {
            input.rewind().map_err(Error::Read)?;
        }
        Ok((Self::new(input, Packing::Foreign(&PLAIN)), Ok(())))
    }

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

    pub(super) fn member_table(
        &mut self,
        options: &DecompressOptions,
    ) -> Result<Box<dyn MemberTable + '_>> {
        let Packing::Foreign(Format { reader: Reader::Members(open), .. }) = self.packing else {
            return Err(Error::Refused(format!(
                "a {} file has no table of members",
                self.format_name()
            )));
        };
        self.input.make_seekable()?;
        open(&mut self.input, options)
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
    fn or_from_start<T>(&mut self, found: Result<Option<T>>) -> Result<Option<T>> {
        match found {
            Ok(None) | Err(Error::TrailingBytes { .. }) => {}
            Err(error) if self.has_parity() && sqz::is_damage(&error) => {}
            other => return other,
        }
        self.input.rewind().map(|()| None).map_err(Error::Read)
    }

    /// Shows `visitor` the chosen members, through the catalog where there is one.
    pub fn visit(
        &mut self,
        selection: &mut Selection,
        visitor: &mut dyn Visitor,
        options: &DecompressOptions,
        report: Report,
    ) -> Result<Totals> {
        if self.has_member_table() {
            let wants = &selection.predicate();
            self.member_table(options)?.visit(
                &mut selection.before(visitor, options.max_output),
                wants,
                report,
            )?;
            return Ok(Totals {
                original: selection.files_size,
                compressed: self.input.len_so_far(),
            });
        }
        if let Some(ranges) = self.chosen_ranges(selection)? {
            let mut chosen = selection.before(visitor, options.max_output);
            let mut parser = tar::Parser::new(&mut chosen);
            let totals = self.decode_ranges(&ranges, &mut parser, options)?;
            return parser.finish_part().map(|()| totals);
        }
        let mut chosen = selection.before(visitor, options.max_output);
        let mut parser = tar::Parser::new(&mut chosen).with_encoding(self.encoding(options));
        let totals = self.decode(ALL, &mut parser, options)?;
        parser.finish()?;
        parser.warning().inspect(|warning| report(Problem::warning(b"", warning)));
        Ok(totals)
    }

    /// The ranges of the tar stream that hold the chosen members, if a catalog says so.
    fn chosen_ranges(&mut self, selection: &mut Selection) -> Result<Option<Vec<Range<u64>>>> {
        if let Some(versions) = self.versions.as_mut().filter(|_| !selection.is_everything()) {
            return Ok(Some(selection.ranges(&versions.view().entries)));
        }
        let Some(mut map) = self.map_if(self.is_own_archive() && !selection.is_everything())?
        else {
            return Ok(None);
        };
        let catalog = Catalog::read(&mut self.input, &mut map);
        Ok(self.or_from_start(catalog)?.map(|catalog| selection.ranges(&catalog.entries)))
    }

    /// Whether damage shows only after the data that it spoiled has come out.
    pub fn is_checked_late(&self) -> bool {
        matches!(self.packing, Packing::Foreign(Format { reader: Reader::Stream(_), .. }))
    }

    /// Reads the tar stream inside to its end, so that no member is extracted from a damaged file.
    pub fn check_first(&mut self, options: &DecompressOptions) -> Result<()> {
        self.input.make_seekable()?;
        let mut members = Catalog::default();
        let mut parser = tar::Parser::new(&mut members);
        match self.decode(ALL, &mut parser, options) {
            Ok(_) | Err(Error::TrailingBytes { .. }) => parser.finish()?,
            // Damage may have upset the parser before the format's own check could name it.
            Err(fault @ Error::Refused(_)) => {
                self.input.rewind().map_err(Error::Read)?;
                return self.decode(ALL, &mut io::sink(), options).and(Err(fault));
            }
            Err(error) => return Err(error),
        }
        self.input.rewind().map_err(Error::Read)
    }
}
