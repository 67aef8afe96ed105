//! Codes a block as it was planned. An opened one is written only once it has been rebuilt and compared.

use std::cmp::Reverse;

use super::look_inside;
use super::opener::Lookahead;
use super::recipe::{Coding, Inside, Opened, Piece, Recipe};
use crate::buffer::Buffer;
use crate::codec::general::inside::{self, AT_ONCE, Group, Lanes, Part, Source, SubBlock, Summary};
use crate::codec::{Chain, Level, Workspace};

/// Up to this length a block is also coded closed, as that is quick and an opened one has overhead.
const SMALL: usize = 32 << 10;

/// Why an opened block is not written.
enum Rejection {
    /// The streams that start at these places do not come back, or cost more than they can gain.
    Streams(Vec<usize>),
    Block,
}

enum Task<'a> {
    Piece(usize),
    Group(&'a [(Part<'a>, Source<'a>)]),
}

enum Done {
    Piece(usize, SubBlock<'static>),
    Group(Result<Group, usize>),
}

impl Recipe {
    /// Replaces `out` with the smallest form of `block` and returns its chain; `None` is to store it.
    pub fn encode(
        &self,
        block: &[u8],
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Option<Chain> {
        let mut best = None;
        if let Inside::Opened(opened) = &self.inside {
            best = opened.encode(block, self.level(), workspace, out);
        }
        let opened_len = best.as_ref().map(|chain| out.len() + head_len(chain));
        let has_gained = |len| len * 16 < block.len() * 15 && block.len() > SMALL;
        if opened_len.is_some_and(has_gained) {
            return best;
        }
        let (candidates, mut closed) = (self.candidates(block, workspace), Buffer::new());
        let Some(opened_len) = opened_len.filter(|&len| len < block.len()) else {
            return candidates.encode(block, workspace, out);
        };
        match candidates.encode(block, workspace, &mut closed) {
            Some(chain) if closed.len() <= opened_len => {
                *out = closed;
                Some(chain)
            }
            _ => best,
        }
    }
}

/// What a chain's settings add to a block's head.
fn head_len(chain: &Chain) -> usize {
    chain.stages().iter().map(|stage| 1 + 4 * stage.changed_settings().len()).sum()
}

impl Opened {
    /// Opens the block once more if some streams must stay closed.
    fn encode(
        &self,
        block: &[u8],
        level: Level,
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Option<Chain> {
        let closed = match self.attempt(block, workspace, out) {
            Ok(chain) => return Some(chain),
            Err(Rejection::Streams(closed)) => closed,
            Err(Rejection::Block) => return None,
        };
        let (len, searched) = (block.len(), self.searched);
        let ahead = Lookahead { bytes: block, has_end: true, len, searched, closed: &closed };
        match look_inside(&mut self.opener.clone(), ahead, level) {
            (_, Inside::Opened(opened)) => opened.attempt(block, workspace, out).ok(),
            _ => None,
        }
    }

    fn attempt(
        &self,
        block: &[u8],
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Result<Chain, Rejection> {
        let (layout, streams) = (&self.unpacked.layout, &self.unpacked.streams);
        let mut lanes = self.lanes();
        let contents = layout.contents(&mut lanes).map_err(|_| Rejection::Block)?;
        let sources = streams.iter().flat_map(|stream| stream.sources());
        let parts: Vec<_> = layout.parts(&contents).into_iter().zip(sources).collect();
        if !self.reassembles_to(block, &mut lanes, &parts) {
            return Err(Rejection::Block);
        }
        let (sub_blocks, groups) = self.work(&parts, workspace);
        let closed = self.streams_to_close(&groups);
        if !closed.is_empty() {
            return Err(Rejection::Streams(closed));
        }
        let mut summary = self.unpacked.summary;
        summary.memory = SubBlock::memory_for(&sub_blocks) as usize;
        for inner in sub_blocks.iter().filter_map(|sub_block| Summary::of(&sub_block.chain)) {
            summary.add_counts(&inner);
        }
        out.clear();
        let groups: Vec<_> = groups.into_iter().flatten().collect();
        inside::write(&sub_blocks, layout, &groups, summary.opened, out)
            .map_err(|_| Rejection::Block)?;
        Ok(Chain::new(vec![summary.stage()]))
    }

    fn lanes(&self) -> Lanes<'_> {
        let mut buffers = self.buffers.iter().map(|buffer| &buffer[..]);
        let mut rest: &[u8] = &[];
        Lanes::new(self.unpacked.layout.lanes.iter().map(|&len| {
            if len > rest.len() {
                rest = buffers.find(|buffer| !buffer.is_empty()).unwrap_or_default();
            }
            rest.split_off(..len).unwrap_or_default()
        }))
    }

    /// Whether the layout makes `block`, given that each part is rebuilt to its source.
    fn reassembles_to(&self, block: &[u8], lanes: &mut Lanes, parts: &[(Part, Source)]) -> bool {
        let (mut rebuilt, mut ends, mut reassembled) = (Vec::new(), Vec::new(), Buffer::new());
        rebuilt.reserve(self.unpacked.modelled_len);
        for (_, source) in parts {
            rebuilt.extend_from_slice(source.bytes());
            ends.push(rebuilt.len());
        }
        reassembled.room(block.len());
        let layout = &self.unpacked.layout;
        layout.reassemble(lanes, &rebuilt, &ends, block.len(), &mut reassembled).is_ok()
            && reassembled[..] == *block
    }

    /// Codes the sub-blocks and the corrections. A group that fails gives the count of its parts.
    fn work(
        &self,
        parts: &[(Part, Source)],
        workspace: &mut Workspace,
    ) -> (Vec<SubBlock<'static>>, Vec<Result<Group, usize>>) {
        let mut longest_first: Vec<_> = (0..self.pieces.len()).collect();
        longest_first.sort_by_key(|&number| Reverse(self.pieces[number].range.len()));
        let groups = inside::split_in_groups(parts).into_iter().map(Task::Group);
        let tasks = longest_first.into_iter().map(Task::Piece).chain(groups).collect();
        let done = workspace.share(tasks, AT_ONCE, |task, workspace| match task {
            Task::Piece(number) => {
                Done::Piece(number, self.sub_block(&self.pieces[number], workspace))
            }
            Task::Group(parts) => Done::Group(Group::proven(parts, workspace).ok_or(parts.len())),
        });
        let (mut sub_blocks, mut groups) = (Vec::new(), Vec::new());
        for done in done {
            match done {
                Done::Piece(number, sub_block) => sub_blocks.push((number, sub_block)),
                Done::Group(group) => groups.push(group),
            }
        }
        sub_blocks.sort_by_key(|&(number, _)| number);
        (sub_blocks.into_iter().map(|(_, sub_block)| sub_block).collect(), groups)
    }

    fn sub_block(&self, piece: &Piece, workspace: &mut Workspace) -> SubBlock<'static> {
        let (data, mut coded) = (&self.buffers[piece.buffer][piece.range.clone()], Buffer::new());
        let chain = match &piece.coding {
            Coding::Chains(candidates) => candidates.encode(data, workspace, &mut coded),
            Coding::Nested(recipe) => recipe.encode(data, workspace, &mut coded),
        };
        let stored = if chain.is_some() { coded.to_vec() } else { data.to_vec() };
        SubBlock {
            chain: chain.unwrap_or_else(Chain::store),
            len: data.len(),
            stored: stored.into(),
        }
    }

    /// Where the streams start that must stay closed: those that were not proven, and those whose
    /// corrections take more than our codecs are likely to gain on deflate.
    fn streams_to_close(&self, groups: &[Result<Group, usize>]) -> Vec<usize> {
        /// What a stream may cost whatever its length, and the loss that is worth a second attempt.
        const ALLOWED: usize = 64;
        const SHARE_WORTH_RETRYING: usize = 100;
        let mut costs = groups.iter().flat_map(|group| match group {
            Ok(group) => group.costs.clone(),
            Err(count) => vec![self.unpacked.len; *count],
        });
        let (mut closed, mut loss) = (Vec::new(), 0);
        for stream in &self.unpacked.streams {
            let cost: usize = costs.by_ref().take(stream.sources().count()).sum();
            let excess = cost.saturating_sub(stream.inflation.packed.len() * 2 / 5 + ALLOWED);
            if excess > 0 || cost >= self.unpacked.len {
                closed.push(stream.start);
                loss += excess;
            }
        }
        let is_proven = groups.iter().all(Result::is_ok);
        if is_proven && loss * SHARE_WORTH_RETRYING < self.unpacked.len {
            Vec::new()
        } else {
            closed
        }
    }
}
