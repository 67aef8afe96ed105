//! A greedy parser with two tables: one finds long matches far back, one short matches nearby.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::parser::{Parser, Shortest};
use super::symbols::Recent;
use crate::codec::parts::lanes::bytes::with_lanes;
use crate::codec::parts::lz::greedy::{MIN_LEN, Repeats};
use crate::codec::parts::lz::table::{self, MAX_REACH, Table};
use crate::codec::parts::lz::window::{Match, Window, hash};

const LONG_BYTES: u32 = 8;
const LONG_BITS: u32 = 17;
const SHORT_BITS: u32 = 16;

/// Each `1 << SKIP_SHIFT` bytes without a match lengthen the step by one.
const SKIP_SHIFT: u32 = 7;

#[derive(Default)]
pub struct Double {
    long: Vec<u32>,
    short: Vec<u32>,
    shortest: Shortest,
}

impl Parser for Double {
    type Limits = ();

    fn memory(_: usize, _: ()) -> usize {
        size_of::<u32>() * ((1 << LONG_BITS) + (1 << SHORT_BITS))
    }

    fn reset(&mut self, input: &[u8], _: ()) {
        self.shortest = Shortest::in_block(input);
        table::reset(&mut self.long, input.len(), LONG_BITS);
        table::reset(&mut self.short, input.len(), SHORT_BITS);
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        span: Range<usize>,
        recent: Recent,
        matches: &mut Vec<Match>,
    ) {
        with_lanes(
            #[inline(always)]
            move |lanes| {
                let (long, short) = (Table::new(&mut self.long), Table::new(&mut self.short));
                let window = Window { bytes, lanes };
                parse(window, long, short, self.shortest.len, span, recent.latest_two(), matches);
            },
        );
    }
}

#[inline(always)]
fn parse(
    window: Window,
    mut long: Table,
    mut short: Table,
    short_bytes: u32,
    span: Range<usize>,
    mut repeats: Repeats,
    matches: &mut Vec<Match>,
) {
    let mut enter_long = |at| long.exchange(hash(window.word(at), LONG_BYTES), at);
    let mut enter_short = |at| short.exchange(hash(window.word(at), short_bytes), at);
    let stop = span.end.min(window.search_end());
    let (mut anchor, mut at) = (span.start, span.start.max(Recent::FIRST_SAFE));
    while at < stop {
        let (far, near) = (enter_long(at), enter_short(at));
        let (start, offset) = if repeats.latest_holds(window, at + 1) {
            (at + 1, repeats.latest)
        } else if far.min(near) <= MAX_REACH {
            // A long match one byte later beats a short one here.
            let next = enter_long(at + 1);
            let later = (far > MAX_REACH) & (next <= MAX_REACH);
            let offset = select_unpredictable(far <= MAX_REACH, far, near);
            (at + usize::from(later), select_unpredictable(later, next, offset))
        } else {
            at += 1 + ((at - anchor) >> SKIP_SHIFT);
            continue;
        };
        let len = window.match_len(start, offset);
        if len < MIN_LEN {
            at += 2;
            continue;
        }
        matches.push(window.grown_back(anchor, start, len, offset));
        repeats.put(offset);
        at = start + len;
        if at < stop {
            enter_long(start + 2);
            enter_short(start + 2);
            enter_long(at - 2);
            enter_long(at - 1);
            enter_short(at - 1);
            if let Some(resumed) = repeats.resume(window, at) {
                enter_long(at);
                enter_short(at);
                matches.push(resumed);
                at = resumed.end();
            }
        }
        anchor = at;
    }
}
