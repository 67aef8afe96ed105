//! Cuts the input into blocks: far repeats out, then where the planner says.

use std::io::{self, Read};

use fastcdc::v2020::FastCDC;

use super::lookahead::Lookahead;
use super::options::{CompressOptions, thread_count};
use super::pool::Pool;
use super::repeats::{Feed, Finder};
use crate::buffer::Buffer;
use crate::container::references::Reference;
use crate::error::Result;
use crate::formats::tar_header;
use crate::plan::{self, Planner, Recipe};

/// The least, usual and greatest distance between the cuts of `--rsyncable`.
const RSYNC_LENS: [usize; 3] = [192 << 10, 256 << 10, 1 << 20];

/// A block that is yet to be coded.
pub struct Cut {
    pub new: Buffer,
    pub references: Vec<Reference>,
    pub offset: u64,
    /// `None` if there are no new bytes.
    pub recipe: Option<Recipe>,
}

enum Input<F> {
    Whole(F),
    WithoutRepeats(Box<Finder<F>>),
}

impl<F: Feed> Read for Input<F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Whole(feed) => feed.read(out),
            Self::WithoutRepeats(finder) => finder.read(out),
        }
    }
}

pub struct Cutter<F> {
    ahead: Lookahead<Input<F>>,
    planner: Planner,
    /// With `--rsyncable`: the bytes up to the next cut that the content has chosen.
    until_cut: Option<usize>,
    /// The next block's offset.
    pub offset: u64,
}

impl<F: Feed> Cutter<F> {
    /// The first block gets the offset `start`, and references count from `file_offset`.
    pub fn new(feed: F, start: u64, file_offset: u64, options: &CompressOptions) -> Self {
        let input = match options.window_len() {
            0 => Input::Whole(feed),
            window => {
                let block_size = options
                    .block_size
                    .unwrap_or_else(|| plan::block_size(options.chain.as_ref(), options.level));
                let mut finder = Finder::new(
                    feed,
                    file_offset,
                    window,
                    block_size,
                    options.window_memory(),
                    options.may_spill,
                );
                finder.passes_short_input =
                    options.window.is_none() && options.block_size.is_none();
                if thread_count(options.threads) > 1 {
                    finder.allow_second_thread();
                }
                Input::WithoutRepeats(Box::new(finder))
            }
        };
        let planner = Planner::new(options.chain.clone(), options.level, options.block_size, start);
        Self {
            ahead: Lookahead::new(input),
            planner,
            until_cut: options.rsyncable.then_some(0),
            offset: start,
        }
    }

    fn finder(&self) -> Option<&Finder<F>> {
        match &self.ahead.input {
            Input::Whole(_) => None,
            Input::WithoutRepeats(finder) => Some(finder),
        }
    }

    /// Whether the data starts as a tar stream does. Only before the first cut.
    pub fn starts_as_tar(&mut self) -> Result<bool> {
        Ok(tar_header::at(self.ahead.peek(self.planner.lookahead().max(tar_header::LEN))?)
            .is_some())
    }

    /// Whether some block has references, or may have. Only before the first cut.
    pub fn may_refer(&self) -> bool {
        self.finder().is_some_and(|finder| finder.output.has_references() || !finder.is_done())
    }

    /// The CRC-32 of the data, where the blocks alone do not give it.
    pub fn crc(&self) -> Option<u32> {
        self.finder().map(Finder::crc)
    }

    /// Whether it is known that no block follows.
    pub fn is_spent(&self) -> bool {
        self.ahead.is_spent() && !self.may_refer()
    }

    pub fn next(&mut self, pool: &Pool) -> Result<Option<Cut>> {
        if self.ahead.is_spent()
            && self
                .finder()
                .is_some_and(|finder| !finder.is_done() && !finder.output.has_references())
        {
            self.ahead.resume();
        }
        let (len, recipe) = self.plan()?.map_or((0, None), |(len, recipe)| (len, Some(recipe)));
        let (new, is_spent) = (self.ahead.take(len, pool), self.ahead.is_spent());
        let references = match &mut self.ahead.input {
            Input::Whole(_) => Vec::new(),
            Input::WithoutRepeats(finder) => finder.output.take_references(len, is_spent),
        };
        let span =
            len as u64 + references.iter().map(|reference| u64::from(reference.len)).sum::<u64>();
        let offset = self.offset;
        self.offset += span;
        Ok((span > 0).then_some(Cut { new, references, offset, recipe }))
    }

    fn plan(&mut self) -> Result<Option<(usize, Recipe)>> {
        if self.until_cut == Some(0) {
            let [least, usual, most] = RSYNC_LENS;
            self.until_cut = Some(
                FastCDC::new(self.ahead.peek(most)?, least, usual, most)
                    .next()
                    .map_or(0, |chunk| chunk.length),
            );
        }
        let lookahead = self.planner.lookahead();
        let ahead = self.ahead.peek(lookahead.min(self.until_cut.unwrap_or(usize::MAX)))?;
        let cut = (!ahead.is_empty())
            .then(|| self.planner.cut(ahead, ahead.len() < lookahead))
            .transpose()?;
        self.until_cut = self.until_cut.map(|left| left - cut.as_ref().map_or(0, |(len, _)| *len));
        Ok(cut)
    }
}
