//! The programs that take part. Those that have threads get two.

use std::path::PathBuf;

const SQUEEZE: &str = env!("CARGO_BIN_EXE_squeeze");

/// A peer's name, its commands, and the level that is meant to replace it.
///
/// A command reads stdin and writes stdout, unless it names `IN`; then `OUT` starts the names of the
/// files that hold its result, and `SCRATCH` those of others.
type Peer = (&'static str, &'static str, &'static str, u8);

const GENERAL: [Peer; 10] = [
    ("lz4", "lz4 -1", "lz4 -d", 1),
    ("zstd -1", "zstd -1 -T2", "zstd -d", 1),
    ("zstd -3", "zstd -3 -T2", "zstd -d", 2),
    ("zstd -9", "zstd -9 -T2", "zstd -d", 3),
    ("lbzip2 -9", "lbzip2 -9 -n2", "lbzip2 -d -n2", 4),
    ("gzip", "gzip", "gzip -d", 5),
    ("bzip3", "bzip3 -j2", "bzip3 -d -j2", 5),
    ("zstd -19", "zstd -19 -T2", "zstd -d", 5),
    ("xz -9", "xz -9 -T2", "xz -d -T2", 5),
    ("zpaq -m5", "zpaq add OUT.zpaq IN -m5 -t2", "zpaq extract OUT.zpaq -test -t2", 9),
];
const SOUND: [Peer; 1] =
    [("flac -8", "flac -8 --no-padding IN -o OUT.flac", "flac -dc OUT.flac", 5)];
const UNPACK_JXL: &str = "djxl --num_threads=2 OUT.jxl SCRATCH.ppm";
const PICTURES: [Peer; 2] = [
    ("cjxl -e 3", "cjxl -d 0 -e 3 --num_threads=2 IN OUT.jxl", UNPACK_JXL, 5),
    ("cjxl -e 7", "cjxl -d 0 -e 7 --num_threads=2 IN OUT.jxl", UNPACK_JXL, 9),
];

/// For files that are compressed already, where the general programs all gain about as little.
const COMPRESSED: [Peer; 3] = [GENERAL[2], GENERAL[6], GENERAL[8]];
const COMPRESSED_ENDINGS: [&str; 12] =
    ["pdf", "png", "gz", "tgz", "zip", "jar", "whl", "docx", "xlsx", "odt", "ott", "epub"];
/// JPEG XL keeps a JPEG file's bytes, as we do. Of a PNG file it would keep only the pixels.
const JPEGS: [Peer; 2] = [
    GENERAL[6],
    (
        "cjxl -e 7",
        "cjxl -e 7 --num_threads=2 IN OUT.jxl",
        "djxl --num_threads=2 OUT.jxl SCRATCH.jpg",
        5,
    ),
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

    pub fn is_installed(&self) -> bool {
        let path = std::env::var_os("PATH").unwrap_or_default();
        self.is_ours || std::env::split_paths(&path).any(|at| at.join(&self.compress[0]).is_file())
    }
}

/// Sound, pictures and compressed files meet their own peers, and all else the general programs.
pub fn suited_to(files: &[PathBuf]) -> Vec<Tool> {
    let all_are = |endings: &[&str]| {
        files.iter().all(|file| endings.iter().any(|&end| file.extension() == Some(end.as_ref())))
    };
    let (levels, peers): (&[u8], &[Peer]) = if all_are(&["wav"]) {
        (&[1, 5, 9], &SOUND)
    } else if all_are(&["ppm", "pgm"]) {
        (&[1, 5, 9], &PICTURES)
    } else if all_are(&["jpg", "jpeg"]) {
        (&[2, 5, 9], &JPEGS)
    } else if all_are(&COMPRESSED_ENDINGS) {
        // Level 2 leaves them closed, which shows what opening costs in unpacking time.
        (&[2, 4, 5, 7], &COMPRESSED)
    } else {
        (&[1, 2, 3, 4, 5, 6, 7, 8, 9], &GENERAL)
    };
    levels.iter().copied().map(Tool::level).chain(peers.iter().map(Tool::peer)).collect()
}
