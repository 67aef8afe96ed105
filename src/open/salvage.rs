//! Saves what is sound of a .sqz file that cannot be mended.

use std::io::Write;
use std::ops::Range;

use super::envelope;
use super::identify::only_sqz;
use super::mend::mended_copy;
use super::source::Source;
use crate::archive::salvage::{Members, visit_spans};
use crate::archive::versions::{History, View};
use crate::archive::{self, ExtractOptions, Problem, Report, Selection, tar};
use crate::error::{Error, Result};
use crate::repair::{self, Remains, Survey};
use crate::stream::{BlockCache, DecompressOptions, encrypted_among_plain};

pub struct Salvage {
    remains: Remains<Source>,
    options: DecompressOptions,
    /// Of an archive with versions.
    view: Option<View>,
    /// The version that is saved instead of a later one, whose catalog is lost.
    pub older_version: Option<u64>,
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

impl Salvage {
    /// Mends all that can be mended, and finds what is left.
    pub fn open(mut input: Source, options: &DecompressOptions) -> Result<Self> {
        only_sqz(&mut input, "--salvage")?;
        let (mut file, mended) =
            mended_copy(&mut input, options.memory_limit)?.unwrap_or((input, 0));
        let mut fault = first_fault(&mut file)?;
        let (mut remains, mut options) = (Remains::new(file)?, options.clone());
        if remains.survey.flags.is_some_and(|flags| flags.encrypted) {
            let mut inside = envelope::salvage(&mut remains, &options)?;
            fault = fault.or(first_fault(&mut inside)?);
            (remains, options.may_spill) = (Remains::new(inside)?, false);
        }
        let Survey { flags, streams, .. } = &remains.survey;
        if flags.is_some()
            && streams.iter().any(|(end, _)| end.is_some_and(|end| end.flags.encrypted))
        {
            return Err(encrypted_among_plain());
        }
        let mut salvage = Self { remains, options, mended, fault, view: None, older_version: None };
        if salvage.survey().has_versions {
            salvage.choose_version()?;
        } else if let Some(number) = salvage.options.version.filter(|&number| number != 1) {
            return Err(Error::Refused(format!("no version {number} was found in it")));
        }
        Ok(salvage)
    }

    /// Takes the version asked for, or the last before it whose catalog is sound.
    fn choose_version(&mut self) -> Result<()> {
        let (mut history, survey) = (History::default(), &mut self.remains.survey);
        let mut len = 0;
        let is_whole = survey.streams.iter().all(|(end, records)| {
            end.is_some_and(|end| {
                history.add_stream(&end, records).map(|()| len += end.len).is_ok()
            })
        });
        let place = match history.place_of(self.options.version) {
            Ok(place) if is_whole || self.options.version.is_some() => place,
            Err(error) if is_whole => return Err(error),
            _ => {
                let lost = || {
                    Error::Refused(
                        "the catalog of its first version is lost, and all versions build on that"
                            .into(),
                    )
                };
                let place = history.place_of(None).map_err(|_| lost())?;
                self.older_version = Some(history.versions[place].number);
                place
            }
        };
        // Later blocks may have shifted, and their references with them.
        survey.blocks.retain(|block| block.end() <= len);
        (survey.len, survey.is_open_ended) = (len, false);
        self.view = Some(View::new(&history, place));
        Ok(())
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
        let members = match &self.view {
            Some(view) => self
                .remains
                .each_block(&self.options, |_, _| Ok(()))
                .map(|()| Members { entries: view.entries.clone(), is_complete: true })?,
            None => Members::of(&mut self.remains, &self.options)?,
        };
        let (lost, len) = (self.survey().lost(), self.survey().len);
        let hits = match &self.view {
            Some(view) => members.hits(&lost, len, |place| view.needs(place).clone()),
            None => members.hits(&lost, len, |place| [members.entries[place].span.clone()]),
        };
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
            if self.view.is_none() {
                return visit_spans(&mut self.remains, &spared.spans, &mut chosen, &self.options);
            }
            let mut parser = tar::Parser::new(&mut chosen);
            self.write_version(&spared.spans, &mut parser).and_then(|()| parser.finish_part())
        })?;
        selection.check_matched()
    }

    /// Writes the data, with zeros for what is lost. Of a version, it is a tar stream of the members that are `spared`.
    pub fn write(&mut self, spared: Option<&Spared>, mut output: impl Write + Send) -> Result<()> {
        let Some(spared) = spared.filter(|_| self.view.is_some()) else {
            return self.remains.write(output, &self.options);
        };
        self.write_version(&spared.spans, &mut output)?;
        output.write_all(&tar::END).map_err(Error::from_write)
    }

    fn write_version(&mut self, spans: &[Range<u64>], output: &mut dyn Write) -> Result<()> {
        let Self { view: Some(view), remains, options, .. } = self else { return Ok(()) };
        if let Some(limit) = options.max_output.filter(|&limit| view.len() > limit) {
            return Err(Error::OutputLimit { limit });
        }
        let mut cache = BlockCache::new(options);
        view.write(
            spans,
            &mut |ranges, output| remains.read(ranges, &mut cache, options, output),
            output,
        )
    }
}

/// What is wrong with the records, if anything. A file from a later release is refused.
fn first_fault(file: &mut Source) -> Result<Option<Error>> {
    match repair::check(file) {
        Err(error @ Error::Unsupported(_)) => Err(error),
        outcome => Ok(outcome.err()),
    }
}
