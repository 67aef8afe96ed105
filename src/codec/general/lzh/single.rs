//! The greedy parser of `lz77`, with a longer reach.

use std::ops::Range;

use super::parser::Parser;
use super::symbols::Recent;
use crate::codec::parts::lanes::bytes::with_lanes;
use crate::codec::parts::lz::greedy;
use crate::codec::parts::lz::table::{self, MAX_REACH, Table};
use crate::codec::parts::lz::window::{Match, Window};

const HASHED_BYTES: u32 = 7;
const TABLE_BITS: u32 = 16;

#[derive(Default)]
pub struct Single {
    slots: Vec<u32>,
}

impl Parser for Single {
    type Limits = ();

    fn memory(_: usize, _: ()) -> usize {
        size_of::<u32>() << TABLE_BITS
    }

    fn reset(&mut self, input: &[u8], _: ()) {
        table::reset(&mut self.slots, input.len(), TABLE_BITS);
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
                greedy::parse::<HASHED_BYTES, MAX_REACH>(
                    Window { bytes, lanes },
                    Table::new(&mut self.slots),
                    span,
                    Some(recent.latest_two()),
                    #[inline(always)]
                    |found| matches.push(found),
                );
            },
        );
    }
}
