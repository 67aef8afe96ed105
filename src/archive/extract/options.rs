//! Where members go, and what of them is restored.

use std::path::Path;

use crate::disk::FileId;

pub struct ExtractOptions<'a> {
    /// The folder to extract into. It is created with the first member.
    pub target: &'a Path,
    pub force: bool,
    pub threads: usize,
    /// Files that are never replaced: the archives being read.
    pub inputs: &'a [FileId],
    /// If not, the umask applies to the modes, unless root extracts. That is tar's rule.
    pub same_permissions: bool,
    /// Whether `security.*` and `trusted.*` attributes are restored too.
    pub all_xattrs: bool,
    /// Whether there is a warning when a member replaces an earlier one of the same name.
    pub warns_of_namesakes: bool,
}
