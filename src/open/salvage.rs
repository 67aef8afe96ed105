//! Saves what is sound of a .sqz file that cannot be mended.

use std::io::{self, Seek, Write};
use std::ops::Range;

use super::opened::only_sqz;
use super::source::Source;
use crate::archive::salvage::{Members, visit_spans};
use crate::archive::{self, ExtractOptions, Problem, Report, Selection};
use crate::error::{Error, Result};
use crate::repair::{self, Remains, Survey};
use crate::stream::DecompressOptions;

pub struct Salvage<'a> {
    remains: Remains<Source>,
    options: &'a DecompressOptions,
    /// The bytes that were mended first.
    pub mended: u64,
    /// The first thing that is still wrong.
    pub fault: Option<Error>,
}

/// The members that the damage has spared.
pub struct Spared {
    spans: Vec<Range<u64>>,
    is_any_known: bool,
    /// Whether there is no catalog, so that members whose headers are lost were not reported.
    pub may_lack_names: bool,
}

impl<'a> Salvage<'a> {
    /// Mends all that can be mended, and finds what is left.
    pub fn open(mut input: Source, options: &'a DecompressOptions) -> Result<Self> {
        only_sqz(&mut input, "--salvage")?;
        let (mut file, mended) = mend(input, options.memory_limit)?;
        let fault = match repair::check(&mut file) {
            Err(error @ Error::Unsupported(_)) => return Err(error),
            outcome => outcome.err(),
        };
        Ok(Self { remains: Remains::new(file)?, options, mended, fault })
    }

    /// Certain only once the data was written, or the members were sorted out.
    pub fn survey(&self) -> &Survey {
        &self.remains.survey
    }

    pub fn is_archive(&self) -> bool {
        self.survey().flags.is_some_and(|flags| flags.archive)
            || self.survey().catalog().next().is_some()
            || self.survey().has_versions
    }

    /// Whether the data is known to be a tar stream.
    pub fn has_members(&self) -> bool {
        self.is_archive() || self.survey().flags.is_some_and(|flags| flags.tar)
    }

    /// Reports the chosen members that are lost, and returns the others.
    pub fn sort_out(&mut self, selection: &mut Selection, report: Report) -> Result<Spared> {
        let members = Members::of(&mut self.remains, self.options)?;
        let lost = self.survey().lost();
        let hits = members.hits(&lost, self.survey().len);
        let (is_chosen, mut spans) = (selection.predicate(), selection.ranges(&members.entries));
        let mut hit_starts = Vec::new();
        for (entry, _) in members.entries.iter().zip(hits).filter(|(_, is_hit)| *is_hit) {
            hit_starts.push(entry.span.start);
            if is_chosen(&entry.path) {
                report(Problem::failure(&entry.path, "lost to the damage"));
            }
        }
        spans.retain(|span| hit_starts.binary_search(&span.start).is_err());
        let may_lack_names = !members.is_complete && !lost.is_empty();
        Ok(Spared { spans, is_any_known: !members.entries.is_empty(), may_lack_names })
    }

    pub fn extract(
        &mut self,
        spared: &Spared,
        selection: &mut Selection,
        to: &ExtractOptions,
        report: Report,
    ) -> Result<()> {
        if !spared.is_any_known && !self.is_archive() {
            return Err(Error::Refused(
                "no archive was found in it; salvage it without -C and --only".into(),
            ));
        }
        archive::extract(to, report, |visitor| {
            let mut chosen = selection.before(visitor, self.options.max_output);
            visit_spans(&mut self.remains, &spared.spans, &mut chosen, self.options)
        })?;
        selection.check_matched()
    }

    /// Writes the data, with zeros for what is lost.
    pub fn write(&mut self, output: impl Write + Send) -> Result<()> {
        self.remains.write(output, self.options)
    }
}

/// The input with all mended that can be, and how many bytes that were. A pipe, and a file that
/// mending changes, go through a nameless temporary file.
fn mend(mut input: Source, memory_limit: u64) -> Result<(Source, u64)> {
    if input.seekable_len().is_some() {
        let damage = repair::mend_in_part(&mut input, io::sink(), memory_limit)?;
        input.rewind().map_err(Error::Read)?;
        if damage.mended == 0 {
            return Ok((input, 0));
        }
    }
    let mut spool = tempfile::tempfile().map_err(Error::Write)?;
    let damage = repair::mend_in_part(input, &mut spool, memory_limit)?;
    Ok((Source::seekable(spool).map_err(Error::Read)?, damage.mended))
}
