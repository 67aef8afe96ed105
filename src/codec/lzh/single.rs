//! The greedy parser of `lz77`, with a longer reach.

use std::ops::Range;

use super::parser::Parser;
use super::symbols::Recent;
use crate::codec::lz77::greedy;
use crate::codec::lz77::lanes::with_lanes;
use crate::codec::lz77::table::{self, MAX_REACH, Table};
use crate::codec::lz77::window::{Match, Window};

const HASHED_BYTES: u32 = 7;
const TABLE_BITS: u32 = 15;

#[derive(Default)]
pub struct Single {
    slots: Vec<u32>,
}

impl Parser for Single {
    type Limits = ();

    fn memory(_: usize, _: ()) -> usize {
        size_of::<u32>() << TABLE_BITS
    }

    fn reset(&mut self, input_len: usize, _: ()) {
        table::reset(&mut self.slots, input_len, super::k(21, 15) as u32);
    }

    fn parse(&mut self, bytes: &[u8], span: Range<usize>, _: Recent, matches: &mut Vec<Match>) {
        match super::k(22, 0) {
            0 => self.go::<7, true, 3>(bytes, span, matches),
            1 => self.go::<7, true, 1>(bytes, span, matches),
            2 => self.go::<7, true, 5>(bytes, span, matches),
            3 => self.go::<7, true, 9>(bytes, span, matches),
            4 => self.go::<7, false, 1>(bytes, span, matches),
            5 => self.go::<6, true, 3>(bytes, span, matches),
            _ => self.go::<7, true, 13>(bytes, span, matches),
        }
    }
}
impl Single {
    fn go<const H: u32, const R: bool, const V: u32>(
        &mut self,
        bytes: &[u8],
        span: Range<usize>,
        matches: &mut Vec<Match>,
    ) {
        with_lanes(
            #[inline(always)]
            move |lanes| {
                greedy::parse::<H, MAX_REACH, R, V>(
                    Window { bytes, lanes },
                    Table::new(&mut self.slots),
                    span.start,
                    span.end,
                    |found| matches.push(found),
                )
            },
        );
    }
}
