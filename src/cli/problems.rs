//! Reports the problems with an archive's members, and remembers that there were some.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::anyhow;

use super::Console;
use crate::archive::Problem;
use crate::escape;

pub struct Problems<'a> {
    console: &'a Console,
    /// What is named where a problem has no member.
    archive: String,
    has_failure: AtomicBool,
    has_warning: AtomicBool,
}

impl<'a> Problems<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self::of_archive(String::new(), console)
    }

    pub fn of_archive(archive: String, console: &'a Console) -> Self {
        let (has_failure, has_warning) = Default::default();
        Self { console, archive, has_failure, has_warning }
    }

    pub fn report(&self, Problem { path, cause, is_failure }: Problem) {
        let path = if path.is_empty() { self.archive.clone() } else { escape::printable(path) };
        if is_failure {
            self.console.fail(&anyhow!("{path}: {cause}"));
        } else {
            self.console.warn(format_args!("{path}: {cause}"));
        }
        if is_failure { &self.has_failure } else { &self.has_warning }
            .store(true, Ordering::Relaxed);
    }

    pub fn has_failure(&self) -> bool {
        self.has_failure.load(Ordering::Relaxed)
    }

    pub fn is_empty(&self) -> bool {
        !self.has_failure() && !self.has_warning.load(Ordering::Relaxed)
    }
}
