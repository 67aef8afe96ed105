//! Words the problems with an archive's members, and remembers that there were some.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::anyhow;

use super::Console;
use crate::archive::Problem;
use crate::escape;

pub struct Problems<'a> {
    console: &'a Console,
    has_failure: AtomicBool,
    has_warning: AtomicBool,
}

impl<'a> Problems<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self { console, has_failure: AtomicBool::new(false), has_warning: AtomicBool::new(false) }
    }

    pub fn report(&self, Problem { path, cause, is_failure }: Problem) {
        let path = escape::printable(path);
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
