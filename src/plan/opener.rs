//! Opens the compressed streams in a block, as far as the limits on growth allow.

use std::ops::Range;

use super::inflation::{Carried, Ending, Inflation};
use super::media;
use super::signatures::{self, Body, Deflate, Found};
use super::unpacked::{Contents, DATA, Unpacked};
use crate::codec::Stage;
use crate::codec::general::inside::deflate::Stop;
use crate::codec::general::inside::max_records;
use crate::codec::media::jpeg::{self, Extent};

/// All that is inflated, in vain or not, stays within this allowance and this many times the input.
const FIRST_ALLOWANCE: usize = 64 << 20;
const MAX_GROWTH: usize = 64;
/// The most that a long input can save up.
const MAX_ALLOWANCE: usize = 1 << 30;
/// Shorter streams and pictures do not pay for their place in the layout.
const MIN_PACKED: usize = 16;
const MIN_JPEG: usize = 2 << 10;
/// A stream that breaks off must have this many bytes, or it may be chance.
const MIN_BROKEN: usize = 256;
/// A JPEG file of this length pays for a block of its own, which spares copying it.
const LONE_JPEG: usize = 1 << 20;
/// No block of its own is made for fewer bytes, where it can be helped.
const SHORT: usize = 64 << 10;
/// A header that leads nowhere takes this much of the allowance, which bounds the time spent on such.
const FALSE_HEADER: usize = 2 << 10;
/// Each becomes a sub-block or a few, and the format limits those.
const MAX_LANES: usize = 4096;
/// The streams must make up one in this many bytes of a block.
const MIN_SHARE: usize = 128;

/// The bytes that a block is cut from.
#[derive(Clone, Copy)]
pub struct Sight<'a> {
    pub bytes: &'a [u8],
    /// Whether no stream can go on after them.
    pub has_end: bool,
    /// Where the block would end with nothing opened.
    pub len: usize,
    /// Headers are looked for before this place only.
    pub searched: usize,
    /// The streams that start at these places, in order, stay closed. With any, the block has been
    /// cut already, and takes all of `bytes`.
    pub closed: &'a [usize],
}

pub enum Opening {
    /// A block of this length with nothing to open.
    Nothing(usize),
    /// A block of this length that is one JPEG file.
    Jpeg(usize, Stage),
    Unpacked(Box<Unpacked>),
}

#[derive(Clone)]
pub struct Opener {
    /// How many opened blocks lie around those that this one makes.
    pub depth: usize,
    /// The opened bytes at which a block is full.
    pub budget: usize,
    /// The bytes that may still be inflated.
    pub allowance: usize,
    /// The stream that the last block ended in, whether or not that block is stored opened.
    unfinished: Option<(Deflate, Carried)>,
}

/// One block in the making.
struct Search<'a> {
    opener: &'a mut Opener,
    sight: Sight<'a>,
    block: Unpacked,
}

impl Opener {
    pub fn new(budget: usize) -> Self {
        Self { depth: 0, budget, allowance: FIRST_ALLOWANCE, unfinished: None }
    }

    /// For the data of a block that this one has opened.
    pub fn nested(&self, allowance: usize) -> Self {
        Self { depth: self.depth + 1, budget: self.budget, allowance, unfinished: None }
    }

    /// Takes note of a block of `len` bytes, which something else may have cut.
    pub fn pass(&mut self, len: usize) {
        if self.depth == 0 {
            self.allowance = (self.allowance + MAX_GROWTH * len).min(MAX_ALLOWANCE);
        }
    }

    pub fn open(&mut self, sight: Sight) -> Opening {
        if self.unfinished.is_none()
            && let Some((len, stage)) = lone_jpeg(&sight, self.depth)
        {
            return Opening::Jpeg(len, stage);
        }
        let mut search = Search { opener: self, sight, block: Unpacked::new() };
        let end = search.run();
        let Search { mut block, .. } = search;
        if block.modelled_len == 0 || block.modelled_len * MIN_SHARE < end {
            return Opening::Nothing(end);
        }
        if end > block.len {
            block.keep(sight.bytes, end, Some(0));
        }
        Opening::Unpacked(Box::new(block))
    }
}

/// The JPEG file that starts `sight`, if it is long or little follows it. The codec takes that little
/// too, as cameras put their previews there.
fn lone_jpeg(sight: &Sight, depth: usize) -> Option<(usize, Stage)> {
    let Sight { bytes: bytes @ [0xFF, 0xD8, 0xFF, ..], has_end, searched: 1.., .. } = *sight else {
        return None;
    };
    let len = match jpeg::extent(bytes) {
        Extent::None => return None,
        Extent::Whole(len) if has_end && depth == 0 && bytes.len() <= 2 * len => bytes.len(),
        Extent::Whole(len) => Some(len).filter(|&len| len >= LONE_JPEG || len == bytes.len())?,
        Extent::Unfinished => bytes.len(),
    };
    Some((len, jpeg::stage(&bytes[..len])?))
}

/// What became of a header.
enum Step {
    Onward,
    /// The block ends here.
    End(usize),
}

impl Search<'_> {
    /// Opens all that the block has room for, and returns its length.
    fn run(&mut self) -> usize {
        if let Some((stream, carried)) = self.opener.unfinished.take()
            && let Step::End(end) = self.deflate(0, stream, Some(carried))
        {
            return end;
        }
        let mut at = 0;
        loop {
            let end = self.end();
            if self.opener.allowance == 0 {
                return end;
            }
            let range = at.max(self.block.len)..end.min(self.sight.searched);
            let Some(Found { start, body }) = signatures::next(self.sight.bytes, range) else {
                return end;
            };
            let step = match body {
                Body::Deflate(stream) => self.deflate(start, stream, None),
                Body::Stored(member) => self.stored(member),
                Body::Jpeg => self.jpeg(start),
            };
            if let Step::End(end) = step {
                return end;
            }
            at = start + 1;
        }
    }

    /// Where the block ends if nothing more is opened.
    fn end(&self) -> usize {
        let (Sight { bytes, has_end, len, .. }, block) = (self.sight, &self.block);
        if block.modelled_len == 0 || !self.sight.closed.is_empty() {
            return len;
        }
        let (budget, opened) = (self.opener.budget, block.summary.opened);
        let is_full =
            is_full(budget, &self.sight, opened, block.len) || block.lanes.len() > MAX_LANES;
        let room = if is_full { 0 } else { budget.saturating_sub(opened).max(SHORT) };
        let end = len.clamp(block.len, block.len + room);
        let has_room = opened < 2 * budget;
        if has_end && has_room && bytes.len() - end <= SHORT { bytes.len() } else { end }
    }

    /// Ends the block before a file that is not all in sight, so that the next block sees more of it.
    fn postpone(&self, start: usize) -> Step {
        let is_far = start >= SHORT.min(self.sight.bytes.len() / 4).max(1);
        if !self.sight.has_end && is_far { Step::End(start) } else { Step::Onward }
    }

    fn has_room_for(&self, records: usize, opened: usize) -> bool {
        self.block.records + records <= max_records(self.block.summary.opened + opened)
    }

    fn stored(&mut self, member: Range<usize>) -> Step {
        let file = self.sight.bytes.get(member.clone());
        if file.is_some_and(media::has_samples) && self.has_room_for(3, member.len()) {
            self.block.add_file(self.sight.bytes, member, Contents::Files);
        }
        Step::Onward
    }

    fn jpeg(&mut self, start: usize) -> Step {
        let rest = &self.sight.bytes[start..];
        match jpeg::extent_within(rest, &mut self.opener.allowance) {
            Extent::Whole(len) if len >= MIN_JPEG && self.has_room_for(3, len) => {
                if let Some(stage) = jpeg::stage(&rest[..len]) {
                    self.block.add_file(
                        self.sight.bytes,
                        start..start + len,
                        Contents::Jpeg(stage),
                    );
                } else {
                    self.opener.allowance = self.opener.allowance.saturating_sub(len);
                }
                Step::Onward
            }
            Extent::Unfinished => {
                self.opener.allowance = self.opener.allowance.saturating_sub(rest.len());
                self.postpone(start)
            }
            _ => Step::Onward,
        }
    }

    /// `header` is where the stream's header starts. One that goes on from the last block has none.
    fn deflate(&mut self, header: usize, stream: Deflate, carried: Option<Carried>) -> Step {
        /// Beside those for chunks and parts: the stream, and a segment and a lane for each pass.
        const PICTURE_RECORDS: usize = 16;
        let (sight, budget, allowance) = (self.sight, self.opener.budget, self.opener.allowance);
        if allowance == 0
            || stream.start >= sight.bytes.len()
            || sight.closed.binary_search(&stream.start).is_ok()
        {
            return Step::Onward;
        }
        let (is_new, carried) = (carried.is_none(), carried.unwrap_or_default());
        let opened = self.block.summary.opened + stream.start - self.block.len;
        let lane = &mut self.block.lanes[DATA].bytes;
        let lane_len = lane.len();
        let is_full = |data, packed| {
            packed >= MIN_BROKEN && is_full(budget, &sight, opened + data, stream.start + packed)
        };
        let limits = [2 * budget, allowance];
        let inflation = Inflation::run(sight.bytes, &stream, &carried, limits, is_full, lane);
        self.opener.allowance = allowance.saturating_sub(inflation.work);

        let (ending, (places, chunk_end)) = (inflation.ending, inflation.places());
        let least = if ending == Ending::Whole { MIN_PACKED } else { MIN_BROKEN };
        let own_records = if stream.picture.is_some() { PICTURE_RECORDS } else { 3 };
        let records = own_records + places.len() + inflation.boundaries.len();
        let runs_out = ending == Ending::Stopped(Stop::CutShort)
            && !sight.has_end
            && stream_reaches_edge(&stream, sight.bytes);
        if inflation.rebuilt_len() < least || !self.has_room_for(records, inflation.end().data) {
            self.block.lanes[DATA].bytes.truncate(lane_len);
            self.opener.allowance = self.opener.allowance.saturating_sub(FALSE_HEADER);
            return if runs_out { self.postpone(header) } else { Step::Onward };
        }
        self.block.summary.counts[stream.packing as usize] += usize::from(is_new);
        let carried = self.block.add_stream(sight.bytes, inflation, stream.picture, carried.offset);
        if ending != Ending::Paused && !runs_out {
            return Step::Onward;
        }
        let end = self.block.len;
        self.opener.unfinished =
            Some((Deflate { start: 0, end: Some(chunk_end - end), ..stream }, carried));
        Step::End(end)
    }
}

/// Whether a stream that is cut short was cut by the end of `bytes`, rather than by that of its chunks.
fn stream_reaches_edge(stream: &Deflate, bytes: &[u8]) -> bool {
    const CHUNK_FRAME: usize = 12;
    stream.chunks(bytes).last().is_some_and(|chunk| chunk.end + CHUNK_FRAME > bytes.len())
}

/// Whether a block that has opened `used` bytes to `opened` should end. Where the input's end is in
/// sight, the blocks up to it get about equal shares.
fn is_full(budget: usize, sight: &Sight, opened: usize, used: usize) -> bool {
    if !sight.closed.is_empty() {
        return false;
    } else if !sight.has_end || opened < budget / 2 || opened >= budget + budget / 8 {
        return opened >= budget;
    }
    let expected = opened * sight.bytes.len() / used.max(1);
    let blocks = expected.div_ceil(budget);
    blocks > 1 && opened >= expected / blocks
}
