//! How the opened data and the rebuilt deflate streams make up the original.
//!
//! The opened data is a row of lanes, so that like bytes lie together. Each lane is read in order,
//! first for the streams and then for the runs. At its end it starts again, so that a picture that
//! occurs twice is stored once.

use std::borrow::Cow;

use super::adaptive::{Field, Flag};
use super::predict::Part;
use super::rows::{self, MAX_PIXEL_LEN};
use crate::buffer::Buffer;
use crate::codec::parts::binary_coder::{BitCoder, BitDecoder, BitEncoder};
use crate::codec::{DecodeError, require};

const MISFIT: &str = "the layout does not fit the opened data";

/// The most lanes, streams, segments, parts and runs, together, in a block that opens to `opened`.
pub fn max_records(opened: usize) -> usize {
    256 + opened / 32
}

/// The next bytes of a lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub lane: usize,
    pub len: usize,
}

/// Some of a stream's data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Segment {
    pub bytes: Span,
    /// If not empty, `bytes` are pixels, and these are the PNG filters of their rows.
    pub filters: Span,
    pub pixel_len: usize,
}

/// The deflate blocks of one stream that lie in this block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stream {
    pub segments: Vec<Segment>,
    /// The leading bytes of its data that are only there to be referred to.
    pub history: usize,
    /// The length of each part's data but the last, which has the rest.
    pub parts: Vec<usize>,
}

/// Some of the original: bytes of a lane, and then rebuilt ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub kept: Span,
    /// `None` is all up to the end of the current stream.
    pub rebuilt: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// The length of each.
    pub lanes: Vec<usize>,
    pub streams: Vec<Stream>,
    pub runs: Vec<Run>,
}

/// The lanes, and how far each has been read.
pub struct Lanes<'a>(Vec<(&'a [u8], usize)>);

impl<'a> Lanes<'a> {
    pub fn new(lanes: impl IntoIterator<Item = &'a [u8]>) -> Self {
        Self(lanes.into_iter().map(|lane| (lane, 0)).collect())
    }

    fn take(&mut self, Span { lane, len }: Span) -> Result<&'a [u8], DecodeError> {
        let (bytes, at) = self.0.get_mut(lane).ok_or(DecodeError::Invalid(MISFIT))?;
        let taken = bytes.get(*at..*at + len).ok_or(DecodeError::Invalid(MISFIT))?;
        *at = if *at + len == bytes.len() { 0 } else { *at + len };
        Ok(taken)
    }
}

impl Stream {
    fn data_len(&self) -> usize {
        self.segments.iter().map(|segment| segment.bytes.len + segment.filters.len).sum()
    }
}

trait Coder: BitCoder {
    /// Fails once a decoder has run out of bytes.
    fn check(&self) -> Result<(), DecodeError> {
        Ok(())
    }
}

impl Coder for BitEncoder<'_> {}

impl Coder for BitDecoder<'_> {
    fn check(&self) -> Result<(), DecodeError> {
        BitDecoder::check(self)
    }
}

/// The contexts for the layout's numbers, and how many more records it may have.
#[derive(Default)]
struct Fields {
    room: usize,
    counts: [Field; 5],
    lane_len: Field,
    /// A lane and a length, for a segment's bytes, its filters, and a run.
    spans: [[Field; 2]; 3],
    has_filters: Flag,
    pixel_len: Field,
    history: Field,
    part_len: Field,
    ends_stream: Flag,
    rebuilt_len: Field,
}

impl Fields {
    /// Codes the count of `list`, then each of its records.
    fn list<C: Coder, T: Clone + Default>(
        &mut self,
        coder: &mut C,
        which: usize,
        list: &mut Vec<T>,
        record: impl Fn(&mut Self, &mut C, &mut T) -> Result<(), DecodeError>,
    ) -> Result<(), DecodeError> {
        let count = self.counts[which].code(coder, list.len());
        require(count <= self.room, "the layout has more records than the block's head allows")?;
        self.room -= count;
        // The list grows only as far as the coded bytes bear the count out.
        for at in 0..count {
            list.resize(list.len().max(at + 1), T::default());
            record(self, coder, &mut list[at])?;
            coder.check()?;
        }
        Ok(())
    }

    fn span(&mut self, coder: &mut impl Coder, which: usize, span: &mut Span) {
        let [lane, len] = &mut self.spans[which];
        *span = Span { lane: lane.code(coder, span.lane), len: len.code(coder, span.len) };
    }

    fn segment(
        &mut self,
        coder: &mut impl Coder,
        segment: &mut Segment,
    ) -> Result<(), DecodeError> {
        self.span(coder, 0, &mut segment.bytes);
        if !self.has_filters.code(coder, segment.filters.len > 0) {
            return Ok(());
        }
        self.span(coder, 1, &mut segment.filters);
        segment.pixel_len = self.pixel_len.code(coder, segment.pixel_len);
        let Segment { bytes, filters, pixel_len } = *segment;
        let has_rows = bytes.len > 0 && bytes.len.is_multiple_of(filters.len);
        require(has_rows && (1..=MAX_PIXEL_LEN).contains(&pixel_len), "a picture's rows are uneven")
    }

    fn stream(&mut self, coder: &mut impl Coder, stream: &mut Stream) -> Result<(), DecodeError> {
        self.list(coder, 2, &mut stream.segments, Self::segment)?;
        stream.history = self.history.code(coder, stream.history);
        self.list(coder, 3, &mut stream.parts, |fields, coder, len| {
            *len = fields.part_len.code(coder, *len);
            Ok(())
        })?;
        require(stream.history + stream.parts.iter().sum::<usize>() <= stream.data_len(), MISFIT)
    }

    fn layout(&mut self, coder: &mut impl Coder, layout: &mut Layout) -> Result<(), DecodeError> {
        self.list(coder, 0, &mut layout.lanes, |fields, coder, len| {
            *len = fields.lane_len.code(coder, *len);
            Ok(())
        })?;
        self.list(coder, 1, &mut layout.streams, Self::stream)?;
        self.list(coder, 4, &mut layout.runs, |fields, coder, run| {
            fields.span(coder, 2, &mut run.kept);
            let is_counted = !fields.ends_stream.code(coder, run.rebuilt.is_none());
            run.rebuilt =
                is_counted.then(|| fields.rebuilt_len.code(coder, run.rebuilt.unwrap_or(0)));
            Ok(())
        })
    }
}

impl Layout {
    pub(super) fn encode(&self) -> Buffer {
        let mut out = Buffer::new();
        let mut coder = BitEncoder::new(&mut out);
        let mut fields = Fields { room: usize::MAX, ..Fields::default() };
        fields.layout(&mut coder, &mut self.clone()).expect("a layout that was built to fit");
        coder.finish();
        out
    }

    pub(super) fn decode(coded: &[u8], opened: usize) -> Result<Self, DecodeError> {
        let (mut layout, mut coder) = (Self::default(), BitDecoder::new(coded));
        Fields { room: max_records(opened), ..Fields::default() }
            .layout(&mut coder, &mut layout)?;
        coder.finish()?;
        let data_len: usize = layout.streams.iter().map(Stream::data_len).sum();
        require(data_len <= opened, "the streams hold more than the block's head states")?;
        Ok(layout)
    }

    pub(super) fn lanes_in<'a>(&self, mut opened: &'a [u8]) -> Result<Lanes<'a>, DecodeError> {
        require(self.lanes.iter().sum::<usize>() == opened.len(), MISFIT)?;
        Ok(Lanes::new(self.lanes.iter().filter_map(|&len| opened.split_off(..len))))
    }

    /// The data of each stream.
    pub fn contents<'a>(&self, lanes: &mut Lanes<'a>) -> Result<Vec<Cow<'a, [u8]>>, DecodeError> {
        let data = |stream: &Stream| match stream.segments[..] {
            [only] if only.filters.len == 0 => lanes.take(only.bytes).map(Cow::from),
            _ => {
                let mut data = Vec::new();
                for &Segment { bytes, filters, pixel_len } in &stream.segments {
                    let bytes = lanes.take(bytes)?;
                    data.reserve(bytes.len() + filters.len.min(bytes.len()));
                    match filters.len {
                        0 => data.extend_from_slice(bytes),
                        _ => rows::filter(bytes, lanes.take(filters)?, pixel_len, &mut data),
                    }
                }
                Ok(data.into())
            }
        };
        self.streams.iter().map(data).collect()
    }

    /// The parts of all streams, given their [`contents`](Self::contents).
    pub fn parts<'a>(&self, contents: &'a [Cow<[u8]>]) -> Vec<Part<'a>> {
        let mut parts = Vec::new();
        for (stream, data) in self.streams.iter().zip(contents) {
            let mut start = stream.history;
            for len in &stream.parts {
                parts.push(Part { data: &data[..start + len], start });
                start += len;
            }
            parts.push(Part { data, start });
        }
        parts
    }

    /// Appends the original. The parts end at `part_ends` in `rebuilt`.
    pub fn reassemble(
        &self,
        lanes: &mut Lanes,
        rebuilt: &[u8],
        part_ends: &[usize],
        limit: usize,
        out: &mut Buffer,
    ) -> Result<(), DecodeError> {
        let mut stream_ends = self.streams.iter().scan(0, |parts, stream| {
            *parts += stream.parts.len() + 1;
            Some(part_ends[*parts - 1])
        });
        let mut at = 0;
        for run in &self.runs {
            let kept = lanes.take(run.kept)?;
            let end = run.rebuilt.map_or_else(|| stream_ends.next(), |len| Some(at + len));
            let bytes = end.and_then(|end| rebuilt.get(at..end));
            let bytes = bytes.ok_or(DecodeError::Invalid(MISFIT))?;
            if out.len() + kept.len() + bytes.len() > limit {
                return Err(DecodeError::TooLong);
            }
            out.extend_from_slice(kept);
            out.extend_from_slice(bytes);
            at += bytes.len();
        }
        require(at == rebuilt.len(), MISFIT)
    }
}
