//! Which matches are worth a reference.
//!
//! A reference saves its bytes, but it also shifts all that follows. That misleads the transforms
//! for machine code and for records, and spoils a picture or a deflate stream for its model. So a
//! short match is taken only where repeats are dense, and one that the codec can reach is left to it.

use std::collections::VecDeque;
use std::ops::Range;

use twox_hash::XxHash3_64;

use crate::plan;

// The shortest matches that are taken, fitted on releases of source trees.
/// One that takes up the last reference again, where repeats are dense or it comes from far.
const MIN_RESUMED: u64 = 128;
/// Any other where far repeats are dense, and one that holds a modelled span.
const MIN_DENSE: u64 = 192;
/// A lone one from far.
const MIN_FAR: u64 = 8 << 10;
/// One that the codec can reach. Taking it only makes room in the block.
const MIN_NEAR: u64 = 32 << 10;
/// The same where most of the data repeats, and if it also takes up the last reference again.
const MIN_CROWDED: u64 = 4 << 10;
const MIN_CROWDED_RESUMED: u64 = 512;
/// Most of the data repeats while matches of that last length cover half of about this many bytes.
const CROWDING_SPAN: u64 = 4 << 20;

/// Far repeats count as dense while they cover one byte in this many...
const DENSE: u64 = 4;
/// ...of about the last this many: by the first they soon become dense, by the second they stay so.
const DENSITY_SPANS: [u64; 2] = [1 << 20, 32 << 20];
/// A match may cut into a modelled span if it covers half of it, or this much.
const MOST_OF_A_SPAN: u64 = 2 << 20;
/// After this many bytes with no match at all, as in video, compressed streams are not looked for.
const MAX_UNMATCHED_LEN: u64 = 32 << 20;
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
    /// The same for all matches that are not short.
    crowding: u64,
    counted: u64,
}

impl Policy {
    pub fn new(start: u64) -> Self {
        Self { spans: VecDeque::new(), covered: [0; 2], counted: start, crowding: 0 }
    }

    /// Takes note of the next bytes of the input, which lie at `offset`.
    pub fn look_ahead(&mut self, bytes: &[u8], offset: u64) {
        // A stream whose end was not in sight goes on as far as its noise does.
        if let Some(last) = self.spans.back_mut().filter(|last| last.end == offset) {
            last.end += plan::noise_len(bytes) as u64;
        }
        let may_match = offset.saturating_sub(self.counted) < MAX_UNMATCHED_LEN;
        for span in plan::modelled_spans(bytes, may_match) {
            let span = offset + span.start as u64..offset.saturating_add(span.end as u64);
            if self.spans.back().is_none_or(|last| last.end <= span.start) {
                self.spans.push_back(span);
            }
        }
    }

    /// The count of sounds, pictures and compressed streams ahead.
    pub fn span_count(&self) -> usize {
        self.spans.len()
    }

    /// Whether to search the batch at `offset`. Where nothing has matched for a while, a quarter of
    /// the batches are, at random, so that a long copy at any shift still meets its original.
    pub fn is_worth_searching(&self, offset: u64) -> bool {
        const QUIET_LEN: u64 = 4 << 20;
        offset.saturating_sub(self.counted) < QUIET_LEN
            || XxHash3_64::oneshot(&offset.to_le_bytes()).is_multiple_of(4)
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
        let fresh = passed.min(found.end - found.start);
        let count = |covered: &mut u64, span: u64, counts: bool| {
            *covered -= *covered * passed.min(span) / span;
            *covered += if counts { fresh.min(span) } else { 0 };
        };
        for (covered, span) in self.covered.iter_mut().zip(DENSITY_SPANS) {
            count(covered, span, origin != Origin::Near);
        }
        count(&mut self.crowding, CROWDING_SPAN, fresh >= MIN_CROWDED_RESUMED);
        let is_crowded = 2 * self.crowding >= CROWDING_SPAN;
        let is_dense = origin == Origin::Earlier
            || self
                .covered
                .iter()
                .zip(DENSITY_SPANS)
                .any(|(covered, span)| covered * DENSE >= span);
        let (part, holds_span) = self.around_spans(found, gap == Some(0));
        let least = match origin {
            _ if gap.is_some() && (is_dense || origin == Origin::Far) => MIN_RESUMED,
            // A model would code the second copy of a span all over again.
            _ if is_dense || holds_span => MIN_DENSE,
            _ if is_crowded && gap.is_some() => MIN_CROWDED_RESUMED,
            _ if is_crowded => MIN_CROWDED,
            Origin::Near => MIN_NEAR,
            _ => MIN_FAR,
        };
        (part.end >= part.start + least).then_some(part)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::samples;

    #[test]
    fn a_gzip_stream_is_kept_whole_past_the_bytes_that_came_with_its_header() {
        let header = b"\x1F\x8B\x08\0\0\0\0\0\0\x03";
        let first = [&header[..], &samples::random(100_000, 1)].concat();
        let mut policy = Policy::new(0);
        policy.look_ahead(&first, 0);
        let next = [samples::random(100_000, 2), samples::text(100_000, 3)].concat();
        policy.look_ahead(&next, first.len() as u64);
        assert_eq!(policy.judge(150_000..160_000, Origin::Far, None), None);
        assert_eq!(policy.judge(250_000..260_000, Origin::Far, None), Some(250_000..260_000));
    }
}
