//! A block with its streams opened: the lanes that their data is sorted into, and the layout.

use std::collections::HashMap;
use std::ops::Range;

use twox_hash::XxHash3_64;

use super::inflation::{Carried, Ending, Inflation};
use super::{media, noise};
use crate::buffer::Buffer;
use crate::codec::Stage;
use crate::codec::general::inside::deflate::WINDOW;
use crate::codec::general::inside::{Layout, Run, Segment, Source, Span, Stream, Summary, rows};
use crate::formats::raster::png::{Pass, Picture};

/// The lanes that every block has: the streams' data, PNG's filters, and the bytes around the
/// streams; then the data and the other bytes that are as good as noise.
pub const DATA: usize = 0;
const FILTERS: usize = 1;
const KEPT: usize = 2;
const DENSE_DATA: usize = 3;
const DENSE_KEPT: usize = 4;
const SHARED_LANES: usize = 5;

/// Fewer pixels do not pay for a sub-block, and share the lane of the data.
const MIN_PIXELS: usize = 12 << 10;

/// No row of a [`Picture`] is longer.
const MAX_ROW: usize = 1 << 20;

/// What a lane holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    /// Anything, for the planner to look at.
    Files,
    /// The stage for some rows of pixels, and the bytes in a row.
    Pixels(Stage, usize),
    Jpeg(Stage),
}

pub struct Lane {
    pub bytes: Buffer,
    pub contents: Contents,
}

/// A stream as it was found.
pub struct Packed {
    /// The place of its first byte in the block.
    pub start: usize,
    pub inflation: Inflation,
}

impl Packed {
    pub fn sources(&self) -> impl Iterator<Item = Source<'_>> {
        let Inflation { packed, boundaries, ending, .. } = &self.inflation;
        boundaries.array_windows().enumerate().map(move |(number, [start, end])| Source {
            packed,
            bits: start.bit..end.bit,
            is_padded: *ending == Ending::Whole && number + 2 == boundaries.len(),
        })
    }
}

pub struct Unpacked {
    pub lanes: Vec<Lane>,
    pub layout: Layout,
    pub streams: Vec<Packed>,
    pub summary: Summary,
    /// The bytes of the original that the layout covers, and those of them that were opened.
    pub len: usize,
    pub modelled_len: usize,
    pub records: usize,
    /// The lanes that are not shared, by the hash of their bytes.
    by_hash: HashMap<u64, usize>,
}

impl Unpacked {
    pub fn new() -> Self {
        let shared = || Lane { bytes: Buffer::new(), contents: Contents::Files };
        Self {
            lanes: std::iter::repeat_with(shared).take(SHARED_LANES).collect(),
            layout: Layout::default(),
            streams: Vec::new(),
            summary: Summary::default(),
            len: 0,
            modelled_len: 0,
            // One is set aside for the last run.
            records: SHARED_LANES + 1,
            by_hash: HashMap::new(),
        }
    }

    fn append(&mut self, lane: usize, bytes: &[u8]) -> Span {
        self.lanes[lane].bytes.extend_from_slice(bytes);
        Span { lane, len: bytes.len() }
    }

    /// Gives `bytes` a lane of their own, unless they have one.
    fn own_lane(&mut self, bytes: Vec<u8>, contents: Contents) -> Span {
        let (hash, len) = (XxHash3_64::oneshot(&bytes), bytes.len());
        let known = self.by_hash.get(&hash).copied();
        let lane = known.filter(|&lane| self.lanes[lane].bytes[..] == bytes).unwrap_or_else(|| {
            self.by_hash.insert(hash, self.lanes.len());
            self.lanes.push(Lane { bytes: bytes.into(), contents });
            self.records += 1;
            self.lanes.len() - 1
        });
        Span { lane, len }
    }

    fn add_run(&mut self, kept: Span, rebuilt: Option<usize>) {
        self.layout.runs.push(Run { kept, rebuilt });
        self.summary.opened += kept.len;
        self.len += kept.len;
        self.records += 1;
    }

    /// Adds the bytes of `block` up to `end` as they are, and then `rebuilt` ones.
    pub fn keep(&mut self, block: &[u8], end: usize, rebuilt: Option<usize>) {
        let bytes = &block[self.len..end];
        let kept = self.append(if noise::of(bytes).is_some() { DENSE_KEPT } else { KEPT }, bytes);
        self.add_run(kept, rebuilt);
    }

    /// Adds a file in `block` that needs no inflating, but a sub-block of its own.
    pub fn add_file(&mut self, block: &[u8], file: Range<usize>, contents: Contents) {
        self.keep(block, file.start, Some(0));
        self.modelled_len += file.len();
        let kept = self.own_lane(block[file].to_vec(), contents);
        self.add_run(kept, Some(0));
    }

    /// Adds a stream whose data has been appended to the lane [`DATA`]. Returns what the next block
    /// needs to go on with it.
    pub fn add_stream(
        &mut self,
        block: &[u8],
        inflation: Inflation,
        picture: Option<Picture>,
        offset: usize,
    ) -> Carried {
        let (places, _) = inflation.places();
        for (number, place) in places.iter().enumerate() {
            self.keep(block, place.start, (number + 1 < places.len()).then_some(place.len()));
            self.len = place.end;
        }
        let (history, end) = (inflation.boundaries[0].data, inflation.end());
        let start = self.lanes[DATA].bytes.len() - end.data;
        let data = &self.lanes[DATA].bytes[start..];
        let mut carried = Carried { lead: end.bit % 8, ..Carried::default() };
        let segments = if let Some(picture) = picture {
            let data = self.take_data(start);
            self.add_rows(&data, picture, offset, &mut carried)
        } else {
            if inflation.ending != Ending::Whole {
                carried.history = data[data.len().saturating_sub(WINDOW)..].to_vec();
            }
            let is_dense = data.len() >= 1024 && inflation.packed.len() * 8 >= data.len() * 7;
            let bytes = if media::has_samples(data) {
                let data = self.take_data(start);
                self.own_lane(data, Contents::Files)
            } else if is_dense {
                let data = self.take_data(start);
                self.append(DENSE_DATA, &data)
            } else {
                Span { lane: DATA, len: data.len() }
            };
            vec![Segment { bytes, ..Segment::default() }]
        };
        let inner = &inflation.boundaries[..inflation.boundaries.len() - 1];
        let parts: Vec<_> = inner.array_windows().map(|[from, to]| to.data - from.data).collect();
        self.records += 1 + segments.len() + parts.len();
        self.summary.opened += end.data;
        self.modelled_len += inflation.rebuilt_len();
        self.layout.streams.push(Stream { segments, history, parts });
        self.streams.push(Packed { start: places[0].start, inflation });
        carried
    }

    fn take_data(&mut self, start: usize) -> Vec<u8> {
        let data = self.lanes[DATA].bytes[start..].to_vec();
        self.lanes[DATA].bytes.truncate(start);
        data
    }

    /// Sorts `data`, which starts at a row `offset` bytes into the picture's, into lanes.
    ///
    /// The history that is carried on starts with a row whose filter is undone, as the rows below it
    /// need its pixels. That row lies before the window, so no match sees the change.
    fn add_rows(
        &mut self,
        data: &[u8],
        picture: Picture,
        offset: usize,
        carried: &mut Carried,
    ) -> Vec<Segment> {
        let (mut segments, mut at, mut before) = (Vec::new(), 0, offset);
        let (mut first_row, pixel_len) = (None, picture.pixel_len());
        for Pass { rows, row_len, format } in picture.passes() {
            let stride = row_len + 1;
            let done = (before / stride).min(rows);
            before -= done * stride;
            let count = (rows - done).min((data.len() - at) / stride);
            if count > 0 {
                let (pixels, filters) =
                    rows::unfilter(&data[at..][..count * stride], row_len, pixel_len);
                if let room @ 1.. = data.len().saturating_sub(at + WINDOW) / stride {
                    let row = room.min(count) - 1;
                    let unfiltered = [&[0], &pixels[row * row_len..][..row_len]].concat();
                    first_row = Some((at + row * stride, unfiltered));
                }
                let stage = format.and_then(|format| format.stage());
                let bytes = match stage.filter(|_| pixels.len() >= MIN_PIXELS) {
                    Some(stage) => self.own_lane(pixels, Contents::Pixels(stage, row_len)),
                    None => self.append(DATA, &pixels),
                };
                let filters = self.append(FILTERS, &filters);
                segments.push(Segment { bytes, filters, pixel_len });
                at += count * stride;
            }
            if done + count < rows {
                break;
            }
        }
        if at < data.len() {
            segments.push(Segment { bytes: self.append(DATA, &data[at..]), ..Segment::default() });
        }
        let (start, row) = first_row.unwrap_or_default();
        // Data past the picture's last row would be carried on in full.
        if data.len() - at <= MAX_ROW {
            carried.history = [&row, &data[start + row.len()..]].concat();
            carried.offset = offset + start;
        } else {
            carried.history = data[data.len() - WINDOW..].to_vec();
            carried.offset = usize::MAX / 2;
        }
        segments
    }

    /// Joins the shared lanes that are coded together. Returns each group of lanes, with the length
    /// of its first: that one alone can hold streams that were not seen yet.
    pub fn join_lanes(&mut self) -> Vec<(Lane, usize)> {
        self.layout.lanes = self.lanes.iter().map(|lane| lane.bytes.len()).collect();
        let mut joined: Vec<(Lane, usize)> = Vec::new();
        for (number, lane) in std::mem::take(&mut self.lanes).into_iter().enumerate() {
            match joined.last_mut().filter(|_| [FILTERS, KEPT, DENSE_KEPT].contains(&number)) {
                Some((first, _)) => first.bytes.extend_from_slice(&lane.bytes),
                None => joined.push((lane, self.layout.lanes[number])),
            }
        }
        joined
    }
}
