//! What the ending of a file's name says of its format. Reading goes by the content alone.

use std::path::Path;

use super::table::Format;

/// The endings of formats that hold members, and so have no one output to be named.
const ARCHIVES: &[&str] = &["7z", "tar", "zip"];
/// Those of well-known formats that squeeze does not read.
const UNREAD: &[&str] = &["br", "lz", "lzma", "rar"];
const SQZ: &str = "sqz";
const RAW: &str = "raw";

fn ends_with_any(path: &Path, suffixes: &[&str]) -> bool {
    path.extension().is_some_and(|end| suffixes.iter().any(|it| end.eq_ignore_ascii_case(it)))
}

pub fn is_sqz(path: &Path) -> bool {
    ends_with_any(path, &[SQZ])
}

/// What takes the place of a compressed file's ending in its output's name; `None` for any other file.
pub fn suffix_after_decompressing(path: &Path) -> Option<&'static str> {
    let mut suffixes = [(SQZ, ""), (RAW, "")].into_iter().chain(Format::suffixes());
    suffixes.find(|&(suffix, _)| ends_with_any(path, &[suffix])).map(|(_, instead)| instead)
}

/// A compressed stream that can be read with no further word, as a bare one cannot.
pub fn is_compressed(path: &Path) -> bool {
    suffix_after_decompressing(path).is_some() && !ends_with_any(path, &[RAW])
}

/// Anything that `decompress` reads.
pub fn is_readable(path: &Path) -> bool {
    suffix_after_decompressing(path).is_some() || ends_with_any(path, ARCHIVES)
}

/// Another program's archive or compressed file.
pub fn is_foreign(path: &Path) -> bool {
    (is_readable(path) && !ends_with_any(path, &[SQZ, RAW])) || ends_with_any(path, UNREAD)
}
