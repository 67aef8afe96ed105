//! What the planner has decided about one block.

use std::ops::{Range, RangeInclusive};

use super::opener::Opener;
use super::selector::Selector;
use super::unpacked::Unpacked;
use super::{DataKind, noise, numbers};
use crate::buffer::Buffer;
use crate::codec::general::inside::{AT_ONCE, TABLES_MEMORY};
use crate::codec::general::lzh;
use crate::codec::{Chain, Level, Stage, Workspace};

/// At these levels, compressed data that we cannot open gets only the quickest search for repeats.
const QUICK_SEARCH_LEVELS: RangeInclusive<Level> = 2..=6;
/// A shorter block takes little time at any of them.
const MIN_QUICK_SEARCH: usize = 512 << 10;
/// Blocks that are long enough to pay for a thread, and so short that two coders' tables are small.
const PARALLEL_LENS: Range<usize> = 8 << 10..256 << 10;

/// The chains to try, of which the smallest result is kept, and the level to run them at.
pub(super) struct Candidates {
    pub chains: Vec<Chain>,
    pub level: Level,
}

impl Candidates {
    /// As [`Chain::encode_best`]. The chains for a short block run side by side, where a core is idle.
    pub fn encode(
        &self,
        data: &[u8],
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Option<Chain> {
        if self.chains.len() < 2 || !PARALLEL_LENS.contains(&data.len()) {
            return Chain::encode_best(&self.chains, data, self.level, workspace, out).cloned();
        }
        let results = workspace.share(self.chains.chunks(1).collect(), 2, |chain, workspace| {
            let mut coded = Buffer::new();
            Chain::encode_best(chain, data, self.level, workspace, &mut coded).zip(Some(coded))
        });
        let (chain, coded) = results.into_iter().flatten().min_by_key(|(_, coded)| coded.len())?;
        *out = coded;
        Some(chain.clone())
    }
}

/// How a block is to be coded. The costly choices are left to the worker that codes it.
pub struct Recipe {
    /// For the block with nothing opened.
    selector: Selector,
    pub(super) inside: Inside,
    /// Whether the planner chooses the chains, and not the user.
    pub(super) is_automatic: bool,
}

/// The compressed data that was found in a block.
pub(super) enum Inside {
    Nothing,
    /// It is one JPEG file.
    Jpeg(Stage),
    Opened(Box<Opened>),
}

pub(super) struct Opened {
    /// The opener as it was before the block, and how far it searched, to open the block again.
    pub opener: Opener,
    pub searched: usize,
    pub unpacked: Unpacked,
    /// The lanes, some of them joined.
    pub buffers: Vec<Buffer>,
    pub pieces: Vec<Piece>,
}

/// What becomes a sub-block.
pub(super) struct Piece {
    pub buffer: usize,
    pub range: Range<usize>,
    pub coding: Coding,
}

pub(super) enum Coding {
    /// They are chosen early, so that the stated memory is theirs alone.
    Chains(Candidates),
    Nested(Recipe),
}

impl Recipe {
    pub(super) fn new(selector: Selector) -> Self {
        Self { selector, inside: Inside::Nothing, is_automatic: false }
    }

    pub fn level(&self) -> Level {
        self.selector.level
    }

    /// The chains to try on the block as it is. With none, it is stored.
    pub fn chains(&self, block: &[u8]) -> Vec<Chain> {
        self.candidates(block, &mut Workspace::default()).chains
    }

    pub(super) fn candidates(&self, block: &[u8], workspace: &mut Workspace) -> Candidates {
        let level = self.level();
        if let Inside::Jpeg(stage) = self.inside {
            return Candidates { chains: vec![Chain::new(vec![stage])], level };
        }
        let is_incompressible = self.is_automatic
            && QUICK_SEARCH_LEVELS.contains(&level)
            && block.len() >= MIN_QUICK_SEARCH
            && noise::is_compressed(block)
            && DataKind::of_block(block) == DataKind::Other
            && numbers::chains(block, level).is_none();
        match is_incompressible {
            true => Candidates { chains: vec![Chain::of(&lzh::CODEC)], level: 1 },
            false => Candidates { chains: self.selector.chains(block, workspace), level },
        }
    }

    fn held_memory(&self) -> u64 {
        if let Inside::Opened(opened) = &self.inside { opened.held_memory() } else { 0 }
    }

    /// The working memory for a block of `len` bytes, whichever way it is coded, for a worker that
    /// `keeps` its tables from block to block or does not.
    pub fn memory_need(&self, len: usize, keeps: bool) -> u64 {
        match &self.inside {
            Inside::Nothing => self.selector.memory_need(len, keeps),
            Inside::Jpeg(stage) => Chain::new(vec![*stage]).encode_memory(len, self.level()),
            Inside::Opened(opened) => {
                let work = opened.working_memory().max(self.selector.memory_need(len, keeps));
                opened.held_memory() + work
            }
        }
    }
}

impl Opened {
    /// The lanes and the streams, nested ones included.
    fn held_memory(&self) -> u64 {
        let nested = self.pieces.iter().map(|piece| match &piece.coding {
            Coding::Nested(recipe) => recipe.held_memory(),
            Coding::Chains(_) => 0,
        });
        let lanes: usize = self.buffers.iter().map(|buffer| buffer.len()).sum();
        (lanes + self.unpacked.modelled_len + 64 * self.unpacked.records) as u64
            + nested.sum::<u64>()
    }

    fn working_memory(&self) -> u64 {
        let of_piece = |Piece { range, coding, .. }: &Piece| match coding {
            Coding::Chains(Candidates { chains, level }) => {
                chains.iter().map(|chain| chain.encode_memory(range.len(), *level)).sum()
            }
            Coding::Nested(recipe) => recipe.memory_need(range.len(), true) - recipe.held_memory(),
        };
        let streams = self.unpacked.streams.iter();
        // A deflate block's tokens take two bytes for each of its own, at worst.
        let tokens = 2 * streams.map(|stream| stream.inflation.longest_block).max().unwrap_or(0);
        let mut needs: Vec<u64> = self.pieces.iter().map(of_piece).collect();
        needs.sort_unstable();
        let segments = self.unpacked.layout.streams.iter().flat_map(|stream| &stream.segments);
        let filtered = segments.filter(|segment| segment.filters.len > 0);
        let rows: usize = filtered.map(|segment| segment.bytes.len).sum();
        let proof = AT_ONCE * (tokens + TABLES_MEMORY) + rows + self.unpacked.len;
        needs.iter().rev().take(AT_ONCE).sum::<u64>() + proof as u64
    }
}
