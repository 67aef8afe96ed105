//! `squeeze decompress --salvage`.

use std::io::{self, Read, Seek};
use std::path::Path;

use anyhow::{Result, anyhow, bail};

use super::Decompress;
use crate::archive::salvage::{Members, visit_spans};
use crate::archive::{self, Problem, Selection};
use crate::cli::console::usage;
use crate::cli::input::Input;
use crate::cli::output::{Attributes, Output, remove_source};
use crate::cli::packed::{Packed, Seekable, warn_of_mending};
use crate::cli::problems::Problems;
use crate::error::Error;
use crate::repair::{self, Remains};
use crate::units;

/// What was saved: to a file that has yet to be put in place, or else to a folder.
type Saved = Option<Output>;

impl Decompress<'_> {
    pub(super) fn salvage(&self, input: Input) -> Result<()> {
        let mut input = Packed::only_sqz(input, "--salvage")?;
        let (name, path) = (input.name(), input.path.clone());
        let (mut file, mended) = self.mended(&mut input)?;
        let fault = repair::check(&mut file).err();
        let mut remains = Remains::new(file)?;
        let doubt = remains.survey.doubtful.map(|offset| {
            format!(
                "a .sqz stream at offset {offset} was left out, since it may be a file stored inside this one; `tail -c +{}` cuts it out",
                offset + 1
            )
        });
        if remains.survey.blocks.is_empty() && fault.is_some() {
            let doubt = doubt.map(|doubt| format!("; {doubt}")).unwrap_or_default();
            bail!("no block of it is sound, so nothing can be saved{doubt}");
        }
        let saved = self.save(&mut remains, path.as_deref())?;

        let (lost, len) = (remains.survey.lost(), remains.survey.len);
        let fail = |line: String| self.console.fail(&anyhow!("{name}: {line}"));
        for gap in &lost {
            let size = units::size(gap.end - gap.start);
            fail(format!("the bytes {}:{} are lost ({size})", gap.start, gap.end));
        }
        if remains.survey.is_open_ended {
            fail(format!("an end record is lost, so there may have been more than {len} bytes"));
        }
        doubt.map(fail);
        drop(remains);
        let is_filled = saved.is_some() && !lost.is_empty();
        saved.map(|output| output.finish(Attributes::Like(&input), false)).transpose()?;
        if self.args.destination.rm {
            remove_source(&input, None, self.console)?;
        }
        let kept = units::size(len - lost.iter().map(|gap| gap.end - gap.start).sum::<u64>());
        match fault {
            _ if is_filled => bail!("{kept} of {} saved; zeros fill the gaps", units::size(len)),
            _ if !lost.is_empty() => bail!("{kept} of {} saved", units::size(len)),
            Some(fault) => bail!("{fault}; {kept} saved, without a gap"),
            None => warn_of_mending(&name, mended, self.console),
        }
        Ok(())
    }

    /// The input with all mended that can be, and how many bytes that were. A pipe, and a file that
    /// mending changes, go through a nameless temporary file.
    fn mended<'a>(&self, input: &'a mut Input) -> Result<(Box<dyn Seekable + 'a>, u64), Error> {
        let limit = self.options.memory_limit;
        if input.seekable_len().is_some() {
            let damage = repair::mend_in_part(&mut *input, io::sink(), limit)?;
            input.rewind().map_err(Error::Read)?;
            if damage.mended == 0 {
                return Ok((Box::new(input), 0));
            }
        }
        let mut spool = tempfile::tempfile().map_err(Error::Write)?;
        let damage = repair::mend_in_part(input, &mut spool, limit)?;
        spool.rewind().map_err(Error::Read)?;
        Ok((Box::new(spool), damage.mended))
    }

    fn save<R: Read + Seek + Send>(
        &self,
        remains: &mut Remains<R>,
        path: Option<&Path>,
    ) -> Result<Saved> {
        let flags = remains.survey.flags.unwrap_or_default();
        let is_archive = flags.archive || !remains.survey.catalog.is_empty();
        let folder = self.args.folder(is_archive, path);
        let mut output = match folder {
            Some(_) => None,
            None if !self.args.only.is_empty() => return usage("--salvage with --only needs -C"),
            None => Some(self.create(path)?),
        };
        let problems = Problems::new(self.console);
        let report = &|problem: Problem| problems.report(problem);
        if is_archive || flags.tar || folder.is_some() {
            let members = Members::of(remains, &self.options)?;
            let hits = members.hits(&remains.survey.lost(), remains.survey.len);
            let mut selection = Selection::new(&self.patterns);
            let (is_chosen, mut spans) =
                (selection.predicate(), selection.ranges(&members.entries));
            let mut hit_starts = Vec::new();
            for (entry, _) in members.entries.iter().zip(hits).filter(|(_, is_hit)| *is_hit) {
                hit_starts.push(entry.span.start);
                if is_chosen(&entry.path) {
                    report(Problem::failure(&entry.path, "lost to the damage"));
                }
            }
            if !members.is_complete && !remains.survey.lost().is_empty() {
                self.console
                    .warn("without a catalog, members whose headers are lost are not named");
            }
            spans.retain(|span| hit_starts.binary_search(&span.start).is_err());
            if let Some(target) = &folder {
                if members.entries.is_empty() && !is_archive {
                    bail!("no archive was found in it; salvage it without -C and --only");
                }
                archive::extract(&self.extract_options(target), report, |visitor| {
                    visit_spans(
                        remains,
                        &spans,
                        &mut selection.before(visitor, self.options.max_output),
                        &self.options,
                    )
                })?;
                super::check_matched(&selection)?;
            }
        }
        output.as_mut().map(|output| remains.write(output, &self.options)).transpose()?;
        Ok(output)
    }
}
