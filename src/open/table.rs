//! The table of other programs' formats: how each is told, and how it is read.

use std::io::{Seek, Write};

use super::source::Source;
use crate::archive::MemberTable;
use crate::archive::seven_zip::{self, SevenZip};
use crate::archive::zip::{self, Zip};
use crate::error::{Error, Result};
use crate::formats::compressed::{self, BZIP2, GZIP, LZ4, XZ};
use crate::formats::{tar_header, unix_z};
use crate::stream::DecompressOptions;

/// How much of an input's start tells its format.
pub const HEAD_LEN: usize = tar_header::LEN;

pub struct Format {
    pub name: &'static str,
    /// A file starts with one of these.
    magics: &'static [&'static [u8]],
    /// The endings of its files' names, and what takes their place in the output's.
    suffixes: &'static [(&'static str, &'static str)],
    pub(super) reader: Reader,
}

pub(super) enum Reader {
    /// One stream of data, which may be a tar stream. Damage shows only after the data has come out.
    Stream(fn(&mut Source, &mut dyn Write, &DecompressOptions) -> Result<()>),
    /// Data that is not compressed, and has no check.
    Plain,
    /// Members, found by a table. The source is seekable.
    Members(for<'a> fn(&'a mut Source, &DecompressOptions) -> Result<Box<dyn MemberTable + 'a>>),
    /// We do not read it, and this command does.
    Elsewhere(&'static str),
}

pub static UNIX_Z: Format = Format {
    name: "Unix .Z",
    magics: &[&unix_z::MAGIC],
    suffixes: &[("z", ""), ("taz", "tar")],
    reader: Reader::Stream(|input, mut output, _| Ok(unix_z::decompress(input, &mut output)?)),
};

/// Told by its first header's checksum, since the oldest format has no magic number.
pub static TAR: Format = Format { name: "tar", magics: &[], suffixes: &[], reader: Reader::Plain };

/// What is passed through for being in no compressed format.
pub(super) static PLAIN: Format =
    Format { name: "plain", magics: &[], suffixes: &[], reader: Reader::Plain };

const ZIP: Format = Format {
    name: "ZIP",
    // The last two mark a file that was, or might have been, split into parts.
    magics: &[b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08", b"PK00PK"],
    suffixes: &[],
    reader: Reader::Members(|input, options| Ok(Box::new(Zip::open(input, options)?))),
};

/// Told by the directory at its end.
static ZIP_AFTER_STUB: Format = Format { magics: &[], ..ZIP };

static ZSTD: Format = Format {
    name: "zstd",
    magics: &[compressed::ZSTD_MAGIC],
    suffixes: &[("zst", ""), ("zstd", ""), ("tzst", "tar")],
    reader: Reader::Stream(|input, output, options| {
        compressed::ZSTD.decompress(input, output, options.memory_limit)
    }),
};

static FORMATS: &[&Format] = &[
    &Format {
        name: "gzip",
        magics: &[compressed::GZIP_MAGIC],
        suffixes: &[("gz", ""), ("tgz", "tar")],
        reader: Reader::Stream(|input, output, options| {
            GZIP.decompress(input, output, options.memory_limit)
        }),
    },
    &Format {
        name: "bzip2",
        magics: &[compressed::BZIP2_MAGIC],
        suffixes: &[("bz2", ""), ("tbz", "tar"), ("tbz2", "tar")],
        reader: Reader::Stream(|input, output, options| {
            BZIP2.decompress(input, output, options.memory_limit)
        }),
    },
    &Format {
        name: "xz",
        magics: &[compressed::XZ_MAGIC],
        suffixes: &[("xz", ""), ("txz", "tar")],
        reader: Reader::Stream(|input, output, options| {
            XZ.decompress(input, output, options.memory_limit)
        }),
    },
    &ZSTD,
    &Format {
        name: "lz4",
        magics: &[compressed::LZ4_MAGIC, compressed::LZ4_LEGACY_MAGIC],
        suffixes: &[("lz4", ""), ("tlz4", "tar")],
        reader: Reader::Stream(|input, output, options| {
            LZ4.decompress(input, output, options.memory_limit)
        }),
    },
    &ZIP,
    &Format {
        name: "7z",
        magics: &[seven_zip::MAGIC],
        suffixes: &[],
        reader: Reader::Members(|input, options| Ok(Box::new(SevenZip::open(input, options)?))),
    },
    &UNIX_Z,
    &elsewhere("lzip", &[b"LZIP"], "lzip -d"),
    &elsewhere("bzip3", &[b"BZ3v1"], "bzip3 -d"),
    &elsewhere("RAR", &[b"Rar!\x1a\x07"], "unrar x"),
    &elsewhere("zpaq", &[b"7kSt"], "zpaq extract"),
    &elsewhere("age", &[b"age-encryption.org/v1\n"], "age -d"),
];

const fn elsewhere(
    name: &'static str,
    magics: &'static [&'static [u8]],
    command: &'static str,
) -> Format {
    Format { name, magics, suffixes: &[], reader: Reader::Elsewhere(command) }
}

impl Format {
    /// The compressed format of the file that starts with `head`.
    pub fn of(head: &[u8]) -> Option<&'static Self> {
        let by_magic = |head: &[u8]| {
            let starts = |format: &&Self| format.magics.iter().any(|magic| head.starts_with(magic));
            FORMATS.iter().copied().find(starts)
        };
        let Some(len) = compressed::skippable_len(head) else { return by_magic(head) };
        // Both zstd and lz4 files can start with a skippable frame.
        let next = head.get(usize::try_from(len).unwrap_or(usize::MAX)..).and_then(by_magic);
        next.filter(|format| format.name == "lz4").or(Some(&ZSTD))
    }

    /// The same, or tar. That comes first, since a member's name can look like any magic number.
    pub(super) fn of_any(head: &[u8]) -> Option<&'static Self> {
        if tar_header::has_checksum(head) { Some(&TAR) } else { Self::of(head) }
    }

    /// The format of an archive that follows other bytes, such as a program that extracts it.
    pub(super) fn after_stub(input: &mut Source) -> Result<Option<&'static Self>> {
        /// A pipe is copied to see its end only if a member starts within this many bytes.
        const LONGEST_STUB: usize = 4 << 20;
        if input.seekable_len().is_none() {
            if !zip::has_local_header(input.peek(LONGEST_STUB).map_err(Error::Read)?) {
                return Ok(None);
            }
            input.make_seekable()?;
        }
        let is_zip = zip::ends_with_directory(input).map_err(Error::Read)?;
        input.rewind().map_err(Error::Read)?;
        Ok(is_zip.then_some(&ZIP_AFTER_STUB))
    }

    pub(super) fn has_magic(&self) -> bool {
        !self.magics.is_empty()
    }

    /// The endings of all these formats' files, and what takes their place.
    pub(super) fn suffixes() -> impl Iterator<Item = (&'static str, &'static str)> {
        FORMATS.iter().flat_map(|format| format.suffixes).copied()
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
