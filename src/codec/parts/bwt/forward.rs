//! From a text to its column, by induced sorting, which takes linear time on any input.

use libsais::BwtConstruction;
use libsais::bwt::AuxIndicesSamplingRate;

use super::index::{Index, stride};
use super::sort;
use super::table::Table;
use crate::codec::Workspace;

/// Words past the suffix array, where the sorter keeps its buckets if they fit.
const SPARE_WORDS: usize = 6 << 10;

/// Turns `text` into its column.
pub fn forward(text: &mut [u8], workspace: &mut Workspace) -> Index {
    let (len, stride) = (text.len(), stride(text.len()));
    let mut rows = vec![0; len.div_ceil(stride)];
    if len > 0 {
        workspace.with(|table: &mut Table, workspace| {
            let table = table.words(len + SPARE_WORDS);
            if !sort::LENGTHS.contains(&len)
                || sort::transform(text, stride, &mut rows, table, workspace).is_none()
            {
                transform_by_libsais(text, stride, &mut rows, table);
            }
        });
    }
    Index { len, rows: rows.into_iter().map(|row| row as usize).collect() }
}

fn transform_by_libsais(text: &mut [u8], stride: usize, rows: &mut [i32], table: &mut [i32]) {
    BwtConstruction::replace_text(text)
        .with_borrowed_temporary_array_buffer(table)
        .single_threaded()
        .with_aux_indices_in_buffer(AuxIndicesSamplingRate::from(stride as i32), rows)
        .run()
        .expect("memory for the suffix sorter's buckets");
}
