//! The programs that take part. Those that have threads get two.

use anyhow::{Context, Result};

const SQUEEZE: &str = env!("CARGO_BIN_EXE_squeeze");

/// A peer's name, its commands, and the level that is meant to replace it.
///
/// A command reads stdin and writes stdout, unless it names `IN`; then `OUT` starts the names of the
/// files that hold its result, and `SCRATCH` those of others.
type Peer = (&'static str, &'static str, &'static str, u8);

const ZSTD: Peer = ("zstd -3", "zstd -3 -T2", "zstd -d", 2);
const XZ: Peer = ("xz -9", "xz -9 -T2", "xz -d -T2", 5);
const BZIP3: Peer = ("bzip3", "bzip3 -j2", "bzip3 -d -j2", 5);

const GENERAL: [Peer; 9] = [
    ("lz4", "lz4 -1", "lz4 -d", 1),
    ("zstd -1", "zstd -1 -T2", "zstd -d", 1),
    ZSTD,
    ("zstd -9", "zstd -9 -T2", "zstd -d", 3),
    ("lbzip2 -9", "lbzip2 -9 -n2", "lbzip2 -d -n2", 4),
    ("gzip", "gzip", "gzip -d", 3),
    ("zstd -19", "zstd -19 -T2", "zstd -d", 5),
    BZIP3,
    XZ,
];

/// By the word that names each on the command line.
#[rustfmt::skip]
const SPECIALISTS: [(&str, Peer); 6] = [
    ("bzip3", BZIP3),
    ("lrzip", ("lrzip", "lrzip -Q -p2 -o OUT.lrz IN", "lrzip -Q -d -p2 -o SCRATCH.tar OUT.lrz", 5)),
    ("x86", ("xz --x86", "xz --x86 --lzma2=preset=9 -T2", "xz -d -T2", 5)),
    ("flac", ("flac -8", "flac -8 --no-padding IN -o OUT.flac", "flac -dc OUT.flac", 5)),
    // JPEG XL keeps a JPEG file's bytes, as we do. Of a PNG file it would keep only the pixels.
    ("jpeg", ("cjxl", "cjxl --num_threads=2 IN OUT.jxl", "djxl --num_threads=2 OUT.jxl SCRATCH.jpg", 5)),
    ("pixels", ("cjxl", "cjxl -d 0 --num_threads=2 IN OUT.jxl", "djxl --num_threads=2 OUT.jxl SCRATCH.ppm", 5)),
];

pub struct Tool {
    pub name: String,
    pub compress: Vec<String>,
    pub decompress: Vec<String>,
    pub is_ours: bool,
    /// Of a peer: the name of the level that is meant to replace it.
    pub rival: Option<String>,
}

impl Tool {
    fn level(level: u8) -> Self {
        let command = |work: &str| [SQUEEZE, work, "-T2"].map(String::from).to_vec();
        Self {
            name: format!("squeeze -{level}"),
            compress: [command("compress"), vec![format!("-{level}")]].concat(),
            decompress: command("decompress"),
            is_ours: true,
            rival: None,
        }
    }

    fn peer(&(name, compress, decompress, level): &Peer) -> Self {
        let words = |command: &str| command.split(' ').map(String::from).collect();
        Self {
            name: name.to_owned(),
            compress: words(compress),
            decompress: words(decompress),
            is_ours: false,
            rival: Some(Self::level(level).name),
        }
    }
}

/// Level 2 leaves compressed files closed, which shows what opening them costs in unpacking time.
pub fn everyday(specialist: &str) -> Result<Vec<Tool>> {
    let words = SPECIALISTS.map(|(word, _)| word).join(", ");
    let found = SPECIALISTS.iter().find(|(word, _)| *word == specialist);
    let (_, specialist) = found.with_context(|| format!("the specialists are {words}"))?;
    let peers = [&ZSTD, &XZ, specialist].map(Tool::peer);
    Ok([2, 5].map(Tool::level).into_iter().chain(peers).collect())
}

pub fn levels() -> Vec<Tool> {
    (1..=9).map(Tool::level).chain(GENERAL.iter().map(Tool::peer)).collect()
}
