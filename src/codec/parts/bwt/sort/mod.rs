//! Suffix sorting by induction (SA-IS: Nong, Zhang and Chan, 2009), for texts of up to 16 MiB.
//!
//! A suffix is of type S if it is smaller than the next one, and else of type L. An S suffix after an L
//! suffix is *leftmost S* (LMS). Once the LMS suffixes are in order, two scans put all others in
//! place. To order them, the *substrings* from one to the next are named by rank, and the suffixes of
//! the shorter text of names are sorted: by [`reduced`], or by libsais if its repeats are long.
//!
//! We differ from the paper in three ways. The names come from a hash table and a sort of the distinct
//! substrings, in place of two more scans. The scans read a [`dictionary`] of those substrings, and
//! not the text. And a word of the table holds a suffix's position together with the byte before it,
//! so that the scans have no branch on the data.

mod dictionary;
mod induce;
mod lms;
mod names;
mod reduced;
#[cfg(test)]
mod tests;

use libsais::SuffixArrayConstruction;

use crate::codec::Workspace;
use dictionary::Dictionary;
use lms::LmsSet;

/// Below this, the tables take longer to set up than they save. Above it, a place needs more than
/// 24 bits.
pub const LENGTHS: std::ops::RangeInclusive<usize> = 16 << 10..=1 << 24;

/// What the forward transform needs beside the table: the LMS set, the dictionary and the cache.
pub fn memory(len: usize) -> usize {
    len.min(*LENGTHS.end()) + len.min(names::MAX_CACHE_LEN)
}

#[derive(Default)]
struct Tables {
    lms: LmsSet,
    cache: names::Cache,
    dictionary: Dictionary,
}

/// Turns `text` into its column, and fills in the row of the suffix at each multiple of `stride`.
/// `table` has at least a word for each byte.
///
/// Where too many substrings differ, as in noise, it changes neither and returns `None`.
pub fn transform(
    text: &mut [u8],
    stride: usize,
    rows: &mut [i32],
    table: &mut [i32],
    workspace: &mut Workspace,
) -> Option<()> {
    workspace.with(|Tables { lms, cache, dictionary }, _| {
        lms.find(text);
        let count = lms.count();
        let (order, names) = table.split_at_mut(table.len() - count);
        lms.list(names);
        dictionary.start(text, names, stride)?;
        let mut lms_counts = [0; 256];
        if count > 0 {
            lms_counts = names::assign(text, lms, cache, dictionary, order, names)?;
        }
        if count > 0 && reduced::sort(names, dictionary, order).is_none() {
            SuffixArrayConstruction::for_text_mut(names)
                .in_borrowed_buffer(order)
                .single_threaded()
                .run()
                .expect("memory for the suffix sorter's buckets");
            induce::look_up_lms(dictionary, &mut order[..count], names);
        }
        induce::column(text, dictionary, &lms_counts, rows, &mut table[..text.len()]);
        Some(())
    })
}
