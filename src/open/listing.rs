//! What a file holds: from record heads and the catalog where it can be, else by decoding.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;
use std::sync::Mutex;

use crc32fast::Hasher;

use super::opened::{Opened, Packing};
use super::sqz::{Pass, spoiled_header};
use super::table::TAR;
use crate::archive::catalog::{Catalog, Entry};
use crate::archive::tar::Parser;
use crate::archive::{Details, Kind, Listed, Problem};
use crate::container::{BlockHead, Item, Reader};
use crate::error::{Error, Result};
use crate::stream::{self, ALL, DecompressOptions, Summary, lock};

#[derive(Default)]
pub struct Listing {
    pub format: &'static str,
    pub summary: Summary,
    /// Whether the summary's CRC means anything.
    pub has_crc: bool,
    /// If asked for: each block's place in the file, and its head.
    pub blocks: Option<Vec<(u64, BlockHead)>>,
    pub members: Vec<Entry>,
    /// One for each member, or none.
    pub details: Vec<Details>,
    pub warnings: Vec<String>,
    pub is_encrypted: bool,
    /// Of an archive with versions: the number of the one that is listed, and their count.
    pub version: Option<(u64, usize)>,
    /// What is wrong with the tar stream inside a sound file.
    pub tar_fault: Option<Error>,
    /// An error that leaves the listing true, to be reported after it.
    pub trailing_bytes: Option<Error>,
}

impl Opened {
    /// Also each block, and all details of the members.
    pub fn list_in_full(&mut self, options: &DecompressOptions) -> Result<Listing> {
        // What was decrypted is not copied to a temporary file.
        if self.is_own_archive() && !self.is_encrypted() {
            self.input.make_seekable()?;
        }
        let mut listing = self.list(true, options)?;
        if listing.details.len() < listing.members.len() && self.input.seekable_len().is_some() {
            match self.read_details(&listing.members, options) {
                Ok(details) => listing.details = details,
                Err(error) => {
                    listing.warnings.push(format!("cannot read modes and dates: {error}"))
                }
            }
        }
        Ok(listing)
    }

    pub fn list(&mut self, in_full: bool, options: &DecompressOptions) -> Result<Listing> {
        let (format, has_crc) = (self.format_name(), !self.has_member_table());
        let blocks = (in_full && matches!(self.packing, Packing::Sqz(_))).then(Vec::new);
        if self.input.seekable_len().is_some() {
            self.input.rewind().map_err(Error::Read)?;
        }
        let fresh = || Listing { format, has_crc, blocks: blocks.clone(), ..Listing::default() };
        let (mut listing, knows_versions) = (fresh(), self.versions.is_some());
        let outcome = match self.packing {
            _ if self.has_member_table() => listing.read_table(self, in_full, options),
            Packing::Sqz(flags) if !flags.tar => self.decoder(options).mending(|pass| {
                listing = fresh();
                match pass {
                    Pass::AsItIs(file) if file.seekable_len().is_some() => {
                        listing.walk(Reader::seeking(file), knows_versions)
                    }
                    pass => listing.walk(Reader::new(pass.in_order()), knows_versions),
                }
            }),
            _ => listing.scan(self, options),
        };
        let outcome = outcome.and_then(|()| listing.add_layers(self));
        match outcome {
            Ok(()) | Err(Error::TrailingBytes { .. }) => {
                Ok(Listing { trailing_bytes: outcome.err(), ..listing })
            }
            Err(Error::NotSqz) => Err(spoiled_header()),
            Err(error) => Err(error),
        }
    }
}

impl Listing {
    /// The sizes of an archive's files, added up.
    pub fn files_size(&self) -> Option<u64> {
        let files = self.members.iter().filter(|member| member.kind == Kind::File);
        let total = files.fold(0, |sum: u64, member| sum.saturating_add(member.size));
        (self.summary.is_archive || !self.has_crc || !self.members.is_empty()).then_some(total)
    }

    /// Puts in what the outside of an encrypted file says, and the members of the chosen version.
    fn add_layers(&mut self, opened: &mut Opened) -> Result<()> {
        if let Some(envelope) = &opened.envelope {
            let outside = envelope
                .file()
                .map(|file| Summary::read(Reader::seeking(file), |_, _| {}))
                .transpose()?;
            self.summary.recovery_len = outside.map_or(0, |outside| outside.recovery_len);
            (self.is_encrypted, self.summary.compressed_len) = (true, opened.note_envelope());
        }
        if let Some(versions) = &mut opened.versions {
            let all = &versions.history.versions;
            (self.version, self.has_crc) = (Some((all[versions.place].number, all.len())), false);
            (self.members, self.summary.original_len) =
                (versions.view().entries.clone(), versions.view().len());
        }
        Ok(())
    }

    fn add(&mut self, item: &Item, span: Range<u64>) {
        if let (Some(blocks), Item::Block(head)) = (&mut self.blocks, item) {
            blocks.push((span.start, head.clone()));
        }
        self.summary.add(item, span);
    }

    fn read_table(
        &mut self,
        opened: &mut Opened,
        in_full: bool,
        options: &DecompressOptions,
    ) -> Result<()> {
        let (mut listed, warnings) = (Listed::default(), Mutex::new(&mut self.warnings));
        let report = &|problem: Problem| lock(&warnings).push(problem.cause);
        opened.member_table(options)?.list(&mut listed, in_full, report)?;
        (self.members, self.details) = (listed.catalog.entries, listed.details);
        self.summary.original_len = self.files_size().unwrap_or(0);
        self.summary.compressed_len = opened.input.len_so_far();
        Ok(())
    }

    /// Steps over the blocks, and reads the catalog. That describes no version after the first.
    fn walk(&mut self, mut reader: Reader<impl Read>, knows_versions: bool) -> Result<()> {
        let mut catalog = Catalog::default();
        let mut step = || {
            while let Some(item) = reader.next_item()? {
                self.add(&item, reader.item_span());
                match item {
                    Item::Header(flags) if flags.encrypted => {
                        return Err(stream::encrypted_among_plain());
                    }
                    Item::Header(flags) if flags.version && !knows_versions => {
                        return Err(stream::versions_need_a_file());
                    }
                    Item::Block(head) => reader.check_model(&head)?,
                    Item::Extra(extra) => catalog.take_record(&mut reader, &extra)?,
                    _ => {}
                }
            }
            Ok(())
        };
        let outcome = step();
        self.members = catalog.entries;
        outcome
    }

    /// Decodes everything, and finds the members if it is a tar stream.
    fn scan(&mut self, opened: &mut Opened, options: &DecompressOptions) -> Result<()> {
        let mut listed = Listed::default();
        let parser = Parser::new(&mut listed).with_encoding(opened.encoding(options));
        let mut scan = Scan { parser, fault: None, crc: Hasher::new(), len: 0 };
        let outcome = if let Packing::Sqz(_) = opened.packing {
            opened
                .decoder(options)
                .decode(None, &[ALL], &mut scan, &mut |item, span| self.add(item, span))
        } else {
            let outcome = opened.decode(ALL, &mut scan, options);
            (self.summary.original_len, self.summary.crc) = (scan.len, scan.crc.clone().finalize());
            self.summary.compressed_len = opened.input.len_so_far();
            outcome
        };
        let fault = scan.fault.or_else(|| scan.parser.finish().err());
        let warning = scan.parser.warning().filter(|_| fault.is_none());
        (self.members, self.details) = (listed.catalog.entries, listed.details);
        if outcome.is_ok() && (!self.members.is_empty() || opened.packing == Packing::Foreign(&TAR))
        {
            self.tar_fault = fault;
            self.warnings.extend(warning);
        }
        outcome.map(drop)
    }
}

/// Takes all the data, whether or not it is a tar stream.
struct Scan<'a> {
    parser: Parser<'a>,
    fault: Option<Error>,
    crc: Hasher,
    len: u64,
}

impl Write for Scan<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.fault.is_none() {
            self.fault = self.parser.write_all(bytes).map_err(Error::from_write).err();
        }
        self.crc.update(bytes);
        self.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
