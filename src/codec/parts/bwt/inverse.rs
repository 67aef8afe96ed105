//! From a column back to its text.
//!
//! Each row links to the row of the suffix that is one byte longer, so a walk along the links
//! spells the text backwards. Every step misses the cache; the chains hide each other's waits.

use super::index::{Index, MAX_CHAINS, stride};
use super::table::Table;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, Workspace};
use crate::simd;

/// Up to this length a link leaves room in its word for the row's byte.
const MAX_PACKED_LEN: usize = 1 << 24;

/// Parts of the column that are counted side by side, so that a run does not wait on one counter.
const PARTS: usize = 4;

/// A part's length is a multiple of this prime, which keeps the parts in different cache sets.
const PART_GRAIN: usize = 1361;

/// Bytes that a chain gathers before they go to the text. The chains lie a power of two apart, and
/// writing to all of them in turn would crowd one cache set.
const TILE: usize = 128;

/// Appends the text of `column`, whose length is the one in `index`.
pub fn inverse(
    column: &[u8],
    index: &Index,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    assert_eq!(column.len(), index.len);
    workspace.with(|table: &mut Table, _| {
        let (links, text) = (table.words(column.len()), out.append(column.len()));
        match column.len() {
            0 => Ok(()),
            1..=MAX_PACKED_LEN => restore::<8>(column, index, links, text),
            _ => restore::<0>(column, index, links, text),
        }
    })
}

/// Where a row's byte is in the column. The primary row has none, and shares its neighbour's place.
#[inline(always)]
fn place(row: usize, primary_index: usize) -> usize {
    row - usize::from(row >= primary_index)
}

/// A link is the next place shifted left by `SHIFT`, above the byte if that leaves room for it.
fn restore<const SHIFT: u32>(
    column: &[u8],
    index: &Index,
    links: &mut [i32],
    text: &mut [u8],
) -> Result<(), DecodeError> {
    let primary_index = index.rows[0];
    link::<SHIFT>(column, primary_index, links);

    // A chain starts where the next one's stretch does, and the last at the empty suffix.
    let mut places: Vec<_> = index.rows.iter().map(|&row| place(row, primary_index)).collect();
    let ends = places.clone();
    places.remove(0);
    places.push(0);

    let mut stretches: Vec<_> = text.chunks_mut(stride(column.len())).collect();
    let mut tiles = [[0; TILE]; MAX_CHAINS];
    // Only the last stretch can be shorter than the others.
    while let Some(shortest) = stretches.last() {
        let steps = shortest.len().min(TILE);
        for step in (0..steps).rev() {
            for (place, tile) in places[..stretches.len()].iter_mut().zip(&mut tiles) {
                let link = links[*place] as u32;
                tile[step] = if SHIFT == 0 { column[*place] } else { link as u8 };
                *place = (link >> SHIFT) as usize;
                simd::prefetch(links, *place);
            }
        }
        for (stretch, tile) in stretches.iter_mut().zip(&tiles) {
            let tail = stretch.split_off_mut(stretch.len() - steps..).expect("within the stretch");
            tail.copy_from_slice(&tile[..steps]);
        }
        stretches.retain(|stretch| !stretch.is_empty());
    }
    if places != ends {
        return Err(DecodeError::Invalid("the sorted block does not lead back to its start"));
    }
    Ok(())
}

/// The k-th occurrence of a byte in the column leads to the k-th row that starts with that byte.
fn link<const SHIFT: u32>(column: &[u8], primary_index: usize, links: &mut [i32]) {
    let mut next_rows = [[0u32; 256]; PARTS];
    for_each_by_part(column, |part, _, byte| next_rows[part][usize::from(byte)] += 1);
    let mut row = 1;
    for byte in 0..256 {
        for part in &mut next_rows {
            row += std::mem::replace(&mut part[byte], row);
        }
    }
    let links = &mut links[..column.len()];
    for_each_by_part(column, |part, at, byte| {
        let row = &mut next_rows[part][usize::from(byte)];
        let next = place(*row as usize, primary_index) as u32;
        links[at] = (if SHIFT == 0 { next } else { next << SHIFT | u32::from(byte) }) as i32;
        *row += 1;
    });
}

/// Calls `visit(part, place, byte)` for the whole column, in order within each part.
#[inline(always)]
fn for_each_by_part(column: &[u8], mut visit: impl FnMut(usize, usize, u8)) {
    let part_len = column.len() / PARTS / PART_GRAIN * PART_GRAIN;
    for offset in 0..part_len {
        for part in 0..PARTS {
            let at = part * part_len + offset;
            visit(part, at, column[at]);
        }
    }
    for (at, &byte) in column.iter().enumerate().skip(PARTS * part_len) {
        visit(PARTS - 1, at, byte);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::parts::bwt::forward;
    use crate::testkit::samples;

    #[test]
    fn links_too_wide_to_hold_their_byte_restore_the_same_text() {
        let text = samples::mixed(100_000, 1);
        let mut column = text.clone();
        let index = forward(&mut column, &mut Workspace::default());
        let (mut links, mut restored) = (vec![0; text.len()], vec![0; text.len()]);
        assert_eq!(restore::<0>(&column, &index, &mut links, &mut restored), Ok(()));
        assert!(restored == text);
    }
}
