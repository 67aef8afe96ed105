//! Searches the input for far repeats, and splits it into new bytes and references.

use std::io::{self, Read};
use std::ops::Range;

use memchr::memmem;

use super::anchors::{Anchor, Anchors, BATCH};
use super::chunks::{self, Chunks, Name};
use super::feed::{Earlier, Feed};
use super::output::Output;
use super::past::{Extent, Past};
use super::policy::{Origin, Policy};
use super::ring::Ring;
use crate::buffer::Buffer;
use crate::container::references::MAX_REFERENCES;
use crate::error::{Error, Result};
use crate::formats::tar_header;
use crate::stream::options::{DEFAULT_WINDOW, MAX_KEPT_WINDOW};

/// The input is read this far ahead at least, and at most, so that a match shows its length.
const LOOKAHEAD: Range<usize> = 4 << 20..12 << 20;
/// The new bytes that a match may still take back, as it grows backward from its anchor.
const PENDING: usize = 32 << 10;
/// A repeat at a shorter distance is always the codec's.
const MIN_DISTANCE: u64 = 1 << 10;
/// After a match, probes of [`RESUME_LEN`] bytes from the next [`RESUME_WITHIN`] of the input are
/// looked for in the [`RESUME_REACH`] that followed its source.
const RESUME_WITHIN: usize = 512;
const RESUME_REACH: usize = 4 << 10;
const RESUME_LEN: usize = 16;
/// A shorter extent costs more as a reference than as new bytes.
const MIN_EXTENT: u64 = 12;
/// An input up to this long is one block, in which the levels' own codecs find the repeats.
const SHORT_INPUT: usize = 2 << 20;

/// `len` bytes at `start` in the input buffer repeat those at `position` in the past.
struct Match {
    start: usize,
    len: usize,
    position: u64,
}

pub struct Finder<F> {
    feed: F,
    has_ended: bool,
    crc: crc32fast::Hasher,
    /// The input from the file's offset `base` on. What is before `settled` has been given out as
    /// new bytes or references, and what is before `searched` has been looked at.
    input: Buffer,
    base: u64,
    settled: usize,
    searched: usize,
    /// The offset of the stream's first byte.
    start: u64,
    /// The position in the past at which the last match stopped, if it is the last thing settled.
    resume: Option<u64>,
    window: u64,
    /// A source that is fewer new bytes back is likely to be in the same block.
    near: u64,
    past: Past,
    anchors: Anchors,
    /// With the present chunk: its place in `input`, and its name.
    chunks: Option<(Chunks, Range<usize>, Name)>,
    policy: Policy,
    /// Whether a short input is left to the codec, unless it holds several files.
    pub passes_short_input: bool,
    pub output: Output,
}

impl<F: Feed> Finder<F> {
    /// For data that starts at the offset `start` of its file, with `memory` bytes for the window.
    pub fn new(
        feed: F,
        start: u64,
        window: u64,
        block_size: usize,
        memory: u64,
        may_spill: bool,
    ) -> Self {
        let reach = if window > MAX_KEPT_WINDOW { DEFAULT_WINDOW } else { window };
        let reach = if may_spill { reach } else { reach.min(memory) };
        Self {
            feed,
            has_ended: false,
            crc: crc32fast::Hasher::new(),
            input: Buffer::new(),
            base: start,
            settled: 0,
            searched: 0,
            start,
            resume: None,
            window,
            near: block_size as u64 / 2,
            past: Past::new(Ring::new(reach, memory)),
            anchors: Anchors::new(reach),
            chunks: (window > MAX_KEPT_WINDOW).then(Default::default),
            policy: Policy::new(start),
            passes_short_input: false,
            output: Output::default(),
        }
    }

    /// Lets another thread get the window's memory ready.
    pub fn allow_second_thread(&mut self) {
        self.past.ring.prepares_ahead = true;
    }

    /// The CRC-32 of the input so far.
    pub fn crc(&self) -> u32 {
        self.crc.clone().finalize()
    }

    /// Whether all of the input has been given out.
    pub fn is_done(&self) -> bool {
        self.has_ended && self.settled == self.input.len()
    }

    /// Reads all of the input, and returns the bytes that references stand for.
    pub(super) fn count_repeated(mut self) -> Result<u64> {
        let mut repeated = 0;
        while !self.is_done() {
            io::copy(&mut self, &mut io::sink()).map_err(Error::from_read)?;
            repeated += self.output.drop_references();
        }
        Ok(repeated)
    }

    fn refill(&mut self) -> Result<()> {
        // The present chunk's bytes stay, so that its places do.
        let keep = self
            .chunks
            .as_ref()
            .map_or(self.settled, |(_, chunk, _)| chunk.start.min(self.settled));
        let kept = self.input.len() - keep;
        self.input.copy_within(keep.., 0);
        self.input.truncate(kept);
        (self.base, self.settled, self.searched) =
            (self.base + keep as u64, self.settled - keep, self.searched - keep);
        if let Some((_, chunk, _)) = &mut self.chunks {
            *chunk = chunk.start - keep..chunk.end - keep;
        }
        self.has_ended = !self
            .input
            .fill_from(&mut self.feed, self.searched + LOOKAHEAD.end)
            .map_err(Error::from_read)?;
        self.crc.update(&self.input[kept..]);
        self.policy.advance(self.base);
        self.policy.look_ahead(&self.input[kept..], self.base + kept as u64);
        if self.passes_short_input && self.is_one_short_file() {
            self.output.take_all(std::mem::take(&mut self.input));
        }
        self.feed.earlier().into_iter().try_for_each(|earlier| self.remember(earlier))
    }

    fn is_one_short_file(&self) -> bool {
        self.has_ended
            && self.base == 0
            && self.searched == 0
            && self.input.len() <= SHORT_INPUT
            && self.policy.span_count() <= 1
            && tar_header::at(&self.input).is_none()
    }

    fn remember(&mut self, Earlier { offset, bytes }: Earlier) -> Result<()> {
        self.settle(self.searched)?;
        if let Some((_, chunk, _)) = &mut self.chunks {
            // These bytes will stand amid the present chunk's, so it cannot be entered.
            *chunk = chunk.end.max(self.settled)..chunk.end.max(self.settled);
        }
        let (place, mut found) = (self.past.ring.end(), [Anchor::default(); BATCH]);
        self.past.push_new(&bytes, offset)?;
        for start in (0..bytes.len()).step_by(BATCH) {
            self.anchors.reserve(place + start as u64);
            for &anchor in self.anchors.gather(&bytes[start..], &mut found) {
                self.anchors.replace(anchor, place + start as u64 + u64::from(anchor.at));
            }
        }
        Ok(())
    }

    /// Gives out the input up to `end` as new bytes.
    fn settle(&mut self, end: usize) -> Result<()> {
        if end > self.settled {
            let bytes = &self.input[self.settled..end];
            self.past.push_new(bytes, self.base + self.settled as u64)?;
            self.output.push_new(bytes);
            (self.settled, self.searched) = (end, self.searched.max(end));
        }
        Ok(())
    }

    /// Gives out the next bytes of the input as a reference to `extent`.
    fn refer(&mut self, extent: Extent) -> Result<()> {
        // Bytes that were settled since the match was found may have moved the window on.
        if extent.len < MIN_EXTENT || self.past.ring.end() - extent.ring > self.window {
            return self.settle(self.settled + extent.len as usize);
        }
        let distance = self.base + self.settled as u64 - extent.offset;
        self.output.push_reference(extent.len, distance);
        self.past.push_copy(extent);
        self.settled += extent.len as usize;
        self.searched = self.searched.max(self.settled);
        Ok(())
    }

    /// Replaces as much of `found` as is worth it, and says whether that was any.
    fn offer(&mut self, found: Match, is_resumed: bool) -> Result<bool> {
        let offset = self.base + found.start as u64;
        let Some(source) = self.past.extents(found.position..found.position + 1).next() else {
            return Ok(false);
        };
        let origin = match self.past.ring.end() + (found.start - self.settled) as u64 - source.ring
        {
            _ if source.offset < self.start => Origin::Earlier,
            distance if distance < self.near => Origin::Near,
            _ => Origin::Far,
        };
        let gap = is_resumed.then_some(found.start - self.settled);
        let Some(part) = self.policy.judge(offset..offset + found.len as u64, origin, gap) else {
            return Ok(false);
        };
        let positions =
            found.position + (part.start - offset)..found.position + (part.end - offset);
        let extents: Vec<_> =
            self.past.extents(positions.clone()).take(MAX_REFERENCES / 4).collect();
        self.resume = Some(positions.start + extents.iter().map(|extent| extent.len).sum::<u64>());
        self.settle((part.start - self.base) as usize)?;
        extents.into_iter().try_for_each(|extent| self.refer(extent))?;
        self.searched = self.settled;
        Ok(true)
    }

    /// Looks for the last match to go on after some bytes were changed, put in or taken out. An
    /// anchor would find the latest place with the same bytes, which is often not the best.
    fn try_resuming(&mut self, position: u64) -> Result<()> {
        let (mut old, start) = (Vec::new(), self.settled);
        self.past.copy(position, RESUME_REACH, &mut old)?;
        let mut skipped = 1;
        while skipped < RESUME_WITHIN
            && let Some(probe) = self.input[start..].get(skipped..skipped + RESUME_LEN)
        {
            let in_step =
                old.get(skipped..).is_some_and(|rest| rest.starts_with(probe)).then_some(skipped);
            let shift = in_step
                .or_else(|| (skipped > RESUME_LEN).then(|| memmem::find(&old, probe)).flatten());
            let Some(position) = shift.map(|shift| position + shift as u64) else {
                skipped += RESUME_LEN;
                continue;
            };
            let at = start + skipped;
            let (behind, ahead) = (
                self.past.agree_backward(position, &self.input[start..at])?,
                self.past.agree_forward(position, &self.input[at..])?,
            );
            let found = Match {
                start: at - behind,
                len: behind + ahead,
                position: position - behind as u64,
            };
            if self.offer(found, true)? {
                break;
            }
            skipped += ahead + 1;
        }
        Ok(())
    }

    /// The match through the input's byte `at` and the ring's byte `source`.
    fn measure(&mut self, at: usize, source: u64) -> Result<Option<Match>> {
        let distance = self.past.ring.end() + (at - self.settled) as u64 - source;
        if distance < MIN_DISTANCE || source < self.past.ring.floor() {
            return Ok(None);
        }
        if distance < (at - self.settled + PENDING) as u64 {
            // The source may reach into the bytes that are still pending.
            self.settle(at.saturating_sub(MIN_DISTANCE as usize / 2))?;
        }
        let Some(position) = self.past.position_of(source) else { return Ok(None) };
        let ahead = self.past.agree_forward(position, &self.input[at..])?;
        let behind = self.past.agree_backward(position, &self.input[self.settled..at])?;
        let found =
            Match { start: at - behind, len: behind + ahead, position: position - behind as u64 };
        Ok((ahead > 0).then_some(found))
    }

    /// Looks at the next batch of anchors, up to the first match that is taken.
    fn search(&mut self, found: &mut [Anchor; BATCH]) -> Result<()> {
        let (start, mut measured) = (self.searched, self.searched);
        self.anchors.reserve(self.past.ring.end());
        let is_searched = self.policy.is_worth_searching(self.base + start as u64);
        let batch = if is_searched { &self.input[start..] } else { &[] };
        for &anchor in self.anchors.gather(batch, found) {
            let at = start + anchor.at as usize;
            let place = self.past.ring.end() + (at - self.settled) as u64;
            if let Some(source) = self.anchors.replace(anchor, place).filter(|_| at >= measured)
                && let Some(found) = self.measure(at, source)?
            {
                measured = found.start + found.len;
                if self.offer(found, false)? {
                    self.searched = self.searched.max(at + 1);
                    return Ok(());
                }
            }
        }
        // What a match that was not taken covers is not searched again, which keeps the time linear.
        self.searched = measured.max(start + BATCH).min(self.input.len());
        if self.searched == self.input.len() {
            self.settle(self.searched)
        } else if self.searched - self.settled >= 2 * PENDING {
            self.settle(self.searched - PENDING)
        } else {
            Ok(())
        }
    }

    /// Once the search has passed a chunk, enters it and looks up the next.
    fn next_chunk(&mut self) -> Result<bool> {
        let Some((_, chunk, _)) = self
            .chunks
            .as_ref()
            .filter(|(_, chunk, _)| self.searched >= chunk.end && chunk.end < self.input.len())
        else {
            return Ok(false);
        };
        let done = chunk.clone();
        self.settle(done.end)?;
        let Some((index, chunk, name)) = &mut self.chunks else { return Ok(false) };
        let position = |at: usize| self.past.end() - (self.settled - at) as u64;
        let extents: Box<[Extent]> =
            self.past.extents(position(done.start)..position(done.end)).collect();
        if !done.is_empty()
            && extents.iter().map(|extent| extent.len).sum::<u64>() == done.len() as u64
        {
            index.insert(*name, extents);
        }
        let len;
        (len, *name) = chunks::first(&self.input[done.end..]);
        *chunk = done.end..done.end + len;
        let is_far =
            |extents: &&[Extent]| extents.iter().any(|extent| extent.ring < self.past.ring.floor());
        let mut covered = (self.settled - done.end) as u64;
        for extent in index.get(name).filter(is_far).map(<[Extent]>::to_vec).unwrap_or_default() {
            if covered < extent.len {
                self.resume = None;
                self.refer(extent.skip(covered))?;
            }
            covered = covered.saturating_sub(extent.len);
        }
        Ok(true)
    }

    /// Goes on until there are new bytes to give out, or a reason to stop.
    fn advance(&mut self) -> Result<()> {
        let mut found = [Anchor::default(); BATCH];
        while self.output.unread_len() < PENDING && !self.is_done() && !self.output.is_full() {
            if !self.has_ended && self.input.len() - self.searched < LOOKAHEAD.start {
                self.refill()?;
            } else if self.next_chunk()? {
                continue;
            } else if let Some(position) = self.resume.take() {
                self.try_resuming(position)?;
            } else {
                self.search(&mut found)?;
            }
        }
        Ok(())
    }
}

/// Gives the new bytes. It ends early, for a while, if too many references wait.
impl<F: Feed> Read for Finder<F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.output.unread_len() == 0 {
            self.advance().map_err(io::Error::other)?;
        }
        self.output.read(out)
    }
}
