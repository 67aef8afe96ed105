//! Looks at the data, and chooses the cuts and each block's chain.
//!
//! The [`Planner`] cuts, in order, from a window of fixed length, so that the cuts depend on the
//! bytes alone. It gives each block a [`Recipe`], which a worker turns into chains. From level 4 on it
//! opens the compressed streams in a block, and plans their data as it would any other.
//!
//! | Job | Modules |
//! |---|---|
//! | Where a block ends | `boundary`, `media`, `repeats` |
//! | What kind of data it holds | `kind`, `noise`, `numbers` |
//! | Which chains to try on it | `levels`, `selector`, `trial` |
//! | Finding and opening its compressed streams | `signatures`, `opener`, `inflation`, `unpacked` |
//! | Coding it as planned | `recipe`, `pack` |
//! | What far repeats must leave whole | `spans` |

mod boundary;
mod inflation;
mod kind;
mod levels;
mod media;
mod noise;
mod numbers;
mod opener;
mod pack;
mod recipe;
mod repeats;
mod selector;
mod signatures;
mod spans;
#[cfg(test)]
mod tests;
mod trial;
mod unpacked;

pub use kind::DataKind;
pub use levels::DEFAULT_LEVEL;
pub use media::fit;
pub use noise::run_len as noise_len;
pub use recipe::Recipe;
pub use spans::modelled_spans;

use crate::buffer::Buffer;
use crate::codec::general::inside::MAX_DEPTH;
use crate::codec::{Chain, Level, Stage, Workspace};
use crate::container::MAX_BLOCK_LEN;
use crate::error::Result;
use media::{Finder, Region};
use opener::{Lookahead, Opener, Opening};
use recipe::{Coding, Inside, Opened, Piece};
use selector::Selector;
use unpacked::{Contents, Lane, Unpacked};

/// From this length on, an input that would fit one block is halved, so that it uses two cores.
const HALVE_FROM: usize = 3_000_000;
/// This level gains most of what it does from its long blocks, so it does not halve.
const WHOLE_BLOCK_LEVEL: Level = 6;
/// The first level that opens compressed streams.
const FIRST_OPENING_LEVEL: Level = 4;
/// The streams inside a block's streams may open to this many blocks' worth, together.
const NESTED_BLOCKS: usize = 4;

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
    opener: Option<Opener>,
    /// No compressed stream is looked for from this offset on.
    searched: u64,
}

impl Planner {
    /// For data whose first byte has the offset `start` in its source.
    pub fn new(chain: Option<Chain>, level: Level, block_size: Option<usize>, start: u64) -> Self {
        let usual = self::block_size(chain.as_ref(), level);
        Self {
            finder: Finder::new(chain.as_ref(), start),
            opener: (chain.is_none() && level >= FIRST_OPENING_LEVEL).then(|| Opener::new(usual)),
            searched: u64::MAX,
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
                let (len, selector) = self.cut_samples(region, ahead.len(), is_all);
                (len, Recipe::new(selector))
            }
            region => {
                let before =
                    region.as_ref().map_or(u64::MAX, |region| region.start - self.position);
                let stretch = &ahead[..before.min(ahead.len() as u64) as usize];
                self.region = region;
                let has_end = is_all || stretch.len() < ahead.len();
                let (len, selector) = self.cut_general(stretch, has_end);
                let mut recipe = Recipe::new(selector);
                recipe.is_automatic = self.chain.is_none();
                self.open(stretch, has_end, len, recipe)
            }
        };
        self.position += len as u64;
        self.is_first = false;
        if let Some(opener) = &mut self.opener {
            opener.pass(len);
        }
        Ok((len, recipe))
    }

    /// Opens the streams in the first `len` bytes of `stretch`, which may move the cut.
    fn open(
        &mut self,
        stretch: &[u8],
        has_end: bool,
        len: usize,
        mut recipe: Recipe,
    ) -> (usize, Recipe) {
        let Some(opener) = &mut self.opener else { return (len, recipe) };
        let longest = if self.is_size_given { self.block_size } else { MAX_BLOCK_LEN };
        let ahead = Lookahead {
            bytes: &stretch[..stretch.len().min(longest)],
            has_end: has_end && stretch.len() <= longest,
            len,
            searched: self.searched.saturating_sub(self.position).min(longest as u64) as usize,
            closed: &[],
        };
        let len;
        (len, recipe.inside) = look_inside(opener, ahead, self.level);
        (len, recipe)
    }

    /// The length that all blocks of a region get, if it has `len` bytes.
    fn step(&self, region: &Region, len: u64) -> usize {
        if self.is_size_given {
            return whole_units(self.block_size, region.unit);
        }
        even_step(len, &region.stage, region.unit, self.level)
    }

    fn cut_samples(
        &mut self,
        mut region: Region,
        available: usize,
        is_all: bool,
    ) -> (usize, Selector) {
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
        let selector = match &self.chain {
            Some(chain) => Selector::given(chain.starting_with(stage), self.level),
            None if region.is_guess => Selector::general(self.level),
            None => Selector::samples(stage, self.level),
        };
        self.region = Some(region).filter(|region| self.position + (len as u64) < region.end);
        (len, selector)
    }

    /// `has_end` says that the general data stops with `stretch`.
    fn cut_general(&self, mut stretch: &[u8], mut has_end: bool) -> (usize, Selector) {
        if self.chain.is_none()
            && levels::row(self.level).cuts_by_kind
            && let Some(at) = boundary::first(stretch)
        {
            (stretch, has_end) = (&stretch[..at], true);
        } else if self.is_first
            && has_end
            && !self.is_size_given
            && self.level != WHOLE_BLOCK_LEVEL
            && (HALVE_FROM..=self.block_size).contains(&stretch.len())
        {
            let (front, back) = stretch.split_at(stretch.len() / 2);
            if !repeats::shares_much(front, back) && !repeats::shares_short_pieces(front, back) {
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
                || Selector::general(self.level),
                |chain| Selector::given(chain, self.level),
            ),
        )
    }
}

/// The length of equal blocks for `len` bytes of samples, in whole frames or rows.
fn even_step(len: u64, stage: &Stage, unit: usize, level: Level) -> usize {
    let count = len.div_ceil((stage.codec.block_size)(level) as u64);
    // An even count keeps two cores busy to the end.
    let count = if count > 1 { count.next_multiple_of(2) } else { 1 };
    (len.div_ceil(count) as usize).max(1).next_multiple_of(unit)
}

/// The length of the block that starts `ahead`, and what is inside it.
fn look_inside(opener: &mut Opener, ahead: Lookahead, level: Level) -> (usize, Inside) {
    let before = opener.clone();
    match opener.open(ahead) {
        Opening::Nothing(len) => (len, Inside::Nothing),
        Opening::Jpeg(len, stage) => (len, Inside::Jpeg(stage)),
        Opening::Unpacked(mut unpacked) => {
            let (buffers, pieces) = cut_lanes(&mut unpacked, opener, level);
            let (len, searched) = (unpacked.len, ahead.searched);
            let opened = Opened { opener: before, searched, unpacked: *unpacked, buffers, pieces };
            (len, Inside::Opened(Box::new(opened)))
        }
    }
}

/// Cuts the lanes of an opened block into sub-blocks, and plans each.
fn cut_lanes(block: &mut Unpacked, opener: &mut Opener, level: Level) -> (Vec<Buffer>, Vec<Piece>) {
    let (mut buffers, mut pieces, mut workspace) = (Vec::new(), Vec::new(), Workspace::default());
    let mut allowance = opener.allowance.min(NESTED_BLOCKS * opener.budget);
    opener.allowance -= allowance;
    for (Lane { bytes, contents }, searched) in block.join_lanes() {
        let mut planner = Planner::new(None, level, None, 0);
        // A block is a little fuller than its budget, and the other core rebuilds its streams.
        (planner.block_size, planner.is_first) = (opener.budget + opener.budget / 4, false);
        planner.searched = searched as u64;
        planner.opener = Some(opener.nested(allowance)).filter(|inner| inner.depth < MAX_DEPTH);
        let mut at = 0;
        while at < bytes.len() {
            let rest = &bytes[at..];
            let (len, mut recipe) = (rest.len(), Recipe::new(Selector::general(level)));
            let (len, recipe) = match contents {
                Contents::Files => planner.cut(rest, true).unwrap_or((len, recipe)),
                Contents::Pixels(stage, row_len) => (
                    even_step(bytes.len() as u64, &stage, row_len, level).min(len),
                    Recipe::new(Selector::samples(stage, level)),
                ),
                Contents::Jpeg(stage) => {
                    recipe.inside = Inside::Jpeg(stage);
                    (len, recipe)
                }
            };
            let coding = match recipe.inside {
                Inside::Opened(_) => Coding::Nested(recipe),
                _ => Coding::Chains(recipe.candidates(&rest[..len], &mut workspace)),
            };
            pieces.push(Piece { buffer: buffers.len(), range: at..at + len, coding });
            at += len;
        }
        allowance = planner.opener.map_or(allowance, |inner| inner.allowance);
        buffers.push(bytes);
    }
    opener.allowance += allowance;
    (buffers, pieces)
}

/// `len` rounded down to whole frames or rows, unless it holds none.
fn whole_units(len: usize, unit: usize) -> usize {
    if len < unit { len } else { len / unit * unit }
}
