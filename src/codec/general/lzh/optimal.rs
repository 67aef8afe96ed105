//! The optimal parser: the cheapest path through each span, at the prices that the data has shown.

use std::ops::Range;

use super::candidates::Candidates;
use super::parser::Parser;
use super::paths::{Paths, Terrain};
use super::prices::{Prices, Statistics};
use super::segment::{LITERALS, Segment};
use super::symbols::Recent;
use crate::codec::parts::lanes::bytes::with_lanes;
use crate::codec::parts::lz::window::{Match, Window};

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// How many nodes of the tree a search visits.
    pub depth: usize,
    /// A match this long is taken at once. From 32 to [`MAX_NICE_LEN`](super::paths::MAX_NICE_LEN).
    pub nice_len: usize,
    /// How often a span is parsed, each time at the prices that the last parse suggests.
    pub passes: usize,
}

#[derive(Default)]
pub struct Optimal {
    limits: Limits,
    candidates: Candidates,
    paths: Paths,
    /// Of the spans so far, if any.
    statistics: Option<Statistics>,
    /// A parse sorted into symbols, to count them.
    trial: Segment,
}

impl Parser for Optimal {
    type Limits = Limits;

    /// Short, so that prices follow the data and the paths stay in the cache.
    const SPAN: usize = 16 << 10;

    fn memory(input_len: usize, limits: Limits) -> usize {
        Candidates::memory(input_len, Self::SPAN, limits.depth) + Paths::memory(Self::SPAN)
    }

    fn reset(&mut self, input: &[u8], limits: Limits) {
        self.candidates.reset(input.len());
        (self.limits, self.statistics) = (limits, None);
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        span: Range<usize>,
        recent: Recent,
        matches: &mut Vec<Match>,
    ) {
        let Limits { depth, nice_len, passes } = self.limits;
        let (before, passes) = match self.statistics.take() {
            Some(statistics) => (statistics, passes),
            None => (Statistics::guess(&bytes[span.clone()]), passes + 1),
        };
        with_lanes(
            #[inline(always)]
            |lanes| self.candidates.collect(Window { bytes, lanes }, span.clone(), depth, nice_len),
        );
        let mut statistics = before.clone();
        for _ in 0..passes {
            matches.clear();
            let prices = &Prices::new(&statistics);
            with_lanes(
                #[inline(always)]
                |lanes| {
                    let (window, candidates) = (Window { bytes, lanes }, &self.candidates);
                    let terrain =
                        Terrain { window, start: span.start, candidates, prices, nice_len };
                    self.paths.cheapest(terrain, span.len(), recent, matches);
                },
            );
            self.trial.clear();
            let matched = self.trial.add(bytes, span.start, &mut recent.clone(), matches);
            self.trial.parts[LITERALS].extend_from_slice(&bytes[matched.min(span.end)..span.end]);
            statistics = before.updated(&self.trial);
        }
        self.statistics = Some(statistics);
    }
}
