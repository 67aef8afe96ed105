//! The quickest parser: one hash table, and the first match found is taken.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::table::Table;
use super::window::{Match, Window, hash};
use crate::simd::cold_path;

/// The shortest match that is taken.
pub const MIN_LEN: usize = 4;

/// Each `1 << SKIP_SHIFT` bytes without a match lengthen the step by one.
const SKIP_SHIFT: u32 = 5;
/// With longer steps, the search would leap over much that follows an incompressible stretch.
const MAX_SKIP: usize = 30;

/// The last two offsets, for a format in which it is cheap to use them again.
#[derive(Clone, Copy)]
pub struct Repeats {
    pub latest: usize,
    pub previous: usize,
}

impl Repeats {
    #[inline(always)]
    pub fn latest_holds(self, window: Window, at: usize) -> bool {
        window.repeats(at, self.latest, MIN_LEN as u32)
    }

    #[inline(always)]
    pub fn put(&mut self, offset: usize) {
        self.previous = select_unpredictable(offset == self.latest, self.previous, self.latest);
        self.latest = offset;
    }

    /// Where a match was only an interruption, the match at the offset before it.
    #[inline(always)]
    pub fn resume(&mut self, window: Window, at: usize) -> Option<Match> {
        if !window.repeats(at, self.previous, MIN_LEN as u32) {
            return None;
        }
        (self.latest, self.previous) = (self.previous, self.latest);
        Some(Match::new(at, window.match_len(at, self.latest), self.latest))
    }
}

/// Emits matches that start in `span`, hashing `HASHED` bytes. No new offset passes `REACH`.
///
/// Without `repeats`, every match has at least `HASHED` bytes.
#[inline(always)]
pub fn parse<const HASHED: u32, const REACH: usize>(
    window: Window,
    mut table: Table,
    span: Range<usize>,
    mut repeats: Option<Repeats>,
    mut emit: impl FnMut(Match),
) {
    let mut enter = |at| table.exchange(hash(window.word(at), HASHED), at);
    let min_len = if repeats.is_some() { MIN_LEN } else { HASHED as usize };
    let stop = span.end.min(window.search_end());
    let mut anchor = span.start;
    let mut at = anchor.max(repeats.map_or(1, |repeats| repeats.latest.max(repeats.previous)));
    while at < stop {
        let (first, second) = (enter(at), enter(at + 1));
        let (start, offset) = match repeats {
            Some(repeats) if repeats.latest_holds(window, at + 1) => (at + 1, repeats.latest),
            _ if first <= REACH => (at, first),
            _ if second <= REACH => (at + 1, second),
            _ => {
                at += 2 + ((at - anchor) >> SKIP_SHIFT).min(MAX_SKIP);
                continue;
            }
        };
        let len = window.match_len(start, offset);
        if len < min_len {
            cold_path();
            at += 2;
            continue;
        }
        emit(window.grown_back(anchor, start, len, offset));
        at = start + len;
        if at < stop {
            if repeats.is_some() {
                enter(start + 2);
            }
            enter(at - 1);
            if let Some(repeats) = &mut repeats {
                repeats.put(offset);
                if let Some(resumed) = repeats.resume(window, at) {
                    enter(at);
                    emit(resumed);
                    at = resumed.end();
                }
            }
        }
        anchor = at;
    }
}
