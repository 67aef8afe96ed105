//! Looks at the data, and chooses the cuts and each block's chain.
//!
//! The [`Planner`] cuts, in order, from a window of fixed length, so that the cuts depend on the
//! bytes alone. It gives each block a [`Recipe`], which a worker turns into chains.

mod boundary;
mod kind;
mod levels;
mod media;
mod noise;
mod numbers;
mod recipe;
mod repeats;
mod spans;
#[cfg(test)]
mod tests;
mod trial;

pub use kind::DataKind;
pub use levels::DEFAULT_LEVEL;
pub use media::fit;
pub use recipe::Recipe;
pub use spans::modelled_spans;

use crate::codec::{Chain, Level};
use crate::container::MAX_BLOCK_LEN;
use crate::error::Result;
use media::{Finder, Region};

/// From this length on, an input that would fit one block is halved, so that it uses two cores.
const HALVE_FROM: usize = 3_000_000;

/// The longest block of general data, unless the user sets it.
pub fn block_size(chain: Option<&Chain>, level: Level) -> usize {
    chain.map_or_else(|| levels::block_size(level), |chain| chain.block_size(level))
}

pub struct Planner {
    /// The user's chain, if any.
    chain: Option<Chain>,
    level: Level,
    /// The longest block of general data.
    block_size: usize,
    /// Whether that is the user's, and so holds for every block and is not evened out.
    is_size_given: bool,
    /// The next block's offset.
    position: u64,
    is_first: bool,
    finder: Finder,
    /// The sound or pixels that the next block is in, or that come next.
    region: Option<Region>,
    has_found_samples: bool,
}

impl Planner {
    /// For data whose first byte has the offset `start` in its source.
    pub fn new(chain: Option<Chain>, level: Level, block_size: Option<usize>, start: u64) -> Self {
        let usual = self::block_size(chain.as_ref(), level);
        Self {
            finder: Finder::new(chain.as_ref(), start),
            chain,
            level,
            block_size: block_size.unwrap_or(usual),
            is_size_given: block_size.is_some(),
            position: start,
            is_first: true,
            region: None,
            has_found_samples: false,
        }
    }

    /// How many bytes the next cut wants to see.
    pub fn lookahead(&self) -> usize {
        /// Shorter blocks are too quick for a short last one to matter.
        const EVEN_FROM: usize = 4 << 20;
        let block = match &self.region {
            Some(region) if region.has_begun(self.position) => {
                region.step.unwrap_or_else(|| self.step(region, region.end - region.start))
            }
            _ if self.block_size >= EVEN_FROM && !self.is_size_given => self.block_size * 3 / 2,
            _ => self.block_size,
        };
        block + self.finder.margin()
    }

    /// The next block's length and recipe. `ahead` is the next [`lookahead`](Self::lookahead) bytes,
    /// or, if `is_all`, the fewer that are left; it is not empty.
    pub fn cut(&mut self, ahead: &[u8], is_all: bool) -> Result<(usize, Recipe)> {
        if self.region.is_none() {
            self.region = self.finder.next_region(ahead, self.position, is_all)?;
            self.has_found_samples |= self.region.is_some();
        }
        let (len, recipe) = match self.region.take() {
            Some(region) if region.has_begun(self.position) => {
                self.cut_samples(region, ahead.len(), is_all)
            }
            region => {
                let before =
                    region.as_ref().map_or(u64::MAX, |region| region.start - self.position);
                let stretch = &ahead[..before.min(ahead.len() as u64) as usize];
                self.region = region;
                self.cut_general(stretch, is_all || stretch.len() < ahead.len())
            }
        };
        self.position += len as u64;
        self.is_first = false;
        Ok((len, recipe))
    }

    /// The length that all blocks of a region get, if it has `len` bytes.
    fn step(&self, region: &Region, len: u64) -> usize {
        if self.is_size_given {
            return whole_units(self.block_size, region.unit);
        }
        let count = len.div_ceil((region.stage.codec.block_size)(self.level) as u64);
        // An even count keeps two cores busy to the end.
        let count = if count > 1 { count.next_multiple_of(2) } else { 1 };
        (len.div_ceil(count) as usize).max(1).next_multiple_of(region.unit)
    }

    fn cut_samples(
        &mut self,
        mut region: Region,
        available: usize,
        is_all: bool,
    ) -> (usize, Recipe) {
        let header = (region.start.saturating_sub(self.position) as usize).min(available);
        let available = (available - header).min(MAX_BLOCK_LEN - header);
        let mut left = region.end - self.position - header as u64;
        if is_all {
            left = left.min(available as u64);
        }
        let step = region.step.unwrap_or_else(|| self.step(&region, left));
        region.step = Some(step);
        let wanted = left.min(step as u64) as usize;
        let len =
            header + if wanted <= available { wanted } else { whole_units(available, region.unit) };
        let stage =
            if header > 0 { region.stage.with("skip", header as u32) } else { region.stage };
        let recipe = match &self.chain {
            Some(chain) => Recipe::given(chain.starting_with(stage), self.level),
            None if region.is_guess => Recipe::general(self.level),
            None => Recipe::samples(stage, self.level),
        };
        self.region = Some(region).filter(|region| self.position + (len as u64) < region.end);
        (len, recipe)
    }

    /// `has_end` says that the general data stops with `stretch`.
    fn cut_general(&self, mut stretch: &[u8], mut has_end: bool) -> (usize, Recipe) {
        if self.chain.is_none()
            && levels::row(self.level).cuts_by_kind
            && let Some(at) = boundary::first(stretch)
        {
            (stretch, has_end) = (&stretch[..at], true);
        } else if self.is_first
            && has_end
            && !self.is_size_given
            && (HALVE_FROM..=self.block_size).contains(&stretch.len())
        {
            let (front, back) = stretch.split_at(stretch.len() / 2);
            if !repeats::shares_much(front, back) {
                stretch = front;
            }
        }
        let len = if has_end && !self.is_size_given {
            stretch.len().div_ceil(stretch.len().div_ceil(self.block_size))
        } else {
            stretch.len().min(self.block_size)
        };
        // Around the samples that a chain such as `audio` was named for lie headers and tags.
        let given = self.chain.clone().filter(|_| !self.has_found_samples);
        (
            len,
            given.map_or_else(
                || Recipe::general(self.level),
                |chain| Recipe::given(chain, self.level),
            ),
        )
    }
}

/// `len` rounded down to whole frames or rows, unless it holds none.
fn whole_units(len: usize, unit: usize) -> usize {
    if len < unit { len } else { len / unit * unit }
}
