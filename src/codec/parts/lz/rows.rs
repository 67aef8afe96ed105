//! A match finder that keeps the latest 16 positions of each hash in one cache line.
//!
//! An entry is the low 24 bits of a position above 8 more bits of its hash. One vector comparison
//! of these tags picks the entries worth a look, and as they do not depend on each other, their
//! cache misses overlap.

use crate::codec::parts::lanes::bytes::LANES;
use crate::codec::parts::lz::window::{Window, hash};
use crate::simd;

const ENTRY: usize = size_of::<u32>();
const LINE: usize = 2 * LANES;
const TAG_BITS: u32 = 8;

/// A row is fetched this many positions before it is needed.
const LOOKAHEAD: usize = 8;

/// Of a longer stretch that was passed over, only this many positions at each end are entered.
const MAX_CATCH_UP: usize = 64;

/// Entries, the newest first.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([u8; LINE]);

/// Rows of `LINES` cache lines.
#[derive(Default)]
pub struct Rows<const LINES: usize> {
    rows: Vec<[Line; LINES]>,
}

impl<const LINES: usize> Rows<LINES> {
    fn row_count(input_len: usize, row_bits: u32) -> usize {
        (input_len * ENTRY / (LINES * LINE)).next_power_of_two().min(1 << row_bits)
    }

    pub fn memory(input_len: usize, row_bits: u32) -> usize {
        Self::row_count(input_len, row_bits) * LINES * LINE
    }

    pub fn reset(&mut self, input_len: usize, row_bits: u32) {
        self.rows.clear();
        self.rows.resize(Self::row_count(input_len, row_bits), [Line([0; LINE]); LINES]);
    }

    /// A finder for positions from `start` on.
    #[inline(always)]
    pub fn finder<'a>(
        &'a mut self,
        window: Window<'a>,
        hashed_bytes: u32,
        start: usize,
    ) -> Finder<'a, LINES> {
        assert!(!self.rows.is_empty());
        Finder { rows: &mut self.rows, window, hashed_bytes, entered: start }
    }
}

pub struct Finder<'a, const LINES: usize> {
    rows: &'a mut [[Line; LINES]],
    window: Window<'a>,
    hashed_bytes: u32,
    /// The first position that is not dealt with.
    entered: usize,
}

impl<const LINES: usize> Finder<'_, LINES> {
    /// The row and the entry of a position.
    #[inline(always)]
    fn locate(&self, at: usize) -> (usize, u32) {
        let key = (hash(self.window.word(at), self.hashed_bytes) >> 36) as u32;
        ((key >> TAG_BITS) as usize & (self.rows.len() - 1), (at as u32) << TAG_BITS | key & 0xFF)
    }

    #[inline(always)]
    fn enter(&mut self, at: usize) {
        let ahead = self.locate(at + LOOKAHEAD).0;
        (0..LINES).for_each(|line| simd::prefetch(&self.rows[ahead], line));
        let (row, mut entry) = self.locate(at);
        for Line(line) in &mut self.rows[row] {
            let oldest = u32::from_le_bytes(*line.last_chunk().unwrap());
            let older: [u8; LANES] = *line[..LINE - ENTRY].last_chunk().unwrap();
            line.copy_within(..LANES, ENTRY);
            line[LANES..].copy_from_slice(&older);
            line[..ENTRY].copy_from_slice(&entry.to_le_bytes());
            entry = oldest;
        }
    }

    /// Leaves out the positions before `at`.
    #[inline(always)]
    pub fn skip_to(&mut self, at: usize) {
        self.entered = at;
    }

    /// Enters the positions up to `at`, and offers `visit` the likely offsets there, nearest first.
    #[inline(always)]
    pub fn search(&mut self, at: usize, mut visit: impl FnMut(usize)) {
        if at - self.entered > 2 * MAX_CATCH_UP {
            for position in self.entered..self.entered + MAX_CATCH_UP {
                self.enter(position);
            }
            self.entered = at - MAX_CATCH_UP;
        }
        for position in self.entered..at {
            self.enter(position);
        }
        let (row, entry) = self.locate(at);
        for Line(line) in &self.rows[row] {
            const TAG_LANES: u64 = 0x1111_1111_1111_1111;
            let mut hits = self.window.lanes.find(line, entry as u8) & TAG_LANES;
            while hits != 0 {
                let earlier = line.as_chunks().0[hits.trailing_zeros() as usize / ENTRY];
                let offset = entry.wrapping_sub(u32::from_le_bytes(earlier)) >> TAG_BITS;
                if offset == 0 {
                    break;
                }
                visit(offset as usize);
                hits &= hits - 1;
            }
        }
        self.enter(at);
        self.entered = at + 1;
    }
}
