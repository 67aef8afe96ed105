//! Restores one input, to a stream or to a folder.

use crate::cli::args::Format;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Result, bail};

use super::args::Args;
use crate::archive::{self, ExtractOptions, Patterns, Selection, tar};
use crate::cli::console::Console;
use crate::cli::output::{Attributes, Output, Sources, Synced, remove_source};
use crate::cli::packed::{Packed, warn_of_mending};
use crate::cli::problems::Problems;
use crate::cli::progress::Progress;
use crate::container::Totals;
use crate::error::Error;
use crate::escape;
use crate::stream::{self, ALL, DecompressOptions};

pub struct Decompress<'a> {
    pub args: &'a Args,
    pub options: DecompressOptions,
    pub sources: Sources,
    pub patterns: Patterns,
    pub console: &'a Console,
}

/// Where the data went, and whether that is known to hold all of it for good.
struct Restored {
    place: String,
    totals: Totals,
    synced: Option<Synced>,
}

impl Decompress<'_> {
    pub fn restore(&self, packed: &mut Packed) -> Result<()> {
        let Args { destination, only, range, .. } = self.args;
        let is_whole = only.is_empty() && range.is_none();
        let folder = self.args.folder(packed.opened.is_archive(), packed.origin.path.as_deref());
        if folder.is_some() && packed.opened.is_checked_late() {
            let _progress = self.watch(packed, true);
            packed.opened.check_first(&self.options)?;
        }
        let progress = self.watch(packed, is_whole);
        let problems = Problems::of_archive(packed.origin.name(), self.console);
        let restored = match folder {
            Some(folder) => {
                self.to_folder(packed, &folder, destination.rm && is_whole, &problems)?
            }
            None => self.to_stream(packed, destination.rm && is_whole, &problems)?,
        };
        let summary = progress.line(&packed.origin.name(), &restored.place, restored.totals, false);
        if !problems.has_failure() {
            self.console.note(summary);
        }
        if let Some(range) = range.as_ref().filter(|range| range.start > 0 && !range.is_empty())
            && restored.totals.original == 0
        {
            self.console.warn(format_args!(
                "{}: nothing was written, since the range starts at {}, past the end of the data",
                packed.origin.name(),
                range.start
            ));
        }
        packed.warn_of_lone_piece(self.console);
        warn_of_mending(&packed.origin.name(), packed.opened.findings.damage.mended, self.console);
        if destination.rm && packed.origin.path.is_some() && packed.opened.has_other_versions() {
            let name = packed.origin.name();
            self.console
                .warn(format_args!("{name}: kept despite --rm, since it holds other versions too"));
        } else if destination.rm {
            remove_source(&packed.origin, restored.synced, self.console)?;
        }
        Ok(())
    }

    fn watch(&self, Packed { origin, opened }: &mut Packed, reads_all: bool) -> Progress {
        let total = opened.input.seekable_len().filter(|_| reads_all);
        let progress = Progress::start(self.console, &origin.name(), total);
        opened.input.count_into(&progress.counter);
        progress
    }

    /// Shows the chosen members to `visitor`, and fails if a pattern chose none.
    fn visit(
        &self,
        packed: &mut Packed,
        visitor: &mut dyn archive::Visitor,
        problems: &Problems,
    ) -> Result<Totals, Error> {
        let mut selection = Selection::new(&self.patterns);
        let totals = packed
            .opened
            .visit(&mut selection, visitor, &self.options, &|problem| problems.report(problem))?;
        selection.check_matched().map(|()| Totals { original: selection.files_size, ..totals })
    }

    pub fn create(&self, input: Option<&Path>) -> Result<Output> {
        Output::create(&self.args.target(input)?, self.args.destination.force, &self.sources)
    }

    pub fn extract_options<'a>(
        &'a self,
        target: &'a Path,
        is_own_archive: bool,
    ) -> ExtractOptions<'a> {
        ExtractOptions {
            target,
            force: self.args.destination.force,
            threads: stream::thread_count(self.options.threads),
            inputs: self.sources.ids(),
            same_permissions: is_own_archive || self.args.same_permissions,
            all_xattrs: self.args.all_xattrs,
            // A warning keeps the archive, which alone has the earlier member.
            warns_of_namesakes: self.args.destination.rm,
        }
    }

    fn to_folder(
        &self,
        packed: &mut Packed,
        target: &Path,
        sync: bool,
        problems: &Problems,
    ) -> Result<Restored> {
        let options = self.extract_options(target, packed.opened.is_own_archive());
        let totals = archive::extract(&options, &|problem| problems.report(problem), |visitor| {
            self.visit(packed, visitor, problems)
        })?;
        let place = format!("{}/", escape::path(target).trim_end_matches('/'));
        Ok(Restored {
            place,
            totals,
            synced: (sync && problems.is_empty()).then(Synced::everything),
        })
    }

    fn to_stream(&self, packed: &mut Packed, sync: bool, problems: &Problems) -> Result<Restored> {
        let mut output = self.create(packed.origin.path.as_deref())?;
        let place = output.name.clone();
        let decoded = if self.args.format == Format::Age {
            packed.opened.write_age_file(&mut output, &self.options)
        } else if self.args.range.is_none()
            && (packed.opened.has_member_table() || !self.args.only.is_empty())
        {
            let mut writer = tar::Writer::new(BufWriter::new(&mut output));
            let totals = self.visit(packed, &mut writer, problems)?;
            if problems.has_failure() {
                bail!("the tar stream is incomplete; extract with -C to get the undamaged members");
            }
            writer.finish().map(|()| totals).map_err(Error::from_write)
        } else {
            packed.opened.decode(self.args.range.clone().unwrap_or(ALL), &mut output, &self.options)
        };
        // A warning may be about something that was left out.
        let sync = sync && problems.is_empty();
        match decoded {
            Ok(totals) => Ok(Restored {
                place,
                totals,
                synced: output.finish(Attributes::Like(&packed.origin), sync)?,
            }),
            Err(error @ Error::TrailingBytes { .. }) => {
                output.finish(Attributes::Like(&packed.origin), false).and(Err(error.into()))
            }
            Err(error) => Err(error.into()),
        }
    }
}
