//! Tells the members of a damaged archive that are whole from those that are hit.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use super::catalog::{Catalog, Entry};
use super::tar::{self, BLOCK, Parser, padded};
use super::{Member, Visitor};
use crate::error::Result;
use crate::formats::tar_header;
use crate::repair::Remains;
use crate::stream::DecompressOptions;

/// The scan parses a member's headers anew with each block of them, so it stops at this length.
const MAX_HEADERS: usize = 128 << 10;

pub struct Members {
    /// With their places in the tar stream.
    pub entries: Vec<Entry>,
    /// If not, they were found by their headers, and those whose headers are lost are not there.
    pub is_complete: bool,
}

impl Members {
    /// Decodes all blocks, so that afterwards `remains` knows for certain what is lost.
    pub fn of<R: Read + Seek + Send>(
        remains: &mut Remains<R>,
        options: &DecompressOptions,
    ) -> Result<Self> {
        let mut scan = Scan::default();
        remains.each_block(options, |start, bytes| {
            scan.feed(start, bytes);
            Ok(())
        })?;
        let mut catalog = Catalog::default();
        let is_read = remains.survey.catalog().all(|record| catalog.add_record(record).is_ok());
        // With a record lost, the members fall short of the stream's end.
        let end = catalog.entries.last().map(|entry| entry.span.end);
        let is_complete = is_read && end == remains.survey.len.checked_sub(tar::END.len() as u64);
        Ok(Self { entries: if is_complete { catalog.entries } else { scan.entries }, is_complete })
    }

    /// Says of each member whether any of it, or of the file that it links to, is lost.
    /// `needs` gives the ranges of the data that the entry at a place is made of.
    pub fn hits<const N: usize>(
        &self,
        lost: &[Range<u64>],
        len: u64,
        needs: impl Fn(usize) -> [Range<u64>; N],
    ) -> Vec<bool> {
        let is_hit = |span: Range<u64>| {
            let gap = lost.get(lost.partition_point(|gap| gap.end <= span.start));
            !span.is_empty() && (span.end > len || gap.is_some_and(|gap| gap.start < span.end))
        };
        let mut hits: Vec<bool> = Vec::new();
        for (place, Entry { same_as, .. }) in self.entries.iter().enumerate() {
            hits.push(
                needs(place).into_iter().any(is_hit) || same_as.is_some_and(|first| hits[first]),
            );
        }
        hits
    }
}

/// Shows `visitor` the members that fill `spans` of the tar stream.
pub fn visit_spans<R: Read + Seek + Send>(
    remains: &mut Remains<R>,
    mut spans: &[Range<u64>],
    visitor: &mut dyn Visitor,
    options: &DecompressOptions,
) -> Result<()> {
    let mut parser = Parser::new(visitor);
    remains.each_block(options, |start, bytes| {
        let end = start + bytes.len() as u64;
        let inside = |offset: u64| (offset.clamp(start, end) - start) as usize;
        for span in spans.iter().take_while(|span| span.start < end) {
            parser.write_all(&bytes[inside(span.start)..inside(span.end)])?;
        }
        spans = &spans[spans.partition_point(|span| span.end <= end)..];
        Ok(())
    })?;
    parser.finish_part()
}

/// Finds members by their headers, in a tar stream with gaps.
///
/// After a gap the next header may belong to a tar file that is itself a member. That shows when
/// its end mark comes with more data behind it, and then the members since the gap are dropped.
#[derive(Default)]
struct Scan {
    entries: Vec<Entry>,
    /// The place of the next member's headers, or of the search for some.
    next: u64,
    /// What has come so far from there on.
    headers: Vec<u8>,
    /// After a gap: how many entries are beyond doubt.
    sure: Option<usize>,
    is_searching: bool,
    is_after_end_mark: bool,
}

impl Scan {
    fn feed(&mut self, start: u64, bytes: &[u8]) {
        if start > self.next + self.headers.len() as u64 {
            self.search_from(padded(start));
            (self.sure, self.is_after_end_mark) = (Some(self.entries.len()), false);
        }
        let taken = |scan: &Self| (scan.next + scan.headers.len() as u64 - start) as usize;
        while let Some(ahead) = bytes.get(taken(self)..).filter(|ahead| !ahead.is_empty()) {
            let wanted = BLOCK - self.headers.len() % BLOCK;
            self.headers.extend(&ahead[..wanted.min(ahead.len())]);
            if self.headers.len().is_multiple_of(BLOCK) {
                self.look();
            }
        }
    }

    fn search_from(&mut self, place: u64) {
        (self.next, self.is_searching) = (place, true);
        self.headers.clear();
    }

    /// Looks at the headers so far, which fill whole tar blocks.
    fn look(&mut self) {
        let after = self.next + self.headers.len() as u64;
        if self.headers.iter().all(|&byte| byte == 0) {
            self.is_after_end_mark |= !self.is_searching;
            self.headers.clear();
            self.next = after;
            return;
        }
        let is_nested = std::mem::take(&mut self.is_after_end_mark);
        if let Some(sure) = self.sure.filter(|_| is_nested) {
            self.entries.truncate(sure);
        }
        let mut first = First::default();
        let parsed = Parser::new(&mut first).write_all(&self.headers);
        // A full name field may be the start of a longer name, whose own header is in the gap.
        let may_lack_name = self.is_searching
            && tar_header::at(&self.headers).is_none_or(|header| header.as_old().name[99] != 0);
        if let Some(last) = self.entries.last_mut().filter(|last| last.span.end == self.next) {
            last.was_changing |= first.follows_mark;
        }
        match first.member {
            _ if parsed.is_err() || self.headers.len() > MAX_HEADERS => self.search_from(after),
            None => {}
            Some(Member { path, kind, size, .. }) => {
                let span = self.next..after + padded(size);
                self.search_from(span.end);
                self.is_searching = false;
                let entry = Entry { path, kind, size, was_changing: false, span, same_as: None };
                self.entries.extend((!may_lack_name).then_some(entry));
            }
        }
    }
}

/// Keeps the first member that it is shown.
#[derive(Default)]
struct First {
    member: Option<Member>,
    follows_mark: bool,
}

impl Visitor for First {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        self.member.get_or_insert(member);
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        self.follows_mark = true;
        Ok(())
    }
}
