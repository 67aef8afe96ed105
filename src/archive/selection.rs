//! `--only`: passes some members on to another visitor.

use crate::escape;
use std::collections::HashMap;
use std::io;
use std::ops::Range;

use super::catalog::Entry;
use super::{Kind, Member, Patterns, Visitor};
use crate::error::Error;

pub struct Selection<'a> {
    patterns: &'a Patterns,
    has_matched: Vec<bool>,
    /// A file that is not chosen, but has a hard link that is, stands in under that link's name.
    stand_ins: HashMap<Vec<u8>, Vec<u8>>,
    /// The sizes of the members that were passed on, added up.
    pub files_size: u64,
}

impl<'a> Selection<'a> {
    /// With no pattern, all is chosen.
    pub fn new(patterns: &'a Patterns) -> Self {
        Self {
            patterns,
            has_matched: vec![false; patterns.texts().len()],
            stand_ins: HashMap::new(),
            files_size: 0,
        }
    }

    pub fn is_everything(&self) -> bool {
        self.has_matched.is_empty()
    }

    fn chooses(&mut self, path: &[u8]) -> bool {
        let matching = self.patterns.matching(path);
        matching.iter().for_each(|&pattern| self.has_matched[pattern] = true);
        self.is_everything() || !matching.is_empty()
    }

    /// The ranges of the tar stream that hold the chosen members. They make a tar stream too.
    pub fn ranges(&mut self, entries: &[Entry]) -> Vec<Range<u64>> {
        let mut is_needed: Vec<bool> = Vec::with_capacity(entries.len());
        for entry in entries {
            let is_chosen = self.chooses(&entry.path);
            if let Some(first) = entry.same_as.filter(|&first| is_chosen && !is_needed[first]) {
                is_needed[first] = true;
                self.stand_ins.insert(entries[first].path.clone(), entry.path.clone());
            }
            is_needed.push(is_chosen);
        }
        entries
            .iter()
            .zip(is_needed)
            .filter(|(_, is_needed)| *is_needed)
            .map(|(entry, _)| entry.span.clone())
            .collect()
    }

    /// Says of a path whether it is chosen, for a reader that can pass over the others unread.
    pub fn predicate(&self) -> impl Fn(&[u8]) -> bool + use<'a> {
        let patterns = self.patterns;
        move |path| patterns.texts().is_empty() || !patterns.matching(path).is_empty()
    }

    /// Fails if a pattern has matched nothing.
    pub fn check_matched(&self) -> Result<(), Error> {
        let unmatched: Vec<String> =
            self.unmatched().map(|text| format!("'{}'", escape::printable(text))).collect();
        match unmatched.is_empty() {
            true => Ok(()),
            false => Err(Error::Refused(format!(
                "no member matches {}; `squeeze list` shows them",
                unmatched.join(" or ")
            ))),
        }
    }

    /// The patterns that have matched nothing.
    pub fn unmatched(&self) -> impl Iterator<Item = &[u8]> {
        self.patterns
            .texts()
            .iter()
            .zip(&self.has_matched)
            .filter(|(_, has_matched)| !**has_matched)
            .map(|(text, _)| &text[..])
    }

    /// A visitor that shows `inner` the chosen members.
    ///
    /// It fails once their sizes pass `max_output`. Sparse members can, in a stream that does not.
    pub fn before<'v>(
        &'v mut self,
        inner: &'v mut dyn Visitor,
        max_output: Option<u64>,
    ) -> impl Visitor + use<'a, 'v> {
        Filter { selection: self, inner, is_passing: false, max_output }
    }

    /// The member as it is to be extracted, if it is.
    fn take(&mut self, mut member: Member) -> Option<Member> {
        if let Some(name) = self.stand_ins.get(&member.path) {
            member.path.clone_from(name);
            return Some(member);
        }
        if let Some(name) =
            self.stand_ins.get(&member.target).filter(|_| member.kind == Kind::HardLink)
        {
            if *name == member.path {
                return None;
            }
            member.target.clone_from(name);
        }
        self.chooses(&member.path).then_some(member)
    }
}

struct Filter<'a, 'v> {
    selection: &'v mut Selection<'a>,
    inner: &'v mut dyn Visitor,
    is_passing: bool,
    max_output: Option<u64>,
}

impl Visitor for Filter<'_, '_> {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        let member = self.selection.take(member);
        self.is_passing = member.is_some();
        let total = &mut self.selection.files_size;
        *total = total.saturating_add(member.as_ref().map_or(0, |member| member.size));
        if let Some(limit) = self.max_output.filter(|&limit| *total > limit) {
            return Err(Error::OutputLimit { limit }.into());
        }
        member.map_or(Ok(()), |member| self.inner.begin(member))
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.is_passing { self.inner.data(bytes) } else { Ok(()) }
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        if self.is_passing { self.inner.hole(len) } else { Ok(()) }
    }

    fn end(&mut self) -> io::Result<()> {
        if self.is_passing { self.inner.end() } else { Ok(()) }
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        if self.is_passing { self.inner.mark_changed() } else { Ok(()) }
    }
}
