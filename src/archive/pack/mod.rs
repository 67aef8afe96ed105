//! From files and folders to an archive.

mod reader;
mod removal;
mod roots;
mod tree;

use super::{FirstFailure, Patterns, Problem};
use crate::container::Totals;
pub use removal::Packed;
pub use tree::Tree;

use std::io::{Read, Write};
use std::path::Path;

use super::Report;
use crate::container::{ExtraKind, Flags, Writer};
use crate::disk::FileId;
use crate::error::Result;
use crate::stream::{CompressOptions, write_blocks};
use reader::TreeReader;

/// Writes an archive of the files and folders at `paths`, as `squeeze compress` does.
///
/// If a file cannot be read, the archive is finished without it, and the error names the first such
/// file. `output` should not lie inside one of the folders.
pub fn pack(
    paths: &[impl AsRef<Path>],
    output: impl Write + Send,
    options: &CompressOptions,
) -> Result<Totals> {
    let failure = FirstFailure::default();
    let report = &|problem: Problem| failure.report(problem);
    let tree = Tree::walk(paths, &Patterns::default(), report)?;
    let totals = pack_tree(&tree, output, &[], options, report)?.totals;
    failure.or(totals)
}

/// Writes the tree as one stream. A node that is among `outputs` is left out.
pub fn pack_tree(
    tree: &Tree,
    output: impl Write + Send,
    outputs: &[FileId],
    options: &CompressOptions,
    report: Report,
) -> Result<Packed> {
    let mut writer = Writer::new(output, Flags { archive: true, ..Flags::default() });
    let mut reader = TreeReader::new(tree, outputs, report);
    write_blocks(&mut reader, 0, &mut writer, options)?;
    let TreeReader { catalog, mode, versions, files_size, .. } = reader;
    let members = catalog.count();
    for record in catalog.finish() {
        writer.extra(ExtraKind::CATALOG, &record)?;
    }
    Ok(Packed { totals: writer.finish(None)?, members, files_size, mode, versions })
}

/// Hands the tree to `consume` as a tar stream. `consume` returns the totals of what it wrote.
pub fn write_tar(
    tree: &Tree,
    outputs: &[FileId],
    report: Report,
    consume: impl FnOnce(&mut (dyn Read + Send)) -> Result<Totals>,
) -> Result<Packed> {
    let mut reader = TreeReader::new(tree, outputs, report);
    let totals = consume(&mut reader)?;
    let TreeReader { catalog, mode, versions, files_size, .. } = reader;
    Ok(Packed { totals, members: catalog.count(), files_size, mode, versions })
}
