//! Gathers what `list` says of members.

use std::io;

use super::catalog::Catalog;
use super::member::{Member, Visitor};
use crate::disk::Time;

/// What a member's header has, and a catalog does not.
#[derive(Clone)]
pub struct Details {
    pub mode: u32,
    pub modified: Time,
    /// Empty for all but links, and for a link whose target was not read.
    pub target: Vec<u8>,
}

#[derive(Default)]
pub struct Listed {
    pub catalog: Catalog,
    /// One for each of the catalog's entries.
    pub details: Vec<Details>,
}

impl Visitor for Listed {
    fn begin(&mut self, mut member: Member) -> io::Result<()> {
        let target = std::mem::take(&mut member.target);
        self.details.push(Details { mode: member.mode, modified: member.modified, target });
        self.catalog.begin(member)
    }

    fn hole(&mut self, _: u64) -> io::Result<()> {
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        self.catalog.mark_changed()
    }
}
