//! The latest new bytes, by their count from the start: in memory or, past its limit, on disk.

use std::collections::VecDeque;
use std::ops::Range;
use std::thread::{self, JoinHandle};

use crate::error::Result;
use crate::stream::spill::{Spill, Spilled};

const SEGMENT: usize = 4 << 20;
/// The most bytes that are read back at once. Most comparisons end early.
const READ_BACK: usize = 16 << 10;

pub struct Ring {
    /// The older segments, then the newer ones, of which the last is not full.
    spilled: VecDeque<Spilled>,
    held: VecDeque<Vec<u8>>,
    /// The place of the first segment.
    start: u64,
    end: u64,
    reach: u64,
    max_held: usize,
    spill: Spill,
    scratch: Vec<u8>,
    /// Whether another thread may touch the pages of the next segment. On data that is only stored,
    /// the kernel's clearing of them is a quarter of the reading thread's time.
    pub prepares_ahead: bool,
    prepared: Option<JoinHandle<Vec<u8>>>,
}

/// Memory for a segment, which the kernel has already provided.
fn touched_segment() -> Vec<u8> {
    const PAGE: usize = 4096;
    let mut segment = vec![0; SEGMENT];
    segment.iter_mut().step_by(PAGE).for_each(|byte| *byte = 1);
    segment
}

impl Ring {
    /// Keeps `reach` bytes, of which about `memory` stay in memory.
    pub fn new(reach: u64, memory: u64) -> Self {
        let max_held =
            if memory >= reach { usize::MAX } else { (memory as usize / SEGMENT).max(1) };
        let (spilled, spill, scratch) = Default::default();
        Self {
            spilled,
            held: [Vec::new()].into(),
            start: 0,
            end: 0,
            reach,
            max_held,
            spill,
            scratch,
            prepares_ahead: false,
            prepared: None,
        }
    }

    /// The place of the oldest byte that may be read.
    pub fn floor(&self) -> u64 {
        self.end.saturating_sub(self.reach)
    }

    pub fn end(&self) -> u64 {
        self.end
    }

    pub fn push(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let last = self.held.back_mut().expect("a segment to fill");
            let (part, rest) = bytes.split_at(bytes.len().min(SEGMENT - last.len()));
            last.extend_from_slice(part);
            (bytes, self.end) = (rest, self.end + part.len() as u64);
            if last.len() == SEGMENT {
                self.next_segment()?;
            }
        }
        Ok(())
    }

    fn next_segment(&mut self) -> Result<()> {
        let mut free = None;
        if self.start + SEGMENT as u64 <= self.floor() {
            self.start += SEGMENT as u64;
            if self.spilled.pop_front().is_none() {
                free = self.held.pop_front();
            }
        }
        if self.held.len() >= self.max_held
            && let Some(oldest) = self.held.pop_front()
        {
            self.spilled.push_back(self.spill.write(&[&oldest], self.reach)?);
            free = Some(oldest);
        }
        let free = free.or_else(|| self.prepared.take()?.join().ok());
        let mut segment = free.unwrap_or_else(|| Vec::with_capacity(SEGMENT));
        segment.clear();
        self.held.push_back(segment);
        let will_grow = self.end < self.reach && self.held.len() < self.max_held;
        if self.prepares_ahead && will_grow && self.prepared.is_none() {
            self.prepared = thread::Builder::new().spawn(touched_segment).ok();
        }
        Ok(())
    }

    /// Some bytes from the start of `range`, which is not empty and has not passed the floor.
    pub fn first_of(&mut self, range: Range<u64>) -> Result<&[u8]> {
        let segment_end = (range.start + 1).next_multiple_of(SEGMENT as u64);
        let most = if self.is_spilled(range.start) { READ_BACK } else { SEGMENT } as u64;
        self.read(range.start..range.end.min(segment_end).min(range.start + most))
    }

    /// The same from its end.
    pub fn last_of(&mut self, range: Range<u64>) -> Result<&[u8]> {
        let segment_start = (range.end - 1) / SEGMENT as u64 * SEGMENT as u64;
        self.read(
            range.start.max(segment_start).max(range.end.saturating_sub(READ_BACK as u64))
                ..range.end,
        )
    }

    fn is_spilled(&self, place: u64) -> bool {
        (place - self.start) as usize / SEGMENT < self.spilled.len()
    }

    /// `range` lies within one segment.
    fn read(&mut self, range: Range<u64>) -> Result<&[u8]> {
        let (place, len) =
            ((range.start - self.start) as usize, (range.end - range.start) as usize);
        let (number, offset) = (place / SEGMENT, place % SEGMENT);
        match self.spilled.get(number) {
            Some(segment) => {
                self.scratch.resize(len, 0);
                segment.read_at(offset as u64, &mut self.scratch)?;
                Ok(&self.scratch)
            }
            None => Ok(&self.held[number - self.spilled.len()][offset..offset + len]),
        }
    }
}
