//! Evenly spaced pieces of an input of any length, in bounded memory.
//!
//! Every piece is kept at first. Whenever there are too many, every other one is dropped and the
//! stride doubles. That needs no length in advance, so a pipe gives the same sample as a file.

use std::borrow::Cow;
use std::io::{self, Read, Seek};

use crate::buffer::Buffer;
use crate::formats::{raster, sound};
use crate::plan;

const PIECE: usize = 128 << 10;
const MAX_PIECES: usize = 128;
/// This much of the input's start is kept in one piece as well.
pub const START_LEN: usize = 4 << 20;

pub struct Sample {
    pub input_len: u64,
    /// The pieces, joined. Only the last may be short.
    bytes: Buffer,
    piece_len: usize,
    /// The start of the input, once pieces of it have been dropped.
    start: Option<Vec<u8>>,
}

impl Sample {
    pub fn of_file(file: &mut (impl Read + Seek), len: u64) -> io::Result<Self> {
        Self::take(file, |file, count| {
            let count = count.min(len.saturating_sub(file.stream_position()?));
            file.seek_relative(count as i64).map(|()| count)
        })
    }

    pub fn of_pipe(pipe: &mut impl Read) -> io::Result<Self> {
        Self::take(pipe, |pipe, count| io::copy(&mut pipe.take(count), &mut io::sink()))
    }

    /// `skip` passes over up to this many bytes, and says how many there were.
    fn take<R: Read>(
        input: &mut R,
        skip: impl Fn(&mut R, u64) -> io::Result<u64>,
    ) -> io::Result<Self> {
        let mut bytes = Buffer::new();
        let mut has_more = bytes.fill_from(input, PIECE)?;
        let piece_len = piece_len(&bytes);
        let (mut input_len, mut stride, mut start) = (bytes.len() as u64, 1, None);
        while has_more {
            input_len += skip(input, (stride - 1) * piece_len as u64)?;
            let before = bytes.len();
            has_more = bytes.fill_from(input, (before + 1).next_multiple_of(piece_len))?;
            input_len += (bytes.len() - before) as u64;
            if bytes.len() > MAX_PIECES * piece_len {
                start.get_or_insert_with(|| bytes[..START_LEN].to_vec());
                drop_every_other(&mut bytes, piece_len);
                stride *= 2;
            }
        }
        Ok(Self { input_len, bytes, piece_len, start })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The first [`START_LEN`] bytes of the input, or all of a shorter one.
    pub fn start(&self) -> &[u8] {
        self.start.as_deref().unwrap_or(&self.bytes[..START_LEN.min(self.bytes.len())])
    }

    /// Whether most of the start is deflate or JPEG streams. The levels open those only from their
    /// headers on, and would take a piece from the middle of one for noise.
    pub fn starts_with_streams(&self) -> bool {
        let start = self.start();
        let covered = |with_streams| -> usize {
            let spans = plan::modelled_spans(start, with_streams).into_iter();
            spans.map(|span| span.end.min(start.len()).saturating_sub(span.start)).sum()
        };
        2 * covered(true).saturating_sub(covered(false)) > start.len()
    }

    /// The parts that were contiguous in the input.
    pub fn stretches(&self) -> impl Iterator<Item = &[u8]> {
        let is_whole = self.bytes.len() as u64 == self.input_len;
        self.bytes.chunks(if is_whole { usize::MAX } else { self.piece_len })
    }

    /// About `len` bytes from all over the input, starting with its header, in stretches of a piece.
    pub fn spread(&self, len: usize) -> Cow<'_, [u8]> {
        if self.bytes.len() <= len {
            return self.bytes().into();
        }
        self.pick(len / PIECE, self.piece_len).into()
    }

    /// The same from a longer input, in stretches half as long, so that they reach more places.
    pub fn spread_thinly(&self, len: usize) -> Vec<u8> {
        self.pick(2 * len / PIECE, self.piece_len / 2)
    }

    fn pick(&self, count: usize, len: usize) -> Vec<u8> {
        let pieces = self.bytes.len() / self.piece_len;
        let count = count.min(pieces);
        let stretch = |nth| &self.bytes[nth * pieces / count * self.piece_len..][..len];
        (0..count).map(stretch).collect::<Vec<_>>().concat()
    }
}

/// Where `head` starts a sound or a picture, half a piece is whole frames or rows, so that they stay
/// in step when pieces are joined.
fn piece_len(head: &[u8]) -> usize {
    let unit = sound::probe(head).or_else(|| raster::probe(head)).map(|samples| samples.unit);
    PIECE.next_multiple_of(2 * unit.filter(|&unit| unit <= PIECE / 2).unwrap_or(1))
}

fn drop_every_other(bytes: &mut Buffer, piece_len: usize) {
    let mut kept = 0;
    for start in (0..bytes.len()).step_by(2 * piece_len) {
        let end = bytes.len().min(start + piece_len);
        bytes.copy_within(start..end, kept);
        kept += end - start;
    }
    bytes.truncate(kept);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each piece is filled with its number.
    fn numbered(len: usize) -> Vec<u8> {
        let pieces = (0..len.div_ceil(PIECE)).map(|number| vec![number as u8; PIECE]);
        let mut bytes = pieces.collect::<Vec<_>>().concat();
        bytes.truncate(len);
        bytes
    }

    #[test]
    fn a_file_and_a_pipe_give_the_same_evenly_spaced_pieces() {
        const MOST: usize = MAX_PIECES * PIECE;
        for (len, stride) in [
            (0, 1),
            (PIECE + 1, 1),
            (MOST, 1),
            (MOST + 1, 2),
            (2 * MOST - 9, 2),
            (2 * MOST + 3 * PIECE, 4),
        ] {
            let input = numbered(len);
            let expected = input.chunks(PIECE).step_by(stride).collect::<Vec<_>>().concat();
            let of_file = Sample::of_file(&mut io::Cursor::new(&input), len as u64).unwrap();
            for sample in [of_file, Sample::of_pipe(&mut &input[..]).unwrap()] {
                assert_eq!(sample.input_len, len as u64);
                assert!(sample.bytes() == expected, "{len} bytes");
                assert!(sample.start() == &input[..len.min(START_LEN)], "{len} bytes");
            }
        }
    }

    #[test]
    fn a_spread_starts_at_the_header_and_reaches_across_the_input() {
        let sample = Sample::of_pipe(&mut &numbered(40 * PIECE)[..]).unwrap();
        let numbers: Vec<u8> =
            sample.spread(4 * PIECE).chunks(PIECE).map(|piece| piece[0]).collect();
        assert_eq!(numbers, [0, 10, 20, 30]);
    }
}
