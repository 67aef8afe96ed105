//! From files and folders to an archive.

mod reader;
mod removal;
mod roots;
mod tree;

pub use tree::Tree;

use std::io::Write;

use super::Report;
use crate::container::{ExtraKind, Flags, Totals, Writer};
use crate::disk::FileId;
use crate::error::Result;
use crate::stream::{CompressOptions, write_blocks};
use reader::TreeReader;

/// What is known of a tree once it is archived.
pub struct Packed {
    pub totals: Totals,
    pub members: usize,
    /// The permissions that leave the archive no more readable than its most private member.
    pub mode: u32,
    /// For each node of the tree, the version that the archive holds whole, if it does.
    versions: Vec<Option<removal::Version>>,
}

/// Writes the tree as one stream. A node that is among `outputs` is left out.
pub fn pack(
    tree: &Tree,
    output: impl Write + Send,
    outputs: &[FileId],
    options: &CompressOptions,
    report: Report,
) -> Result<Packed> {
    let mut writer = Writer::new(output, Flags { archive: true, ..Flags::default() });
    let mut reader = TreeReader::new(tree, outputs, report);
    write_blocks(&mut reader, 0, &mut writer, options)?;
    let TreeReader { catalog, mode, versions, .. } = reader;
    let members = catalog.count();
    for record in catalog.finish() {
        writer.extra(ExtraKind::CATALOG, &record)?;
    }
    Ok(Packed { totals: writer.finish(None)?, members, mode, versions })
}
