//! Gathers what `list` shows: from record heads and the catalog where it can, else by decoding.

use std::io::{self, Write};
use std::ops::Range;

use crc32fast::Hasher;

use crate::archive::catalog::{Catalog, Entry};
use crate::archive::tar::Parser;
use crate::cli::console::Console;
use crate::cli::packed::{Packed, Packing};
use crate::container::{BlockHead, Item, Reader};
use crate::error::{Error, Result};
use crate::stream::{self, ALL, DecompressOptions, Summary};

#[derive(Default)]
pub struct Listing {
    pub format: &'static str,
    pub summary: Summary,
    /// Whether the summary's CRC means anything.
    pub has_crc: bool,
    /// With `-v`: each block's place in the file, and its head.
    pub blocks: Option<Vec<(u64, BlockHead)>>,
    pub members: Vec<Entry>,
}

impl Listing {
    /// The second result is an error that leaves the listing true, to be reported after it.
    pub fn read(
        packed: &mut Packed,
        options: &DecompressOptions,
        console: &Console,
    ) -> Result<(Self, Result<()>)> {
        let mut listing =
            Self { format: packed.format_name(), has_crc: !packed.is_zip(), ..Self::default() };
        let mut catalog = Catalog::default();
        let outcome = match packed.packing {
            _ if packed.is_zip() => packed.zip()?.catalog().map(|members| catalog = members),
            Packing::Sqz(flags) => {
                listing.blocks = console.verbose.then(Vec::new);
                if flags.tar {
                    listing.scan(packed, &mut catalog, options, console)
                } else {
                    listing.walk(packed, &mut catalog)
                }
            }
            _ => listing.scan(packed, &mut catalog, options, console),
        };
        listing.members = catalog.entries;
        if packed.is_zip() {
            listing.summary.original_len =
                listing.members.iter().fold(0, |sum, member| sum.saturating_add(member.size));
            listing.summary.compressed_len = packed.input.len_so_far();
        }
        match outcome {
            Ok(()) | Err(Error::TrailingBytes { .. }) => Ok((listing, outcome)),
            Err(error) => Err(error),
        }
    }

    fn add(&mut self, item: &Item, span: Range<u64>) {
        if let (Some(blocks), Item::Block(head)) = (&mut self.blocks, item) {
            blocks.push((span.start, head.clone()));
        }
        self.summary.add(item, span);
    }

    /// Steps over the blocks, and reads the catalog.
    fn walk(&mut self, packed: &mut Packed, catalog: &mut Catalog) -> Result<()> {
        let is_seekable = packed.input.seekable_len().is_some();
        let mut reader = if is_seekable {
            Reader::seeking(&mut packed.input)
        } else {
            Reader::new(&mut packed.input)
        };
        while let Some(item) = reader.next_item()? {
            self.add(&item, reader.item_span());
            if let Item::Extra(extra) = item {
                catalog.take_record(&mut reader, &extra)?;
            }
        }
        Ok(())
    }

    /// Decodes everything, and finds the members if it is a tar stream.
    fn scan(
        &mut self,
        packed: &mut Packed,
        catalog: &mut Catalog,
        options: &DecompressOptions,
        console: &Console,
    ) -> Result<()> {
        let mut scan =
            Scan { parser: Parser::new(catalog), fault: None, crc: Hasher::new(), len: 0 };
        let outcome = if let Packing::Sqz(_) = packed.packing {
            stream::decompress_watched(
                &mut packed.input,
                &[ALL],
                &mut scan,
                options,
                &mut |item, span| self.add(item, span),
            )
        } else {
            let outcome = packed.decode(ALL, &mut scan, options);
            (self.summary.original_len, self.summary.crc) = (scan.len, scan.crc.clone().finalize());
            self.summary.compressed_len = packed.input.len_so_far();
            outcome
        };
        let fault = scan.fault.or_else(|| scan.parser.finish().err());
        if let Some(fault) = fault.filter(|_| outcome.is_ok() && !catalog.entries.is_empty()) {
            console.warn(format_args!("{}: {fault}", packed.input.name()));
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
