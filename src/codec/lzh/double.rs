//! A greedy parser with two tables: one finds long matches far back, one short matches nearby.

use std::ops::Range;

use super::parser::Parser;
use super::symbols::Recent;
use crate::codec::lz77::lanes::with_lanes;
use crate::codec::lz77::table::{self, MAX_REACH, Table};
use crate::codec::lz77::window::{Match, Window, hash};

const LONG_BYTES: u32 = 8;
const LONG_BITS: u32 = 17;
const SHORT_BYTES: u32 = 5;
const SHORT_BITS: u32 = 15;
const MIN_LEN: usize = 4;
const SKIP_SHIFT: u32 = 7;

#[derive(Default)]
pub struct Double {
    long: Vec<u32>,
    short: Vec<u32>,
}

impl Parser for Double {
    type Limits = ();

    fn memory(_: usize, _: ()) -> usize {
        size_of::<u32>() * ((1 << LONG_BITS) + (1 << SHORT_BITS))
    }

    fn reset(&mut self, input_len: usize, _: ()) {
        table::reset(&mut self.long, input_len, super::k(21, 17) as u32);
        table::reset(&mut self.short, input_len, super::k(20, 15) as u32);
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        span: Range<usize>,
        recent: Recent,
        matches: &mut Vec<Match>,
    ) {
        let (long, short) = (&mut self.long[..], &mut self.short[..]);
        with_lanes(
            #[inline(always)]
            move |lanes| {
                parse(
                    Window { bytes, lanes },
                    Table::new(long),
                    Table::new(short),
                    span,
                    recent,
                    matches,
                )
            },
        );
    }
}

#[inline(always)]
fn parse(
    window: Window,
    mut long: Table,
    mut short: Table,
    span: Range<usize>,
    recent: Recent,
    matches: &mut Vec<Match>,
) {
    let (sb, lb) = (super::k(1, 5) as u32, super::k(2, 8) as u32);
    let mut enter_long = |at| long.exchange(hash(window.word(at), lb), at);
    let mut enter_short = |at| short.exchange(hash(window.word(at), sb), at);
    let in_reach = |offset: usize| offset <= MAX_REACH;
    let stop = span.end.min(window.search_end());
    let (mut anchor, mut at, mut latest) = (span.start, span.start, recent.0[0] as usize);
    let mut second = 1;
    let (k0, k1, k2) = (super::k(0, 0), super::k(1, 5) as u32, super::k(2, 8) as u32);
    while at < stop {
        let (far, near) = (enter_long(at), enter_short(at));
        let (start, offset) = if window.repeats(at + 1, latest, 4) {
            (at + 1, latest)
        } else if in_reach(far.min(near)) {
            let next = enter_long(at + 1);
            let later = !in_reach(far) & in_reach(next);
            let offset = std::hint::select_unpredictable(in_reach(far), far, near);
            (at + usize::from(later), std::hint::select_unpredictable(later, next, offset))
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
        if offset != latest {
            second = latest;
        }
        (at, anchor, latest) = (start + len, start + len, offset);
        if at < stop {
            enter_long(start + 2);
            enter_short(start + 2);
            enter_long(at - 2);
            enter_short(at - 1);
            if k0 & 2 != 0 {
                enter_long(at - 1);
            }
            if k0 & 4 != 0 {
                enter_long(start + len / 2);
            }
            if k0 & 1 != 0 && window.repeats(at, second, 4) {
                let len = window.match_len(at, second);
                enter_long(at);
                enter_short(at);
                matches.push(Match::new(at, len, second));
                (at, anchor, latest, second) = (at + len, at + len, second, latest);
            }
        }
    }
}
