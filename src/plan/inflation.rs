//! Inflates as much of one deflate stream as belongs in a block, and notes where it can be cut.

use std::borrow::Cow;
use std::ops::Range;

use super::signatures::Deflate;
use crate::buffer::Buffer;
use crate::codec::general::inside::deflate::{Reader, Stop};

/// A long stream is cut in a few parts for the cores to share. Each cut costs the streams of greedy
/// encoders some corrections.
const MIN_PART: usize = 256 << 10;
const USUAL_PARTS: usize = 4;

/// What a stream that goes on in the next block takes along.
#[derive(Clone, Default)]
pub struct Carried {
    /// The bits of the block's first byte that belong to the deflate block before.
    pub lead: usize,
    /// The latest data, and how much came before that.
    pub history: Vec<u8>,
    pub offset: usize,
}

/// A boundary between deflate blocks, in bits of the stream and in bytes of its data.
#[derive(Clone, Copy)]
pub struct Boundary {
    pub bit: usize,
    pub data: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With its last deflate block.
    Whole,
    /// The block is full.
    Paused,
    Stopped(Stop),
}

pub struct Inflation {
    /// The stream's bytes, from `chunks`, joined.
    pub packed: Vec<u8>,
    chunks: Vec<Range<usize>>,
    /// Where the parts start, and where the last ends.
    pub boundaries: Vec<Boundary>,
    pub ending: Ending,
    /// The most data in one deflate block.
    pub longest_block: usize,
    /// The bytes that were copied or inflated, to any use or none.
    pub work: usize,
}

impl Inflation {
    /// Appends the stream's history and data to `out`. `is_full` is asked after each deflate block,
    /// with the counts of data and of packed bytes so far.
    pub fn run(
        bytes: &[u8],
        stream: &Deflate,
        carried: &Carried,
        [max_block, max_data]: [usize; 2],
        is_full: impl Fn(usize, usize) -> bool,
        out: &mut Buffer,
    ) -> Self {
        let chunks = stream.chunks(bytes);
        let available = |chunk: &Range<usize>| {
            bytes.get(chunk.start..chunk.end.min(bytes.len())).unwrap_or_default()
        };
        let (packed, copied): (Cow<[u8]>, _) = match &chunks[..] {
            [only] => (available(only).into(), 0),
            _ => {
                let joined = chunks.iter().map(available).collect::<Vec<_>>().concat();
                (joined.into(), chunks[chunks.len() - 1].end.min(bytes.len()) - stream.start)
            }
        };
        let start = out.len();
        out.extend_from_slice(&carried.history);
        let limit = out.len().saturating_add(max_data);
        let mut reader = Reader::new(&packed, carried.lead);
        let mut last = Boundary { bit: carried.lead, data: carried.history.len() };
        let (mut boundaries, mut longest_block) = (vec![last], 0);
        let ending = loop {
            let is_last = match reader.inflate(out, start, limit.min(out.len() + max_block)) {
                Ok(is_last) => is_last,
                Err(stop) => break Ending::Stopped(stop),
            };
            if last.data >= boundaries[boundaries.len() - 1].data + MIN_PART {
                boundaries.push(last);
            }
            longest_block = longest_block.max(out.len() - start - last.data);
            last = Boundary { bit: reader.position(), data: out.len() - start };
            if is_last {
                break Ending::Whole;
            } else if is_full(last.data, last.bit / 8) {
                break Ending::Paused;
            }
        };
        let work = copied + (out.len() - start).max(reader.position().min(8 * packed.len()) / 8);
        out.truncate(start + last.data);
        let step = (boundaries.len() / USUAL_PARTS).max(1);
        let boundaries = boundaries.into_iter().step_by(step).chain([last]).collect();
        let packed = packed[..last.bit.div_ceil(8).min(packed.len())].to_vec();
        Self { packed, chunks, boundaries, ending, longest_block, work }
    }

    pub fn end(&self) -> Boundary {
        self.boundaries[self.boundaries.len() - 1]
    }

    /// The count of bytes that are rebuilt. A stream that is not whole leaves its last bits behind.
    pub fn rebuilt_len(&self) -> usize {
        if self.ending == Ending::Whole { self.packed.len() } else { self.end().bit / 8 }
    }

    /// Where the rebuilt bytes lie, and the end of the chunk in which they stop.
    pub fn places(&self) -> (Vec<Range<usize>>, usize) {
        let (mut places, mut left, mut chunk_end) = (Vec::new(), self.rebuilt_len(), 0);
        for chunk in &self.chunks {
            let len = chunk.len().min(left);
            places.push(chunk.start..chunk.start + len);
            (left, chunk_end) = (left - len, chunk.end);
            if left == 0 {
                break;
            }
        }
        (places, chunk_end)
    }
}
