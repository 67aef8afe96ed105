//! tar and unzip take the names of members after the archive's. Here those need `--only`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::args::Args;
use crate::cli::console::usage;
use crate::cli::input::Input;
use crate::error::{Error, describe};
use crate::escape;
use crate::open::{Opened, names};
use crate::stream::DecompressOptions;

/// Whether the path may have been meant as a member of the archive before it.
fn may_be_member(path: &Path) -> bool {
    path != Path::new("-") && !names::is_readable(path)
}

/// Refuses, before all of the archive is extracted, a later path that names one of its members.
pub fn refuse_members_as_paths(paths: &[PathBuf], options: &DecompressOptions) -> Result<()> {
    let Some((archive, rest)) = paths.split_first() else { return Ok(()) };
    let open = |path: &Path| {
        // A pipe could not be read again.
        let source = Input::open(Some(path).filter(|path| path.is_file())?).ok()?.source;
        let (opened, header) = Opened::open_damaged(source, options.memory_limit).ok()?;
        header.ok().map(|()| opened)
    };
    let Some(suspect) = rest.iter().find(|path| may_be_member(path)) else { return Ok(()) };
    if archive == Path::new("-") || open(suspect).is_some() {
        return Ok(());
    }
    let listing = open(archive).filter(Opened::is_archive).map(|mut it| it.list(false, options));
    let members = listing.and_then(Result::ok).map(|listing| listing.members).unwrap_or_default();
    let is_named = |path: &[u8]| {
        crate::disk::path_from_bytes(path.strip_prefix(b"./").unwrap_or(path)).starts_with(suspect)
    };
    if members.iter().any(|member| is_named(&member.path)) {
        let (archive, member) = (escape::path(archive), escape::path(suspect));
        return usage(format!(
            "{member} is a member of {archive}; to extract it, use --only {member}"
        ));
    }
    Ok(())
}

/// Adds a hint to the error of a later path that turned out not to be a compressed file.
pub fn with_hint(error: anyhow::Error, path: &Path, args: &Args) -> anyhow::Error {
    let is_no_input =
        !path.exists() || path.is_dir() || matches!(error.downcast_ref(), Some(Error::NotSqz));
    let is_later = args.paths.first().is_some_and(|first| first != path);
    if !(is_later && is_no_input && may_be_member(path)) {
        return error;
    }
    let cause = error.downcast_ref().map_or_else(|| error.to_string(), describe);
    anyhow!("{cause}; if it is a member of an archive, use --only {}", escape::path(path))
}
