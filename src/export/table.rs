//! The table of formats to write: how each is named, and how it is written and read back.

use std::io::Write;
use std::path::Path;

use super::options::{Input, Options, Output};
use super::verify::{self, Decode, Encode};
use super::zip_entry::Entry;
use super::{gzip, unix_z, xz, zip, zstd};
use crate::codec::Chain;
use crate::container::Totals;
use crate::error::{Error, Result};
use crate::formats::{self, compressed};
use crate::plan::DEFAULT_LEVEL;
use crate::stream::{DecompressOptions, raw};
use crate::tap::Tap;

pub struct Format {
    /// The value of `--format`.
    pub name: &'static str,
    /// What is added to a file's name. For a folder, `tar.` goes before it.
    pub suffix: &'static str,
    /// The short forms of `tar.` and the suffix.
    tar_suffixes: &'static [&'static str],
    /// A file starts with this. A bare stream has nothing by which to know it.
    magic: Option<&'static [u8]>,
    /// Whether the format can hold what `-a` names, or the lack of it; if not, why.
    pub check_chain: fn(Option<&Chain>) -> Result<(), &'static str>,
    writer: Writer,
}

enum Writer {
    /// One stream of data; for a folder, a tar stream.
    Stream(Encode, Decode),
    Zip,
}

static FORMATS: &[Format] = &[
    Format {
        name: "gzip",
        suffix: "gz",
        tar_suffixes: &["tgz"],
        magic: Some(compressed::GZIP_MAGIC),
        check_chain: no_chain,
        writer: Writer::Stream(gzip::encode, gzip::decode),
    },
    Format {
        name: "xz",
        suffix: "xz",
        tar_suffixes: &["txz"],
        magic: Some(compressed::XZ_MAGIC),
        check_chain: no_chain,
        writer: Writer::Stream(xz::encode, xz::decode),
    },
    Format {
        name: "zstd",
        suffix: "zst",
        tar_suffixes: &["tzst"],
        magic: Some(compressed::ZSTD_MAGIC),
        check_chain: no_chain,
        writer: Writer::Stream(zstd::encode, zstd::decode),
    },
    Format {
        name: "zip",
        suffix: "zip",
        tar_suffixes: &[],
        magic: Some(b"PK"),
        check_chain: no_chain,
        writer: Writer::Zip,
    },
    Format {
        name: "z",
        suffix: "Z",
        tar_suffixes: &["taz"],
        magic: Some(&formats::unix_z::MAGIC),
        check_chain: |chain| unix_z::bits(chain).map(drop),
        writer: Writer::Stream(unix_z::encode, unix_z::decode),
    },
    Format {
        name: "raw",
        suffix: "raw",
        tar_suffixes: &[],
        magic: None,
        check_chain: |chain| chain.map(drop).ok_or(NO_CHAIN),
        writer: Writer::Stream(
            |input, output, options| {
                let level = options.level.unwrap_or(DEFAULT_LEVEL);
                raw::compress_raw(input, output, chain_of(options)?, level).map(drop)
            },
            |input, output, options| {
                let limits = DecompressOptions::default();
                Ok(raw::decompress_raw(input, output, chain_of(options)?, &limits).map(drop)?)
            },
        ),
    },
];

const NO_CHAIN: &str = "--format raw needs a codec, as in -a huffman";

fn chain_of(options: &Options) -> Result<&Chain> {
    options.chain.as_ref().ok_or_else(|| Error::Refused(NO_CHAIN.into()))
}

fn no_chain(chain: Option<&Chain>) -> Result<(), &'static str> {
    chain.map_or(Ok(()), |_| Err("this format has a codec of its own; leave out -a"))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

impl Format {
    pub fn all() -> &'static [Self] {
        FORMATS
    }

    /// The format that a file's name promises.
    pub fn of_name(path: &Path) -> Option<&'static Self> {
        FORMATS.iter().find(|format| !format.is_bare() && format.names(path))
    }

    /// Whether the name ends as this format's do.
    pub fn names(&self, path: &Path) -> bool {
        [&self.suffix].into_iter().chain(self.tar_suffixes).any(|end| has_extension(path, end))
    }

    /// Whether the name promises a tar stream inside, as `a.tar.gz` and `a.tgz` do.
    pub fn names_tar(&self, path: &Path) -> bool {
        let is_spelled_out =
            has_extension(path, self.suffix) && has_extension(&path.with_extension(""), "tar");
        !self.has_members()
            && (is_spelled_out || self.tar_suffixes.iter().any(|end| has_extension(path, end)))
    }

    /// Whether it is a codec's bare stream, which nothing marks and which holds a single file.
    pub fn is_bare(&self) -> bool {
        self.magic.is_none()
    }

    /// Whether a file that starts with `head` is in this format.
    pub fn starts(&self, head: &[u8]) -> bool {
        self.magic.is_some_and(|magic| head.starts_with(magic))
    }

    /// Whether it holds members by itself, without tar. It then has no hard links, FIFOs and
    /// extended attributes.
    pub fn has_members(&self) -> bool {
        matches!(self.writer, Writer::Zip)
    }

    /// Whether files that are joined with `cat` decode to the joined data.
    pub fn can_be_joined(&self) -> bool {
        matches!(self.name, "gzip" | "xz" | "zstd")
    }

    /// Writes one file. Only a format that has members records `entry`.
    pub fn write_file(
        &self,
        input: Input,
        entry: Entry,
        output: Output,
        options: &Options,
    ) -> Result<Totals> {
        self.write(input, Some(entry), output, options)
    }

    /// Writes the tree that `input` is the tar stream of.
    pub fn write_tree(&self, input: Input, output: Output, options: &Options) -> Result<Totals> {
        self.write(input, None, output, options)
    }

    fn write(
        &self,
        input: Input,
        entry: Option<Entry>,
        output: Output,
        options: &Options,
    ) -> Result<Totals> {
        let (mut original, mut compressed) = (0, 0);
        let input = &mut Tap::new(input, |bytes| original += bytes.len() as u64);
        let output = &mut Tap::new(output, |bytes| compressed += bytes.len() as u64);
        match (&self.writer, entry) {
            (&Writer::Stream(encode, decode), _) if options.verify => {
                verify::round_trip(encode, decode, input, output, options)
            }
            (Writer::Stream(encode, _), _) => encode(input, output, options),
            (Writer::Zip, Some(entry)) => zip::of_file(input, entry, output, options),
            (Writer::Zip, None) => zip::of_tar(input, output, options),
        }?;
        output.flush().map_err(Error::Write)?;
        Ok(Totals { original, compressed })
    }
}
