//! The members of an archive of any format: from its table, its catalog or its tar stream.

use std::io::{self, Seek};
use std::ops::Range;

use super::opened::{Opened, Packing};
use super::table::{Format, Reader};
use crate::archive::catalog::Catalog;
use crate::archive::{MemberTable, Problem, Report, Selection, Visitor, tar};
use crate::container::Totals;
use crate::error::{Error, Result};
use crate::stream::{ALL, DecompressOptions};

impl Opened {
    pub(super) fn member_table(
        &mut self,
        options: &DecompressOptions,
    ) -> Result<Box<dyn MemberTable + '_>> {
        let Packing::Foreign(Format { reader: Reader::Members(open), .. }) = self.packing else {
            return Err(Error::Refused(format!(
                "a {} file has no table of members",
                self.format_name()
            )));
        };
        self.input.make_seekable()?;
        open(&mut self.input, options)
    }

    /// Shows `visitor` the chosen members, through the catalog where there is one.
    pub fn visit(
        &mut self,
        selection: &mut Selection,
        visitor: &mut dyn Visitor,
        options: &DecompressOptions,
        report: Report,
    ) -> Result<Totals> {
        if self.has_member_table() {
            let wants = &selection.predicate();
            self.member_table(options)?.visit(
                &mut selection.before(visitor, options.max_output),
                wants,
                report,
            )?;
            return Ok(Totals {
                original: selection.files_size,
                compressed: self.input.len_so_far(),
            });
        }
        if let Some(ranges) = self.chosen_ranges(selection)? {
            let mut chosen = selection.before(visitor, options.max_output);
            let mut parser = tar::Parser::new(&mut chosen);
            let totals = self.decode_ranges(&ranges, &mut parser, options)?;
            return parser.finish_part().map(|()| totals);
        }
        let mut chosen = selection.before(visitor, options.max_output);
        let mut parser = tar::Parser::new(&mut chosen).with_encoding(self.encoding(options));
        let totals = self.decode(ALL, &mut parser, options)?;
        parser.finish()?;
        parser.warning().inspect(|warning| report(Problem::warning(b"", warning)));
        Ok(totals)
    }

    /// The ranges of the tar stream that hold the chosen members, if a catalog says so.
    fn chosen_ranges(&mut self, selection: &mut Selection) -> Result<Option<Vec<Range<u64>>>> {
        if let Some(versions) = self.versions.as_mut().filter(|_| !selection.is_everything()) {
            return Ok(Some(selection.ranges(&versions.view().entries)));
        }
        let Some(mut map) = self.map_if(self.is_own_archive() && !selection.is_everything())?
        else {
            return Ok(None);
        };
        let catalog = Catalog::read(&mut self.input, &mut map);
        Ok(self.or_from_start(catalog)?.map(|catalog| selection.ranges(&catalog.entries)))
    }

    /// Whether damage shows only after the data that it spoiled has come out.
    pub fn is_checked_late(&self) -> bool {
        matches!(self.packing, Packing::Foreign(Format { reader: Reader::Stream(_), .. }))
    }

    /// Reads the tar stream inside to its end, so that no member is extracted from a damaged file.
    pub fn check_first(&mut self, options: &DecompressOptions) -> Result<()> {
        self.input.make_seekable()?;
        let mut members = Catalog::default();
        let mut parser = tar::Parser::new(&mut members);
        match self.decode(ALL, &mut parser, options) {
            Ok(_) | Err(Error::TrailingBytes { .. }) => parser.finish()?,
            // Damage may have upset the parser before the format's own check could name it.
            Err(fault @ Error::Refused(_)) => {
                self.input.rewind().map_err(Error::Read)?;
                return self.decode(ALL, &mut io::sink(), options).and(Err(fault));
            }
            Err(error) => return Err(error),
        }
        self.input.rewind().map_err(Error::Read)
    }
}
