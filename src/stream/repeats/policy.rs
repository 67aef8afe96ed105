//! Which matches are worth a reference.
//!
//! A reference saves its bytes, but it also shifts all that follows. That misleads the transforms
//! for machine code and for records, and spoils a picture or a deflate stream for its model. So a
//! short match is taken only where repeats are dense, and one that the codec can reach is left to it.

use std::collections::VecDeque;
use std::ops::Range;

use crate::plan;

pub fn tune(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// Far repeats count as dense while they cover one byte in this many...
const DENSE: u64 = 4;
/// ...of about the last this many: by the first they soon become dense, by the second they stay so.
const DENSITY_SPANS: [u64; 2] = [1 << 20, 32 << 20];
/// A match may cut into a modelled span if it covers half of it, or this much.
const MOST_OF_A_SPAN: u64 = 2 << 20;
/// A span's header may lie this far before it.
const SPAN_HEADER: u64 = 512;

/// Where a match's source is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// Likely in the same block.
    Near,
    Far,
    /// In an earlier version.
    Earlier,
}

pub struct Policy {
    /// The sound, pictures and compressed streams ahead, by their offsets.
    spans: VecDeque<Range<u64>>,
    /// The bytes that far matches covered lately, taken or not, as of the offset `counted`.
    covered: [u64; 2],
    counted: u64,
    t: [usize; 5],
}

impl Policy {
    pub fn new(start: u64) -> Self {
        Self {
            spans: VecDeque::new(),
            covered: [0; 2],
            counted: start,
            t: [
                tune("RES", 64),
                tune("FAR", 256),
                tune("SPARSE", 8 << 10),
                tune("NEAR", 32 << 10),
                tune("RESN", 32 << 10),
            ],
        }
    }

    /// Takes note of the next bytes of the input, which lie at `offset`.
    pub fn look_ahead(&mut self, bytes: &[u8], offset: u64) {
        for span in plan::modelled_spans(bytes) {
            let span = offset + span.start as u64..offset.saturating_add(span.end as u64);
            if self.spans.back().is_none_or(|last| last.end <= span.start) {
                self.spans.push_back(span);
            }
        }
    }

    /// Forgets what lies before `offset`.
    pub fn advance(&mut self, offset: u64) {
        while self.spans.front().is_some_and(|span| span.end <= offset) {
            self.spans.pop_front();
        }
    }

    /// The part of `found` to replace, if any. If it takes up the last reference again, and so is
    /// cheap to code, `gap` counts the bytes since.
    pub fn judge(
        &mut self,
        found: Range<u64>,
        origin: Origin,
        gap: Option<usize>,
    ) -> Option<Range<u64>> {
        let passed = found.end.saturating_sub(self.counted);
        self.counted = self.counted.max(found.end);
        let far = if origin == Origin::Near { 0 } else { passed.min(found.end - found.start) };
        for (covered, span) in self.covered.iter_mut().zip(DENSITY_SPANS) {
            *covered = *covered - *covered * passed.min(span) / span + far.min(span);
        }
        let is_dense = origin == Origin::Earlier
            || self
                .covered
                .iter()
                .zip(DENSITY_SPANS)
                .any(|(covered, span)| covered * DENSE >= span);
        let (part, holds_span) = self.around_spans(found, gap == Some(0));
        let least = match origin {
            _ if gap.is_some() && (is_dense || origin == Origin::Far) => self.t[0],
            // A model would code the second copy of a span all over again.
            _ if is_dense || holds_span => self.t[1],
            Origin::Near if gap.is_some() => self.t[4],
            Origin::Near => self.t[3],
            _ => self.t[2],
        };
        (part.end >= part.start + least as u64).then_some(part)
    }

    /// `found` without the spans that it only cuts into, and whether it holds any other.
    fn around_spans(&self, found: Range<u64>, goes_on: bool) -> (Range<u64>, bool) {
        let (mut part, mut holds_span) = (found.clone(), false);
        let first = self.spans.partition_point(|span| span.end <= found.start);
        for span in self
            .spans
            .range(first..)
            .take_while(|span| span.start < found.end.saturating_add(SPAN_HEADER))
        {
            let shared = found.end.min(span.end).saturating_sub(found.start.max(span.start));
            if 2 * shared >= span.end - span.start
                || shared >= MOST_OF_A_SPAN
                || (goes_on && span.start < found.start)
            {
                holds_span = true;
            } else if span.end < found.end {
                part.start = span.end;
            } else {
                part.end = part.end.min(span.start.saturating_sub(SPAN_HEADER));
            }
        }
        (part, holds_span)
    }
}
