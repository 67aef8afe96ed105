//! A compressed input of any format, told by its content, and the ways to unpack it.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use anyhow::{Result, bail};

use super::console::Console;
use super::input::Input;
use super::meter::Meter;
use crate::archive::catalog::Catalog;
use crate::archive::zip::Zip;
use crate::archive::{Report, Selection, Visitor, tar};
use crate::codec::Chain;
use crate::container::{Flags, Map, Piece, Totals, header};
use crate::error::Error;
use crate::formats::{Signature, compressed, unix_z};
use crate::stream::{self, ALL, DecompressOptions, Summary};

#[derive(Clone, PartialEq, Eq)]
pub enum Packing {
    Sqz(Flags),
    Foreign(Signature),
    Raw(Chain),
}

pub struct Packed {
    pub input: Input,
    pub packing: Packing,
    /// Set by decoding, where the file is one piece of a longer source.
    lone_piece: Option<Piece>,
}

/// What a ZIP file is read through.
pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

impl Packed {
    pub fn open(mut input: Input) -> Result<Self> {
        if input.is_terminal() {
            bail!("compressed data is not read from a terminal; name a file, or pipe it in");
        }
        let head = input.peek(header::LEN).map_err(Error::Read)?;
        let packing = match (header::parse(head, 0), Signature::of(head)) {
            (Ok(flags), _) => Packing::Sqz(flags),
            (_, Some(Signature::Other(name, command))) => {
                bail!("this is in the {name} format, not a .sqz file; `{command}` opens it")
            }
            (_, Some(signature)) => Packing::Foreign(signature),
            (Err(Error::NotSqz), None) if head.is_empty() => {
                bail!("it is empty, so it is not a .sqz file")
            }
            (Err(error), None) => return Err(error.into()),
        };
        Ok(Self::new(input, packing))
    }

    pub fn new(input: Input, packing: Packing) -> Self {
        Self { input, packing, lone_piece: None }
    }

    pub fn format_name(&self) -> &'static str {
        match self.packing {
            Packing::Sqz(_) => "sqz",
            Packing::Foreign(signature) => signature.name(),
            Packing::Raw(_) => "raw",
        }
    }

    pub fn warn_of_lone_piece(&self, console: &Console) {
        if let Some(Piece { start, source_len }) = self.lone_piece {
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
            return match self.map_if(range != ALL)? {
                Some(mut map) => {
                    stream::decompress_ranges(&mut self.input, &mut map, &[range], output, options)
                }
                None => {
                    let mut summary = Summary::default();
                    let totals = stream::decompress_watched(
                        &mut self.input,
                        range,
                        output,
                        options,
                        &mut |item, span| summary.add(item, span),
                    );
                    self.lone_piece = summary.lone_piece;
                    totals
                }
            };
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

    /// The map of a .sqz file in which seeking works and is `wanted`.
    fn map_if(&mut self, wanted: bool) -> Result<Option<Map>, Error> {
        if !wanted || self.input.seekable_len().is_none() {
            return Ok(None);
        }
        match Map::read(&mut self.input) {
            // A pass from the start gives the data first, and then the same error.
            Err(Error::TrailingBytes { .. }) => {
                self.input.rewind().map(|()| None).map_err(Error::Read)
            }
            map => map.map(Some),
        }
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
                &mut selection.before(visitor),
                wants,
                options.max_output,
                report,
            )?;
            return Ok(Totals { original, compressed: self.input.len_so_far() });
        }
        if let Some(mut map) = self.map_if(self.is_archive() && !selection.is_everything())? {
            if let Some(catalog) = Catalog::read(&mut self.input, &mut map)? {
                let ranges = selection.ranges(&catalog.entries);
                let mut chosen = selection.before(visitor);
                let mut parser = tar::Parser::new(&mut chosen);
                let totals = stream::decompress_ranges(
                    &mut self.input,
                    &mut map,
                    &ranges,
                    &mut parser,
                    options,
                )?;
                return parser.finish_part().map(|()| totals);
            }
            self.input.rewind().map_err(Error::Read)?;
        }
        let mut chosen = selection.before(visitor);
        let mut parser = tar::Parser::new(&mut chosen);
        let totals = self.decode(ALL, &mut parser, options)?;
        parser.finish().map(|()| totals)
    }

    /// A ZIP file's table is at its end, so one from a pipe goes through a nameless temporary file.
    pub fn zip(&mut self) -> Result<Zip<Box<dyn Seekable + '_>>, Error> {
        if self.input.seekable_len().is_some() {
            return Zip::open(Box::new(&mut self.input));
        }
        let mut spool = tempfile::tempfile().map_err(Error::Write)?;
        io::copy(&mut self.input, &mut spool).map_err(Error::Write)?;
        Zip::open(Box::new(spool))
    }
}
