//! A compressed input of any format, told by its content, and the ways to unpack it.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use anyhow::{Result, anyhow, bail};

use super::console::Console;
use super::input::Input;
use super::meter::Meter;
use super::sqz::{self, Decoder, Findings};
use crate::archive::catalog::Catalog;
use crate::archive::zip::Zip;
use crate::archive::{Report, Selection, Visitor, tar};
use crate::codec::Chain;
use crate::container::{Flags, Map, Piece, Totals, has_end_record, header};
use crate::error::Error;
use crate::formats::{Signature, compressed, unix_z};
use crate::stream::{self, ALL, DecompressOptions};
use crate::units;

#[derive(Clone, PartialEq, Eq)]
pub enum Packing {
    Sqz(Flags),
    Foreign(Signature),
    Raw(Chain),
}

pub struct Packed {
    pub input: Input,
    pub packing: Packing,
    pub findings: Findings,
}

/// The input itself, or a temporary copy of it.
pub trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

/// The input's format. The inner error says why the input does not start as a .sqz file does.
fn identify(input: &mut Input) -> Result<Result<Packing, Error>> {
    if input.is_terminal() {
        bail!("compressed data is not read from a terminal; name a file, or pipe it in");
    }
    let head = input.peek(header::LEN).map_err(Error::Read)?;
    match (header::parse(head, 0), Signature::of(head)) {
        (Ok(flags), _) => Ok(Ok(Packing::Sqz(flags))),
        (_, Some(Signature::Other(name, command))) => {
            bail!("this is in the {name} format, not a .sqz file; `{command}` opens it")
        }
        (_, Some(signature)) => Ok(Ok(Packing::Foreign(signature))),
        (Err(Error::NotSqz), None) if head.is_empty() => {
            bail!("it is empty, so it is not a .sqz file")
        }
        (Err(error), None) if sqz::is_damage(&error) => Ok(Err(error)),
        (Err(error), None) => Err(error.into()),
    }
}

/// For a file that only its later records show to be a .sqz file.
pub fn spoiled_header() -> Error {
    Error::damaged(0, "the header is spoiled")
}

pub fn warn_of_mending(name: &str, mended: u64, console: &Console) {
    if mended > 0 {
        console.warn(format_args!(
            "{name}: it is damaged, but {} were mended and the data is whole; `squeeze repair` writes a sound copy",
            units::size(mended)
        ));
    }
}

impl Packed {
    /// Opens any format, also a .sqz file whose header its parity mends. Where it does not, the
    /// fault comes too.
    pub fn open_damaged(mut input: Input, memory_limit: u64) -> Result<(Self, Result<(), Error>)> {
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
                let fault = if is_ours { spoiled_header() } else { fault };
                (Self::new(input, Packing::Sqz(Flags::default())), Err(fault))
            }
        })
    }

    /// Gives back an input that may be a damaged .sqz file, and refuses any other format.
    pub fn only_sqz(mut input: Input, work: &str) -> Result<Input> {
        match identify(&mut input)? {
            Ok(Packing::Foreign(format)) => {
                bail!("this is in the {} format, and {work} is for .sqz files", format.name())
            }
            _ => Ok(input),
        }
    }

    pub fn new(input: Input, packing: Packing) -> Self {
        Self { input, packing, findings: Findings::default() }
    }

    /// Adds to an error that is damage in a .sqz file what can be done about it.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        let is_damage = matches!(error.downcast_ref(), Some(Error::Damaged { .. }));
        match (&self.packing, &self.findings.damage.shortfall) {
            (Packing::Sqz(_), Some(cause)) if is_damage => {
                anyhow!("{error}; {cause}; `squeeze decompress --salvage` saves what is sound")
            }
            (Packing::Sqz(_), None) if is_damage => {
                anyhow!("{error}; try `squeeze repair`, or `squeeze decompress --salvage`")
            }
            _ => error,
        }
    }

    pub fn format_name(&self) -> &'static str {
        match self.packing {
            Packing::Sqz(_) => "sqz",
            Packing::Foreign(signature) => signature.name(),
            Packing::Raw(_) => "raw",
        }
    }

    pub fn warn_of_lone_piece(&self, console: &Console) {
        if let Some(Piece { start, source_len }) = self.findings.lone_piece {
            let name = self.input.name();
            console.warn(format_args!("{name}: this is only one piece, from offset {start}, of a source of {source_len} bytes"));
        }
    }

    /// Whether it was made from files, so that files are what it gives back.
    pub fn is_archive(&self) -> bool {
        matches!(
            self.packing,
            Packing::Sqz(Flags { archive: true, .. }) | Packing::Foreign(Signature::Zip)
        )
    }

    pub fn is_zip(&self) -> bool {
        self.packing == Packing::Foreign(Signature::Zip)
    }

    /// Writes `range` of the original data. A ZIP file has none: [`visit`](Self::visit) it.
    pub fn decode(
        &mut self,
        range: Range<u64>,
        output: &mut (dyn Write + Send),
        options: &DecompressOptions,
    ) -> Result<Totals, Error> {
        if let Packing::Sqz(_) = self.packing {
            let map = self.map_if(range != ALL)?;
            return self.decoder(options).decode(map, &[range], output);
        }
        let mut meter = Meter::new(output, range, options.max_output);
        match &self.packing {
            Packing::Raw(chain) => {
                stream::raw::decompress_raw(&mut self.input, &mut meter, chain, options)?;
            }
            Packing::Foreign(Signature::UnixZ) => unix_z::decompress(&mut self.input, &mut meter)?,
            &Packing::Foreign(format @ (Signature::Gzip | Signature::Bzip2)) => {
                compressed::decompress(format, &mut self.input, &mut meter)?
            }
            _ => {
                return Err(Error::Refused(
                    "a ZIP file has members, and no one stream of data".to_owned(),
                ));
            }
        }
        meter.flush().map_err(Error::from_write)?;
        Ok(Totals { original: meter.written, compressed: self.input.len_so_far() })
    }

    fn has_parity(&self) -> bool {
        matches!(self.packing, Packing::Sqz(Flags { recovery: true, .. }))
    }

    fn decoder<'a>(&'a mut self, options: &'a DecompressOptions) -> Decoder<'a> {
        let has_parity = self.has_parity();
        Decoder { input: &mut self.input, has_parity, options, findings: &mut self.findings }
    }

    /// The map of a .sqz file in which seeking works and is `wanted`.
    fn map_if(&mut self, wanted: bool) -> Result<Option<Map>, Error> {
        if !wanted || self.input.seekable_len().is_none() {
            return Ok(None);
        }
        let map = Map::read(&mut self.input).map(Some);
        self.or_from_start(map)
    }

    /// Rewinds where a shortcut is not there, or fails in a way that a pass from the start gets
    /// round: that mends damage from parity, and gives all data before trailing bytes.
    fn or_from_start<T>(&mut self, found: Result<Option<T>, Error>) -> Result<Option<T>, Error> {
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
    ) -> Result<Totals, Error> {
        if self.is_zip() {
            let wants = selection.predicate();
            let original = self.zip()?.visit(
                &mut selection.before(visitor, options.max_output),
                wants,
                options.max_output,
                report,
            )?;
            return Ok(Totals { original, compressed: self.input.len_so_far() });
        }
        if let Some(mut map) = self.map_if(self.is_archive() && !selection.is_everything())? {
            let catalog = Catalog::read(&mut self.input, &mut map);
            if let Some(catalog) = self.or_from_start(catalog)? {
                let ranges = selection.ranges(&catalog.entries);
                let mut chosen = selection.before(visitor, options.max_output);
                let mut parser = tar::Parser::new(&mut chosen);
                let totals = self.decoder(options).decode(Some(map), &ranges, &mut parser)?;
                return parser.finish_part().map(|()| totals);
            }
        }
        let mut chosen = selection.before(visitor, options.max_output);
        let mut parser = tar::Parser::new(&mut chosen);
        let totals = self.decode(ALL, &mut parser, options)?;
        parser.finish().map(|()| totals)
    }

    /// Whether damage shows only after the data that it spoiled has come out.
    pub fn is_checked_late(&self) -> bool {
        matches!(self.packing, Packing::Foreign(_)) && !self.is_zip()
    }

    /// Reads the tar stream inside to its end, so that no member is extracted from a damaged file.
    pub fn check_first(&mut self, options: &DecompressOptions) -> Result<(), Error> {
        self.input.make_seekable().map_err(Error::Write)?;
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

    /// A ZIP file's table is at its end, so it has to be seekable.
    pub fn zip(&mut self) -> Result<Zip<&mut Input>, Error> {
        self.input.make_seekable().map_err(Error::Write)?;
        Zip::open(&mut self.input)
    }
}
