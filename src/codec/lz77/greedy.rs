//! The quickest parser: one hash table, and the first match found is taken.

use super::table::Table;
use super::window::{Match, Window, hash};

pub const MIN_LEN: usize = 5;

/// Each `1 << SKIP_SHIFT` bytes without a match lengthen the stride by one.
const SKIP_SHIFT: u32 = 5;

/// Emits matches from `anchor` on, until the search reaches `stop`.
///
/// `HASHED` bytes are hashed, and no offset passes `REACH`. With `REPEAT` the latest offset is
/// tried as well.
#[inline(always)]
pub fn parse<const HASHED: u32, const REACH: usize, const REPEAT: bool, const V: u32>(
    window: Window,
    mut table: Table,
    mut anchor: usize,
    stop: usize,
    mut emit: impl FnMut(Match),
) {
    let mut enter = |at| table.exchange(hash(window.word(at), HASHED), at);
    let stop = stop.min(window.search_end());
    let (mut at, mut latest) = (anchor.max(1), 1);
    while at < stop {
        let (first, second) = (enter(at), enter(at + 1));
        let (start, offset) = if REPEAT && window.repeats(at + 1, latest, 4) {
            (at + 1, latest)
        } else if first <= REACH {
            (at, first)
        } else if second <= REACH {
            (at + 1, second)
        } else {
            at += 2 + (V as usize >> 3) + ((at - anchor) >> SKIP_SHIFT);
            continue;
        };
        let len = window.match_len(start, offset);
        if len < MIN_LEN - usize::from(REPEAT) {
            std::hint::cold_path();
            at += 2;
            continue;
        }
        emit(window.grown_back(anchor, start, len, offset));
        (at, anchor, latest) = (start + len, start + len, offset);
        if at < stop {
            if V & 1 != 0 {
                enter(start + 2);
            }
            if V & 2 != 0 {
                enter(at - 2);
            }
            enter(at - 1);
        }
    }
}
