//! DWARF's unwind tables, as in `.eh_frame`: a chain of entries, one for each function.
//!
//! An entry starts with its length, its distance from a common entry, and its function's address and
//! size. The second and third differ in every entry, and follow from the entry before.

use std::ops::Range;

use super::table::{unzigzag, zigzag};

/// The four fields.
const HEAD: usize = 16;

/// Entries are looked for at this many places in a row, which is more than most are long.
const SEARCH: usize = 96;

const MIN_ENTRIES: usize = 8;

fn head_at(bytes: &[u8], at: usize) -> Option<[u32; 4]> {
    let words = bytes.get(at..)?.first_chunk::<HEAD>()?.as_chunks().0;
    Some(std::array::from_fn(|i| u32::from_le_bytes(words[i])))
}

/// A chain of entries that starts soon after `near`.
#[inline(always)]
pub fn find(bytes: &[u8], near: usize) -> Option<Range<usize>> {
    let entry_at = |at: usize| {
        let [len, common, ..] = head_at(bytes, at)?;
        let end = at + 4 + len as usize % (1 << 16);
        let is_entry = len & 0xFFFF_0003 == 0 && len >= 12 && common & 0xF000_0003 == 0;
        (is_entry && end <= bytes.len()).then_some((end, common))
    };
    let shares_common_entry = |&at: &usize| {
        entry_at(at).is_some_and(|(end, common)| {
            entry_at(end).is_some_and(|(_, next)| next as usize == common as usize + end - at)
        })
    };
    let start = (near..near + SEARCH).find(shares_common_entry)?;
    let ends = std::iter::successors(Some(start), |&at| Some(entry_at(at)?.0));
    ends.enumerate().last().filter(|&(count, _)| count >= MIN_ENTRIES).map(|(_, end)| start..end)
}

/// Replaces the two fields in each entry of `chain` with their differences from what the entry before
/// suggests, or with `UNDO` restores them. The lengths stay, so both directions see the same entries.
pub fn convert<const UNDO: bool>(chain: &mut [u8]) {
    // The places of the last common entry, and of the last function's end, from the chain's start.
    let (mut at, mut last_common, mut last_end) = (0, 0u32, 0u32);
    while let Some([len, common, start, size]) = head_at(chain, at) {
        let here = at as u32;
        let (expected_common, expected_start) =
            (here.wrapping_sub(last_common), last_end.wrapping_sub(here));
        let (common, start, changed) = if UNDO {
            let start = unzigzag(start).wrapping_add(expected_start);
            (common ^ expected_common, start, [common ^ expected_common, start])
        } else {
            (common, start, [common ^ expected_common, zigzag(start.wrapping_sub(expected_start))])
        };
        chain[at + 4..at + 12].copy_from_slice(changed.map(u32::to_le_bytes).as_flattened());
        if common != 0 {
            (last_common, last_end) =
                (here.wrapping_sub(common), here.wrapping_add(start).wrapping_add(size));
        }
        at = at.saturating_add(4).saturating_add(len.max(12) as usize);
    }
}
