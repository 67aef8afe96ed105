//! The modes, times and link targets of a .sqz archive's members, which its catalog lacks.

use super::opened::Opened;
use crate::archive::catalog::Entry;
use crate::archive::{Details, Listed, tar};
use crate::error::{Error, Result};
use crate::stream::DecompressOptions;

impl Opened {
    /// Decodes only the blocks that hold the members' tar headers. The input must be seekable.
    pub(super) fn read_details(
        &mut self,
        members: &[Entry],
        options: &DecompressOptions,
    ) -> Result<Vec<Details>> {
        let headers = |Entry { span, size, was_changing, .. }: &Entry| {
            let rest = tar::padded(*size) + if *was_changing { tar::CHANGED_MARK_LEN } else { 0 };
            span.start..span.end.saturating_sub(rest).max(span.start)
        };
        let (ranges, mut listed) = (Vec::from_iter(members.iter().map(headers)), Listed::default());
        let mut parser = tar::Parser::of_headers(&mut listed);
        match self.decode_ranges(&ranges, &mut parser, options) {
            Ok(_) | Err(Error::TrailingBytes { .. }) => {}
            Err(error) => return Err(error),
        }
        let found = listed.catalog.entries.iter().map(|entry| &entry.path);
        if !found.eq(members.iter().map(|entry| &entry.path)) {
            return Err(Error::Refused("the catalog does not match the tar headers".into()));
        }
        Ok(listed.details)
    }
}
