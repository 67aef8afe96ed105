//! `squeeze decompress --salvage`.

use crate::cli::verdict::lost_range;
use std::path::Path;

use anyhow::{Result, anyhow, bail};

use super::job::Decompress;
use crate::archive::{Problem, Selection};
use crate::cli::console::usage;
use crate::cli::input::Input;
use crate::cli::output::{Attributes, Output, remove_source};
use crate::cli::packed::warn_of_mending;
use crate::cli::problems::Problems;
use crate::open::Salvage;
use crate::units;

impl Decompress<'_> {
    pub(super) fn salvage(&self, input: Input) -> Result<()> {
        let Input { origin, source } = input.compressed()?;
        let (name, mut salvage) = (origin.name(), Salvage::open(source, &self.options)?);
        let doubt = salvage.survey().doubtful.map(|offset| {
            format!(
                "a .sqz stream at offset {offset} was left out, since it may be a file stored inside this one; `tail -c +{}` cuts it out",
                offset + 1
            )
        });
        if salvage.survey().blocks.is_empty() && salvage.fault.is_some() {
            let doubt = doubt.map(|doubt| format!("; {doubt}")).unwrap_or_default();
            bail!("every block is damaged, so nothing can be saved{doubt}");
        }
        let saved = self.save(&mut salvage, origin.path.as_deref())?;

        let (lost, len) = (salvage.survey().lost(), salvage.survey().len);
        let fail = |line: String| self.console.fail(&anyhow!("{name}: {line}"));
        lost.iter().map(lost_range).for_each(fail);
        if salvage.survey().is_open_ended {
            fail(format!("an end record is lost, so there may have been more than {len} bytes"));
        }
        doubt.map(fail);
        let is_filled = saved.is_some() && !lost.is_empty() && !salvage.survey().has_versions;
        saved.map(|output| output.finish(Attributes::Like(&origin), false)).transpose()?;
        if self.args.destination.rm {
            remove_source(&origin, None, self.console)?;
        }
        let kept = units::size(len - lost.iter().map(|gap| gap.end - gap.start).sum::<u64>());
        match salvage.fault {
            _ if is_filled => bail!("{kept} of {} saved; zeros fill the gaps", units::size(len)),
            _ if !lost.is_empty() => bail!("{kept} of {} saved", units::size(len)),
            Some(fault) => bail!("{fault}; {kept} saved, without a gap"),
            None if salvage.older_version.is_some() => {
                bail!("{kept} saved; what follows that version does not belong to it")
            }
            None => warn_of_mending(&name, salvage.mended, self.console),
        }
        Ok(())
    }

    /// Returns the file that has yet to be put in place, unless all went to a folder.
    fn save(&self, salvage: &mut Salvage, path: Option<&Path>) -> Result<Option<Output>> {
        let folder = self.args.folder(salvage.is_archive(), path);
        let mut output = match folder {
            Some(_) => None,
            None if !self.args.only.is_empty() => return usage("--salvage with --only needs -C"),
            None => Some(self.create(path)?),
        };
        let problems = Problems::new(self.console);
        let report = &|problem: Problem| problems.report(problem);
        if let Some(number) = salvage.older_version {
            self.console.warn(format_args!(
                "the catalog of a later version is lost, so version {number} is saved"
            ));
        }
        let mut all_spared = None;
        if salvage.has_members() || folder.is_some() {
            let mut selection = Selection::new(&self.patterns);
            let spared = salvage.sort_out(&mut selection, report)?;
            if spared.may_lack_names {
                self.console.warn(
                    "the catalog is lost, so members whose headers were also lost cannot be listed",
                );
            }
            if let Some(target) = &folder {
                let options = self.extract_options(target, salvage.is_archive());
                salvage.extract(&spared, &mut selection, &options, report)?;
            }
            all_spared = Some(spared);
        }
        output.as_mut().map(|output| salvage.write(all_spared.as_ref(), output)).transpose()?;
        Ok(output)
    }
}
