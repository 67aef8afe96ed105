//! From a block to the chains that are worth trying on it.

use super::noise::{self, Noise};
use super::{DataKind, levels, numbers, repeats, trial};
use crate::codec::general::{block_sort, lzh, mixing};
use crate::codec::media::image;
use crate::codec::transform::{arm64, executable, tar, x86};
use crate::codec::{Chain, Level, Stage};

/// Up to this length the choice is made by trying, which costs less than starting the program.
const TINY: usize = 2 << 10;
/// A file's samples up to this length race the general codec: their model has little time to learn.
const FEW_SAMPLES: usize = 32 << 10;
/// Shares of repeated noise, in 1024ths: worth a match finder, and so high that the data is no noise.
const SOME_REPEATS: usize = 2;
const MOSTLY_REPEATS: usize = 900;

/// What the planner knew of a block when it cut it.
pub struct Recipe {
    hint: Hint,
    pub level: Level,
}

enum Hint {
    /// The user's chain.
    Given(Chain),
    /// A header says that these are samples.
    Samples(Stage),
    None,
}

impl Recipe {
    pub(super) fn given(chain: Chain, level: Level) -> Self {
        Self { hint: Hint::Given(chain), level }
    }

    pub(super) fn samples(stage: Stage, level: Level) -> Self {
        Self { hint: Hint::Samples(stage), level }
    }

    pub(super) fn general(level: Level) -> Self {
        Self { hint: Hint::None, level }
    }

    /// The working memory for a block of `len` bytes, whichever chain it gets.
    pub fn memory_need(&self, len: usize) -> u64 {
        let need = |chain: Chain| chain.encode_memory(len, self.level);
        let row = levels::row(self.level);
        let general = || {
            let longest = [&tar::CODEC, &x86::CODEC, row.codec].map(Stage::new).to_vec();
            // A worker keeps the tables of the level's coder, and of the one that may stand in.
            need(Chain::new(longest)) + row.stand_in.map_or(0, |codec| need(Chain::of(codec)))
        };
        match &self.hint {
            Hint::Given(chain) => need(chain.clone()),
            Hint::Samples(stage) => general().max(need(Chain::new(vec![*stage]))),
            Hint::None => general().max(need(Chain::of(&image::CODEC))),
        }
    }

    /// The chains to try, of which the smallest result is kept. With none, the block is stored.
    pub fn chains(&self, block: &[u8]) -> Vec<Chain> {
        match &self.hint {
            Hint::Given(chain) => vec![chain.clone()],
            Hint::Samples(stage) => self.for_samples(*stage, block),
            Hint::None => numbers::chains(block, self.level)
                .unwrap_or_else(|| self.for_kind(DataKind::of_block(block), block)),
        }
    }

    fn plain(&self) -> Chain {
        Chain::of(levels::row(self.level).codec)
    }

    /// `lzh`, and the level's codec if that is another.
    fn lzh_and_plain(&self) -> Vec<Chain> {
        let mut chains = vec![Chain::of(&lzh::CODEC), self.plain()];
        chains.dedup();
        chains
    }

    fn for_samples(&self, stage: Stage, block: &[u8]) -> Vec<Chain> {
        let may_lose = block.len() <= FEW_SAMPLES
            || if stage.codec == &image::CODEC {
                image::may_lose(block, &stage)
            } else {
                repeats::is_looped(block)
            };
        [Chain::new(vec![stage])].into_iter().chain(may_lose.then(|| self.plain())).collect()
    }

    fn for_kind(&self, kind: DataKind, block: &[u8]) -> Vec<Chain> {
        let row = levels::row(self.level);
        let is_tar = !matches!(kind, DataKind::Noise(_)) && tar::suits(block);
        let stages = match kind {
            DataKind::Noise(noise) => return self.for_noise(noise, block),
            DataKind::Code | DataKind::Arm64Code => self.for_program(kind),
            DataKind::Raster(stage) if !is_tar => return self.for_samples(stage, block),
            DataKind::Records(split) if !is_tar => return self.for_records(split),
            DataKind::Other if block.len() <= TINY && !is_tar => return self.lzh_and_plain(),
            _ if row.binary != &lzh::CODEC && executable::has_tables(block) => {
                self.for_program(kind)
            }
            _ if row.binary != row.codec && noise::is_recoded(block) => {
                vec![Stage::new(&lzh::CODEC)]
            }
            _ if row.binary != row.codec && trial::lzh_beats(row.codec, self.level, block) => {
                self.for_program(kind)
            }
            _ => vec![Stage::new(row.codec)],
        };
        vec![Chain::new(
            is_tar.then(|| Stage::new(&tar::CODEC)).into_iter().chain(stages).collect(),
        )]
    }

    fn for_program(&self, kind: DataKind) -> Vec<Stage> {
        let (coder, is_arm64) = (levels::row(self.level).binary, kind == DataKind::Arm64Code);
        if coder == &lzh::CODEC {
            [if is_arm64 { &arm64::CODEC } else { &x86::CODEC }, coder].map(Stage::new).to_vec()
        } else if coder == &mixing::CODEC && is_arm64 {
            vec![Stage::new(&executable::CODEC), Stage::new(coder).with("contexts", 1)]
        } else {
            [&executable::CODEC, coder].map(Stage::new).to_vec()
        }
    }

    /// `mixing` does better with the records whole, if it finds their width. Its rival is in case not.
    fn for_records(&self, split: Stage) -> Vec<Chain> {
        let split_for = |coder| Chain::new(vec![split, Stage::new(coder)]);
        match levels::row(self.level).codec {
            coder if coder == &mixing::CODEC => vec![self.plain(), split_for(&block_sort::CODEC)],
            coder => vec![split_for(coder)],
        }
    }

    /// `lzh` passes over noise at nearly the speed of a copy.
    fn for_noise(&self, noise: Noise, block: &[u8]) -> Vec<Chain> {
        match repeats::share_in_noise(block) {
            ..SOME_REPEATS if noise == Noise::Pure => Vec::new(),
            ..MOSTLY_REPEATS => vec![Chain::of(&lzh::CODEC)],
            MOSTLY_REPEATS.. => self.lzh_and_plain(),
        }
    }
}
