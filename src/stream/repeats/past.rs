//! The recent input, as a series of pieces that each stand for some new bytes.
//!
//! Only new bytes take room, so the window counts only them. A comparison still runs through the
//! input as it was, from piece to piece, so a copy of a copy is found whole.

use std::collections::VecDeque;
use std::ops::Range;

use super::ring::Ring;
use crate::codec::parts::compare::{common_prefix, common_suffix};
use crate::error::Result;

/// Past this many pieces the oldest are forgotten, also within the window.
const MAX_PIECES: usize = 1 << 21;

/// Where some bytes are stored.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub len: u64,
    /// Their place in the ring, which may have moved on since.
    pub ring: u64,
    /// Their offset in the file's data.
    pub offset: u64,
}

impl Extent {
    pub fn skip(self, count: u64) -> Self {
        Self { len: self.len - count, ring: self.ring + count, offset: self.offset + count }
    }
}

pub struct Past {
    pub ring: Ring,
    /// Each with its *position*: the count of all bytes before it.
    pieces: VecDeque<(u64, Extent)>,
    /// For each run of the ring, its place there and its position.
    runs: VecDeque<(u64, u64)>,
    end: u64,
}

impl Past {
    pub fn new(ring: Ring) -> Self {
        Self { ring, pieces: VecDeque::new(), runs: VecDeque::new(), end: 0 }
    }

    /// The position of the next byte.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Adds bytes that are stored at `offset`.
    pub fn push_new(&mut self, bytes: &[u8], offset: u64) -> Result<()> {
        let ring = self.ring.end();
        if self.runs.back().is_none_or(|&(place, position)| ring - place != self.end - position) {
            self.runs.push_back((ring, self.end));
        }
        self.ring.push(bytes)?;
        self.push_copy(Extent { len: bytes.len() as u64, ring, offset });
        Ok(())
    }

    /// Adds bytes that are stored already.
    pub fn push_copy(&mut self, extent: Extent) {
        match self.pieces.back_mut() {
            Some((_, last))
                if (last.ring + last.len, last.offset + last.len)
                    == (extent.ring, extent.offset) =>
            {
                last.len += extent.len
            }
            _ => self.pieces.push_back((self.end, extent)),
        }
        self.end += extent.len;
        while self.runs.len() > MAX_PIECES
            || self.runs.get(1).is_some_and(|&(place, _)| place <= self.ring.floor())
        {
            self.runs.pop_front();
        }
        let first = self.runs.front().map_or(0, |&(_, position)| position);
        while self.pieces.len() > MAX_PIECES
            || self.pieces.get(1).is_some_and(|&(position, _)| position <= first)
        {
            self.pieces.pop_front();
        }
    }

    /// The position of the byte at this place in the ring.
    pub fn position_of(&self, place: u64) -> Option<u64> {
        let run = self.runs.partition_point(|&(start, _)| start <= place).checked_sub(1)?;
        Some(self.runs[run].1 + (place - self.runs[run].0))
    }

    /// The number of the piece that holds `position`.
    fn piece_at(&self, position: u64) -> Option<usize> {
        self.pieces
            .partition_point(|&(start, _)| start <= position)
            .checked_sub(1)
            .filter(|_| position < self.end)
    }

    /// Where the bytes of `range` are stored, as far as that is remembered.
    pub fn extents(&self, range: Range<u64>) -> impl Iterator<Item = Extent> {
        let pieces = self.pieces.range(self.piece_at(range.start).unwrap_or(self.pieces.len())..);
        pieces.take_while(move |(position, _)| *position < range.end).map(
            move |&(position, extent)| {
                Extent { len: extent.len.min(range.end - position), ..extent }
                    .skip(range.start.saturating_sub(position))
            },
        )
    }

    /// Shows `visit` up to `len` bytes from `position` on, a slice at a time, while it returns true.
    fn walk(
        &mut self,
        mut position: u64,
        len: usize,
        mut visit: impl FnMut(&[u8]) -> bool,
    ) -> Result<()> {
        let end = position + len as u64;
        for &(start, extent) in
            self.pieces.range(self.piece_at(position).unwrap_or(self.pieces.len())..)
        {
            let stop = end.min(start + extent.len);
            while position < stop {
                let place = extent.ring + (position - start);
                if place < self.ring.floor() {
                    return Ok(());
                }
                let bytes = self.ring.first_of(place..place + (stop - position))?;
                if !visit(bytes) {
                    return Ok(());
                }
                position += bytes.len() as u64;
            }
            if position == end {
                break;
            }
        }
        Ok(())
    }

    /// Replaces `out` with up to `len` bytes from `position` on.
    pub fn copy(&mut self, position: u64, len: usize, out: &mut Vec<u8>) -> Result<()> {
        out.clear();
        self.walk(position, len, |bytes| {
            out.extend_from_slice(bytes);
            true
        })
    }

    /// How many of the first bytes of `ahead` are those from `position` on.
    pub fn agree_forward(&mut self, position: u64, ahead: &[u8]) -> Result<usize> {
        let mut len = 0;
        self.walk(position, ahead.len(), |bytes| {
            let same = common_prefix(bytes, &ahead[len..]);
            len += same;
            same == bytes.len()
        })?;
        Ok(len)
    }

    /// How many of the last bytes of `behind` are those before `position`.
    pub fn agree_backward(&mut self, position: u64, behind: &[u8]) -> Result<usize> {
        let mut len = 0;
        while len < behind.len()
            && let Some(piece) =
                (position - len as u64).checked_sub(1).and_then(|last| self.piece_at(last))
        {
            let (start, extent) = self.pieces[piece];
            let places =
                extent.ring.max(self.ring.floor())..extent.ring + (position - len as u64 - start);
            if places.is_empty() {
                break;
            }
            let bytes = self.ring.last_of(places)?;
            let same = common_suffix(bytes, &behind[..behind.len() - len]);
            len += same;
            if same < bytes.len() {
                break;
            }
        }
        Ok(len)
    }
}
