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

/// All that is inflated, used or not, stays within this allowance and this many times the input.
const FIRST_ALLOWANCE: usize = 64 << 20;
const MAX_GROWTH: usize = 64;
/// The most allowance that a long input can build up.
const MAX_ALLOWANCE: usize = 1 << 30;
/// Shorter streams and pictures do not pay for their place in the layout.
const MIN_PACKED: usize = 16;
const MIN_JPEG: usize = 2 << 10;
/// A stream that breaks off must have this many bytes, or it may be chance.
const MIN_BROKEN: usize = 256;
/// A JPEG file of this length pays for a block of its own, which spares copying it.
const LONE_JPEG: usize = 1 << 20;
/// No block of its own is made for fewer bytes, where it can be helped.
const MIN_BLOCK_LEN: usize = 64 << 10;
/// A header that leads nowhere takes this much of the allowance, which bounds the time spent on such.
const FALSE_HEADER: usize = 2 << 10;
/// Each becomes a sub-block or a few, and the format limits those.
const MAX_LANES: usize = 4096;
/// The streams must make up one in this many bytes of a block.
const MIN_SHARE: usize = 128;

/// The bytes that a block is cut from.
#[derive(Clone, Copy)]
pub struct Lookahead<'a> {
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

/// The search for the streams of one block.
struct Search<'a> {
    opener: &'a mut Opener,
    ahead: Lookahead<'a>,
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

    /// Adds the allowance that a block of `len` bytes earns, opened or not.
    pub fn pass(&mut self, len: usize) {
        if self.depth == 0 {
            self.allowance = (self.allowance + MAX_GROWTH * len).min(MAX_ALLOWANCE);
        }
    }

    pub fn open(&mut self, ahead: Lookahead) -> Opening {
        if self.unfinished.is_none()
            && let Some((len, stage)) = lone_jpeg(&ahead, self.depth)
        {
            return Opening::Jpeg(len, stage);
        }
        let mut search = Search { opener: self, ahead, block: Unpacked::new() };
        let end = search.run();
        let Search { mut block, .. } = search;
        if block.modelled_len == 0 || block.modelled_len * MIN_SHARE < end {
            return Opening::Nothing(end);
        }
        if end > block.len {
            block.keep(ahead.bytes, end, Some(0));
        }
        Opening::Unpacked(Box::new(block))
    }
}

/// The JPEG file that starts `ahead`, if it is long or little follows it. The codec takes that little
/// too, as cameras put their previews there.
fn lone_jpeg(ahead: &Lookahead, depth: usize) -> Option<(usize, Stage)> {
    let Lookahead { bytes: bytes @ [0xFF, 0xD8, 0xFF, ..], has_end, searched: 1.., .. } = *ahead
    else {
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

/// What the search does after a header.
enum Step {
    Continue,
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
            let range = at.max(self.block.len)..end.min(self.ahead.searched);
            let Some(Found { start, body }) = signatures::next(self.ahead.bytes, range) else {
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
        let (Lookahead { bytes, has_end, len, .. }, block) = (self.ahead, &self.block);
        if block.modelled_len == 0 || !self.ahead.closed.is_empty() {
            return len;
        }
        let (budget, opened) = (self.opener.budget, block.summary.opened);
        let is_full =
            is_full(budget, &self.ahead, opened, block.len) || block.lanes.len() > MAX_LANES;
        let room = if is_full { 0 } else { budget.saturating_sub(opened).max(MIN_BLOCK_LEN) };
        let end = len.clamp(block.len, block.len + room);
        let has_room = opened < 2 * budget;
        if has_end && has_room && bytes.len() - end <= MIN_BLOCK_LEN { bytes.len() } else { end }
    }

    /// Ends the block before a file that runs past the lookahead, so that the next block sees more of it.
    fn postpone(&self, start: usize) -> Step {
        let is_far = start >= MIN_BLOCK_LEN.min(self.ahead.bytes.len() / 4).max(1);
        if !self.ahead.has_end && is_far { Step::End(start) } else { Step::Continue }
    }

    fn has_room_for(&self, records: usize, opened: usize) -> bool {
        self.block.records + records <= max_records(self.block.summary.opened + opened)
    }

    fn stored(&mut self, member: Range<usize>) -> Step {
        let file = self.ahead.bytes.get(member.clone());
        if file.is_some_and(media::has_samples) && self.has_room_for(3, member.len()) {
            self.block.add_file(self.ahead.bytes, member, Contents::Files);
        }
        Step::Continue
    }

    fn jpeg(&mut self, start: usize) -> Step {
        let rest = &self.ahead.bytes[start..];
        match jpeg::extent_within(rest, &mut self.opener.allowance) {
            Extent::Whole(len) if len >= MIN_JPEG && self.has_room_for(3, len) => {
                if let Some(stage) = jpeg::stage(&rest[..len]) {
                    self.block.add_file(
                        self.ahead.bytes,
                        start..start + len,
                        Contents::Jpeg(stage),
                    );
                } else {
                    self.opener.allowance = self.opener.allowance.saturating_sub(len);
                }
                Step::Continue
            }
            Extent::Unfinished => {
                self.opener.allowance = self.opener.allowance.saturating_sub(rest.len());
                self.postpone(start)
            }
            _ => Step::Continue,
        }
    }

    /// `header` is where the stream's header starts. One that goes on from the last block has none.
    fn deflate(&mut self, header: usize, stream: Deflate, carried: Option<Carried>) -> Step {
        /// Beside those for chunks and parts: the stream, and a segment and a lane for each pass.
        const PICTURE_RECORDS: usize = 16;
        let (ahead, budget, allowance) = (self.ahead, self.opener.budget, self.opener.allowance);
        if allowance == 0
            || stream.start >= ahead.bytes.len()
            || ahead.closed.binary_search(&stream.start).is_ok()
        {
            return Step::Continue;
        }
        let (is_new, carried) = (carried.is_none(), carried.unwrap_or_default());
        let opened = self.block.summary.opened + stream.start - self.block.len;
        let lane = &mut self.block.lanes[DATA].bytes;
        let lane_len = lane.len();
        let is_full = |data, packed| {
            packed >= MIN_BROKEN && is_full(budget, &ahead, opened + data, stream.start + packed)
        };
        let limits = [2 * budget, allowance];
        let inflation = Inflation::run(ahead.bytes, &stream, &carried, limits, is_full, lane);
        self.opener.allowance = allowance.saturating_sub(inflation.work);

        let (ending, (places, chunk_end)) = (inflation.ending, inflation.places());
        let least = if ending == Ending::Whole { MIN_PACKED } else { MIN_BROKEN };
        let own_records = if stream.picture.is_some() { PICTURE_RECORDS } else { 3 };
        let records = own_records + places.len() + inflation.boundaries.len();
        let runs_out = ending == Ending::Stopped(Stop::CutShort)
            && !ahead.has_end
            && stream_reaches_edge(&stream, ahead.bytes);
        if inflation.rebuilt_len() < least || !self.has_room_for(records, inflation.end().data) {
            self.block.lanes[DATA].bytes.truncate(lane_len);
            self.opener.allowance = self.opener.allowance.saturating_sub(FALSE_HEADER);
            return if runs_out { self.postpone(header) } else { Step::Continue };
        }
        self.block.summary.counts[stream.packing as usize] += usize::from(is_new);
        let carried = self.block.add_stream(ahead.bytes, inflation, stream.picture, carried.offset);
        if ending != Ending::Paused && !runs_out {
            return Step::Continue;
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

/// Whether a block that has opened `used` bytes to `opened` should end. Where the lookahead reaches the
/// input's end, the blocks up to it get about equal shares.
fn is_full(budget: usize, ahead: &Lookahead, opened: usize, used: usize) -> bool {
    if !ahead.closed.is_empty() {
        return false;
    } else if !ahead.has_end || opened < budget / 2 || opened >= budget + budget / 8 {
        return opened >= budget;
    }
    let expected = opened * ahead.bytes.len() / used.max(1);
    let blocks = expected.div_ceil(budget);
    blocks > 1 && opened >= expected / blocks
}
