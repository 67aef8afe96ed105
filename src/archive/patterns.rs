//! The globs of `--only` and `--exclude`.
//!
//! A pattern matches whole components anywhere in a path, and so also all beneath a folder that it
//! matches. A leading `/` ties it to the start. `*` stays within a component, and `**` does not.

use std::ffi::OsStr;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::{disk, escape};

/// Each pattern becomes this many globs: for the thing itself, and for what lies beneath it.
const FORMS: [&str; 2] = ["", "/**"];

#[derive(Default)]
pub struct Patterns {
    texts: Vec<Vec<u8>>,
    globs: GlobSet,
}

impl Patterns {
    pub fn new(patterns: &[impl AsRef<OsStr>]) -> Result<Self, String> {
        let mut globs = GlobSetBuilder::new();
        let texts: Vec<_> =
            patterns.iter().map(|pattern| pattern.as_ref().as_encoded_bytes().to_vec()).collect();
        for text in &texts {
            let (is_anchored, body) = trimmed(text);
            let body = String::from_utf8_lossy(body);
            for form in FORMS {
                let glob = format!("{}{body}{form}", if is_anchored { "" } else { "**/" });
                let glob = GlobBuilder::new(&glob).literal_separator(true).build();
                globs.add(glob.map_err(|error| {
                    format!("{} is not a valid pattern: {}", escape::printable(text), error.kind())
                })?);
            }
        }
        Ok(Self { texts, globs: globs.build().map_err(|error| error.kind().to_string())? })
    }

    pub fn texts(&self) -> &[Vec<u8>] {
        &self.texts
    }

    /// The numbers of the patterns that match `path`, some maybe twice.
    pub fn matching(&self, path: &[u8]) -> Vec<usize> {
        if self.texts.is_empty() {
            return Vec::new();
        }
        let path = path.strip_prefix(b"./").unwrap_or(path);
        let as_globs = self
            .globs
            .matches(disk::path_from_bytes(path))
            .into_iter()
            .map(|glob| glob / FORMS.len());
        // A name with brackets in it, or one that is not UTF-8, can be given as it is.
        let as_they_are = (0..self.texts.len()).filter(|&at| is_spelled_out(&self.texts[at], path));
        as_globs.chain(as_they_are).collect()
    }
}

/// Whether the pattern is tied to the start, and its text without slashes at its ends.
fn trimmed(text: &[u8]) -> (bool, &[u8]) {
    let rest = text.strip_prefix(b"/");
    let body = rest.or(text.strip_prefix(b"./")).unwrap_or(text);
    (rest.is_some(), body.strip_suffix(b"/").unwrap_or(body))
}

fn is_spelled_out(text: &[u8], path: &[u8]) -> bool {
    let (is_anchored, body) = trimmed(text);
    let is_here = |rest: &[u8]| {
        rest.strip_prefix(body).is_some_and(|after| matches!(after.first(), None | Some(b'/')))
    };
    is_here(path)
        || (!is_anchored
            && memchr::memchr_iter(b'/', path).any(|slash| is_here(&path[slash + 1..])))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, path: &str) -> bool {
        !Patterns::new(&[pattern]).unwrap().matching(path.as_bytes()).is_empty()
    }

    #[test]
    fn a_pattern_matches_whole_components_at_any_depth() {
        for pattern in ["src/*.rs", "*.rs", "src", "src/", "/app/src", "app/**/a.rs", "./app"] {
            assert!(matches(pattern, "app/src/a.rs"), "{pattern}");
        }
        for pattern in ["/src", "rc", "app/*.rs", "a", "*.r"] {
            assert!(!matches(pattern, "app/src/a.rs"), "{pattern}");
        }
        assert!(matches("photo[1].jpg", "x/photo[1].jpg"));
    }
}
