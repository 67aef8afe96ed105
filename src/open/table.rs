//! The table of other programs' formats: how each is told, and how it is read.

use std::io::Write;

use super::source::Source;
use crate::archive::MemberTable;
use crate::archive::zip::Zip;
use crate::error::Result;
use crate::formats::{compressed, unix_z};
use crate::stream::DecompressOptions;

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
    /// Members, found by a table. The source is seekable.
    Members(for<'a> fn(&'a mut Source, &DecompressOptions) -> Result<Box<dyn MemberTable + 'a>>),
    /// We do not read it, and this command does.
    Elsewhere(&'static str),
}

pub static UNIX_Z: Format = Format {
    name: "Unix .Z",
    magics: &[b"\x1f\x9d"],
    suffixes: &[("z", ""), ("taz", "tar")],
    reader: Reader::Stream(|input, mut output, _| Ok(unix_z::decompress(input, &mut output)?)),
};

static FORMATS: &[&Format] = &[
    &Format {
        name: "gzip",
        magics: &[compressed::GZIP_MAGIC],
        suffixes: &[("gz", ""), ("tgz", "tar")],
        reader: Reader::Stream(|input, output, _| compressed::gzip(input, output)),
    },
    &Format {
        name: "bzip2",
        magics: &[compressed::BZIP2_MAGIC],
        suffixes: &[("bz2", ""), ("tbz", "tar"), ("tbz2", "tar")],
        reader: Reader::Stream(|input, output, _| compressed::bzip2(input, output)),
    },
    &Format {
        name: "ZIP",
        magics: &[b"PK\x03\x04", b"PK\x05\x06"],
        suffixes: &[],
        reader: Reader::Members(|input, _| Ok(Box::new(Zip::open(input)?))),
    },
    &UNIX_Z,
    &elsewhere("xz", &[b"\xfd7zXZ\0"], "xz -d"),
    &elsewhere("Zstandard", &[b"\x28\xb5\x2f\xfd"], "zstd -d"),
    &elsewhere("LZ4", &[b"\x04\x22\x4d\x18"], "lz4 -d"),
    &elsewhere("lzip", &[b"LZIP"], "lzip -d"),
    &elsewhere("bzip3", &[b"BZ3v1"], "bzip3 -d"),
    &elsewhere("7-Zip", &[b"7z\xbc\xaf\x27\x1c"], "7z x"),
    &elsewhere("RAR", &[b"Rar!\x1a\x07"], "unrar x"),
    &elsewhere("zpaq", &[b"7kSt"], "zpaq extract"),
];

const fn elsewhere(
    name: &'static str,
    magics: &'static [&'static [u8]],
    command: &'static str,
) -> Format {
    Format { name, magics, suffixes: &[], reader: Reader::Elsewhere(command) }
}

impl Format {
    /// The format of the file that starts with `head`.
    pub fn of(head: &[u8]) -> Option<&'static Self> {
        FORMATS
            .iter()
            .copied()
            .find(|format| format.magics.iter().any(|magic| head.starts_with(magic)))
    }

    /// The endings of all compressed files, ours too, and what takes their place.
    pub fn suffixes() -> impl Iterator<Item = (&'static str, &'static str)> {
        let foreign = FORMATS.iter().flat_map(|format| format.suffixes).copied();
        [("sqz", ""), ("raw", "")].into_iter().chain(foreign)
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
