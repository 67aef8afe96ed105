//! The one cache of decoded blocks, bounded in bytes: for references, ranges and members.
//!
//! A block that has to leave memory is dropped if it can be read from the file again. If it cannot,
//! or has been read again once already, its new bytes go to a temporary file. So no block is decoded
//! more than twice, however the references jump about.

use crate::container::references::Reference;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::decoded::{Decoded, Place, StoredBlock, Stretch};
use super::held::HeldBlocks;
use super::options::{
    DEFAULT_WINDOW, DecompressOptions, MAX_KEPT_WINDOW, WHOLE_WINDOW, thread_count, usable_memory,
};
use super::pipeline::{self, Job};
use super::spill::Spill;
use super::spilled_block::SpilledBlock;
use crate::buffer::Buffer;
use crate::error::{Error, Result};
use crate::units;

/// How many wanted ranges are looked at for more blocks to decode at the same time.
const LOOKAHEAD: usize = 4096;

/// Reads the block that holds an offset of the data.
pub type Fetch<'a> = &'a mut dyn FnMut(u64) -> Result<StoredBlock>;

/// The same for another thread.
pub type SendFetch<'a> = &'a mut (dyn FnMut(u64) -> Result<StoredBlock> + Send);

/// Takes the data, a slice at a time.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

/// Takes new bytes, with the offset at which they are stored.
pub type Visit<'a> = &'a mut dyn FnMut(u64, &[u8]) -> Result<()>;

const NOT_NEW: &str = "a reference points at another reference";

#[derive(Default)]
pub struct BlockCache {
    held: HeldBlocks,
    spilled: BTreeMap<u64, SpilledBlock>,
    spill: Spill,
    /// The first offsets of the blocks that were dropped once.
    dropped: BTreeSet<u64>,
    /// While blocks come in order: how far back references may reach, the blocks within that with
    /// the counts of their new bytes, and the sum of those counts.
    window: Option<u64>,
    recent: VecDeque<(u64, u64)>,
    recent_len: u64,
    largest_need: u64,
    options: DecompressOptions,
}

/// The bytes that a cache keeps for a window, while blocks of `need` bytes are decoded beside it.
pub fn capacity(window: Option<u64>, need: u64, memory_limit: u64) -> u64 {
    let (window, limit) = (window.unwrap_or(WHOLE_WINDOW), usable_memory(memory_limit));
    // The window holds whole blocks, and their tables.
    let wanted =
        if window > MAX_KEPT_WINDOW { DEFAULT_WINDOW } else { window + window / 4 + 2 * need };
    wanted.min(limit / 2).min(limit.saturating_sub(need))
}

impl BlockCache {
    pub fn new(options: &DecompressOptions) -> Self {
        Self { options: options.clone(), ..Self::default() }
    }

    /// Says that the blocks to come are in order, and refer this many new bytes back at most.
    pub fn set_window(&mut self, window: Option<u64>) {
        self.window = window;
    }

    /// Takes the next block, and gives `sink` the `wanted` ranges of it. Returns a buffer that fell free.
    pub fn play(
        &mut self,
        block: Decoded,
        wanted: &[Range<u64>],
        mut fetch: Option<Fetch>,
        sink: Sink,
    ) -> Result<Option<Buffer>> {
        let (block, mut free) = (Arc::new(block), None);
        let floor = self.recent.front().map_or(block.span.start, |&(start, _)| start);
        let is_outside = |reference: &Reference| {
            block.span.start + u64::from(reference.at) - reference.distance < floor
        };
        if self.window.is_some() && block.references.iter().any(is_outside) {
            return Err(block.place.damaged("a reference points past the window"));
        }
        for range in wanted {
            self.resolve(&block, range.clone(), &mut fetch, &mut |_, bytes| {
                sink(bytes).map_err(Error::from_write)
            })?;
        }
        if let Some(window) = self.window.filter(|_| !block.new.is_empty()) {
            self.recent.push_back((block.span.start, block.new.len() as u64));
            self.recent_len += block.new.len() as u64;
            while let Some((start, len)) =
                self.recent.pop_front_if(|(_, len)| self.recent_len - *len >= window)
            {
                self.recent_len -= len;
                self.spilled.remove(&start);
                self.dropped.remove(&start);
                free = self.held.remove(start).or(free);
            }
        }
        if self.window != Some(0) && !block.new.is_empty() {
            free = self.insert(block, fetch.is_some())?.or(free);
        } else {
            free = Some(block);
        }
        Ok(free.and_then(Arc::into_inner).map(|block| block.new))
    }

    /// Shows `visit` the data of `ranges`, which may come in any order.
    pub fn read(&mut self, ranges: &[Range<u64>], fetch: Fetch, visit: Visit) -> Result<()> {
        for (number, range) in ranges.iter().enumerate() {
            let mut start = range.start;
            while start < range.end {
                let block = match (self.held.get(start), self.all_new_spilled_at(start)) {
                    (Some(block), _) => block,
                    (None, Some(spilled)) => {
                        spilled.read(start..spilled.span.end.min(range.end), visit)?;
                        start = spilled.span.end;
                        continue;
                    }
                    (None, None) => {
                        let upcoming = std::iter::once(start..range.end)
                            .chain(ranges[number + 1..].iter().cloned());
                        self.load(upcoming, fetch)?
                    }
                };
                let part = start..block.span.end.min(range.end);
                self.resolve(&block, part, &mut Some(&mut *fetch), visit)?;
                start = block.span.end;
            }
        }
        Ok(())
    }

    /// Writes the data of `ranges`.
    pub fn write(
        &mut self,
        ranges: &[Range<u64>],
        fetch: Fetch,
        output: &mut dyn io::Write,
    ) -> Result<()> {
        self.read(ranges, fetch, &mut |_, bytes| output.write_all(bytes).map_err(Error::from_write))
    }

    /// If the block in which `range` starts is not at hand, decodes it, and with it the next ones in `range`.
    pub fn prepare(&mut self, range: Range<u64>, fetch: Fetch) -> Result<()> {
        if self.known_end(range.start).is_none() {
            self.load(std::iter::once(range), fetch)?;
        }
        Ok(())
    }

    /// Where the run of new bytes or the reference that holds `offset` ends.
    pub fn stretch_end(&mut self, offset: u64, fetch: Fetch) -> Result<u64> {
        if let Some(spilled) = self.all_new_spilled_at(offset) {
            return Ok(spilled.span.end);
        }
        let block = self
            .held
            .get(offset)
            .map_or_else(|| self.load(std::iter::once(offset..offset + 1), fetch), Ok)?;
        Ok(block.stretches(offset..block.span.end).nth(1).map_or(block.span.end, |(next, _)| next))
    }

    /// Shows `visit` what `range` of `block` is made of.
    fn resolve(
        &mut self,
        block: &Decoded,
        range: Range<u64>,
        fetch: &mut Option<Fetch>,
        visit: Visit,
    ) -> Result<()> {
        for (offset, stretch) in block.stretches(range.clone()) {
            let mut source = match stretch {
                Stretch::New(bytes) => {
                    visit(offset, bytes)?;
                    continue;
                }
                Stretch::Copy(source) => source,
            };
            while !source.is_empty() {
                let until = |span: &Range<u64>| source.start..source.end.min(span.end);
                source.start = if block.span.contains(&source.start) {
                    visit_new(block, until(&block.span), block.place, visit)?
                } else if let Some(other) = self.held.get(source.start) {
                    visit_new(&other, until(&other.span), block.place, visit)?
                } else if let Some(other) = self.spilled_at(source.start) {
                    other
                        .read(until(&other.span), visit)?
                        .ok_or_else(|| block.place.damaged(NOT_NEW))?
                } else if let Some(fetch) = fetch {
                    let later =
                        block.stretches(offset..range.end).skip(1).filter_map(|(_, stretch)| {
                            match stretch {
                                Stretch::Copy(source) if source.end <= block.span.start => {
                                    Some(source)
                                }
                                _ => None,
                            }
                        });
                    let other = self.load(
                        std::iter::once(until(&(0..block.span.start))).chain(later),
                        *fetch,
                    )?;
                    visit_new(&other, until(&other.span), block.place, visit)?
                } else {
                    return Err(block.place.damaged(NOT_NEW));
                };
            }
        }
        Ok(())
    }

    fn spilled_at(&self, offset: u64) -> Option<&SpilledBlock> {
        self.spilled
            .range(..=offset)
            .next_back()
            .map(|(_, block)| block)
            .filter(|block| offset < block.span.end)
    }

    /// A spilled block keeps no references, so only one without any can stand in for the whole.
    fn all_new_spilled_at(&self, offset: u64) -> Option<&SpilledBlock> {
        self.spilled_at(offset).filter(|spilled| spilled.is_all_new())
    }

    /// The end of the block that holds `offset`, if it is at hand.
    fn known_end(&self, offset: u64) -> Option<u64> {
        self.held.end_of(offset).or(self.spilled_at(offset).map(|block| block.span.end))
    }

    /// Decodes and returns the block in which `wanted` starts. Each other thread decodes one more
    /// of those that `wanted` needs.
    fn load(
        &mut self,
        wanted: impl Iterator<Item = Range<u64>>,
        fetch: Fetch,
    ) -> Result<Arc<Decoded>> {
        let (threads, mut batch) = (thread_count(self.options.threads), Vec::<StoredBlock>::new());
        'ranges: for mut range in wanted.take(LOOKAHEAD) {
            while !range.is_empty() {
                let fetched =
                    batch.iter().find(|block| (block.start..block.end()).contains(&range.start));
                if let Some(end) = fetched
                    .map(StoredBlock::end)
                    .or(self.known_end(range.start).filter(|_| !batch.is_empty()))
                {
                    range.start = end;
                    continue;
                }
                let weight: u64 = batch.iter().map(|block| u64::from(block.head.len)).sum();
                if batch.len() == threads || (!batch.is_empty() && weight > self.capacity() / 4) {
                    break 'ranges;
                }
                match fetch(range.start) {
                    Ok(block) => batch.push(block),
                    Err(error) if batch.is_empty() => return Err(error),
                    // It fails again when its turn comes.
                    Err(_) => break 'ranges,
                }
            }
        }
        let (mut batch, mut blocks) = (batch.into_iter(), Vec::new());
        let source = || {
            Ok(batch.next().map(|task| Job {
                memory: task.head.memory_need(),
                task,
                is_last: batch.len() == 0,
            }))
        };
        let work =
            |mut block: StoredBlock, workspace: &mut _| block.decode(workspace, Buffer::new());
        let outcome =
            pipeline::run(threads, self.options.memory_limit / 2, source, work, |block| {
                blocks.push(Arc::new(block));
                Ok(())
            });
        let Some(first) = blocks.first().cloned() else {
            return Err(outcome
                .err()
                .unwrap_or_else(|| Error::Refused("no data was asked for".into())));
        };
        blocks.into_iter().rev().try_for_each(|block| self.insert(block, true).map(drop))?;
        Ok(first)
    }

    fn capacity(&self) -> u64 {
        capacity(self.window, self.largest_need, self.options.memory_limit)
    }

    /// Keeps `block`, whatever its size, and returns one that made room for it.
    pub fn insert(&mut self, block: Arc<Decoded>, can_fetch: bool) -> Result<Option<Arc<Decoded>>> {
        let mut free = self.held.remove(block.span.start);
        self.largest_need = self.largest_need.max(block.memory_need);
        while self.held.weight() + block.weight() > self.capacity()
            && let Some(oldest) = self.held.remove_least_used()
        {
            let start = oldest.span.start;
            let may_drop = can_fetch && (self.dropped.insert(start) || !self.options.may_spill);
            if !may_drop && !self.spilled.contains_key(&start) {
                match self.spill_block(&oldest) {
                    Ok(spilled) => _ = self.spilled.insert(start, spilled),
                    // Decoding it once more is slow, but it works.
                    Err(_) if can_fetch => self.options.may_spill = false,
                    Err(error) => return Err(error),
                }
            }
            free = Some(oldest);
        }
        self.held.insert(block);
        Ok(free)
    }

    fn spill_block(&mut self, block: &Decoded) -> Result<SpilledBlock> {
        if !self.options.may_spill {
            let limit = units::size(self.capacity());
            return Err(Error::Refused(format!(
                "its far repeats need more than {limit} of memory, and decrypted data is not put in a temporary file; read it from a file, or raise --memory-limit"
            )));
        }
        SpilledBlock::write(block, &mut self.spill, self.window.unwrap_or(WHOLE_WINDOW))
    }
}

/// Shows `visit` the new bytes in `range` of `block`, for the block at `user`. Returns the range's end.
fn visit_new(block: &Decoded, range: Range<u64>, user: Place, visit: Visit) -> Result<u64> {
    for (offset, stretch) in block.stretches(range.clone()) {
        let Stretch::New(bytes) = stretch else { return Err(user.damaged(NOT_NEW)) };
        visit(offset, bytes)?;
    }
    Ok(range.end)
}
