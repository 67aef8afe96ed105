//! From files and folders to an archive.

mod order;
mod reader;
mod removal;
mod roots;
mod tree;

use super::{FirstFailure, Patterns, Problem};
use crate::container::Totals;
pub use order::folder_rank;
pub use removal::Packed;
pub use tree::Tree;

use std::io::{Read, Write};
use std::path::Path;

use super::Report;
use crate::container::{ExtraKind, Flags};
use crate::disk::FileId;
use crate::error::Result;
use crate::stream::{CompressOptions, write_blocks, write_stream};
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
    let mut reader = TreeReader::new(tree, outputs, report);
    let options = CompressOptions { window: Some(tree.window(options)), ..options.clone() };
    let flags = Flags { archive: true, ..Flags::default() };
    let mut members = 0;
    let totals = write_stream(output, flags, &options, |writer, options| {
        let written = write_blocks(&mut reader, 0, writer, options)?;
        members = reader.catalog.count();
        let records = std::mem::take(&mut reader.catalog).finish();
        records.iter().try_for_each(|record| writer.extra(ExtraKind::CATALOG, record))?;
        Ok((None, written.crc))
    })?;
    let TreeReader { mode, versions, files_size, .. } = reader;
    Ok(Packed { totals, members, files_size, mode, versions })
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
