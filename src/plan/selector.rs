//! From a block to the chains that are worth trying on it.

use super::levels::Family;
use super::noise::{self, Noise};
use super::{DataKind, levels, numbers, repeats, trial};
use crate::buffer::Buffer;
use crate::codec::general::{block_sort, lzh, lzrc, mixing};
use crate::codec::media::image;
use crate::codec::transform::{arm64, executable, tar, x86};
use crate::codec::{Chain, Codec, Level, Stage, Workspace};

/// Up to this length the choice is made by trying, which costs less than starting the program.
const TINY: usize = 2 << 10;
/// Up to this length the general codec is tried on samples too: their model has little time to learn.
const FEW_SAMPLES: usize = 32 << 10;
/// Shares of repeated noise, in 1024ths: worth a match finder, and so high that the data is no noise.
const SOME_REPEATS: usize = 2;
const MOSTLY_REPEATS: usize = 900;

/// Selects a block's chains, from what the planner knew when it cut it and from the block's bytes.
pub struct Selector {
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

impl Selector {
    pub(super) fn given(chain: Chain, level: Level) -> Self {
        Self { hint: Hint::Given(chain), level }
    }

    pub(super) fn samples(stage: Stage, level: Level) -> Self {
        Self { hint: Hint::Samples(stage), level }
    }

    pub(super) fn general(level: Level) -> Self {
        Self { hint: Hint::None, level }
    }

    /// The working memory for a block of `len` bytes, whichever chain it gets. A worker also `keeps`
    /// the tables of the coders that earlier blocks got, unless memory is tight.
    pub fn memory_need(&self, len: usize, keeps: bool) -> u64 {
        let need = |chain: Chain| chain.encode_memory(len, self.level);
        let row = levels::row(self.level);
        let general = || {
            let after = |transform, coder| {
                need(Chain::new([&tar::CODEC, transform, coder].map(Stage::new).to_vec()))
            };
            let is_strong = matches!(row.family, Family::Strong);
            let own = after(if is_strong { &executable::CODEC } else { &x86::CODEC }, row.codec);
            let alternatives = row.family.alternatives().iter();
            if keeps {
                own + alternatives.map(|codec| need(Chain::of(codec))).sum::<u64>()
            } else {
                alternatives.map(|codec| after(&executable::CODEC, codec)).fold(own, u64::max)
            }
        };
        match &self.hint {
            Hint::Given(chain) => need(chain.clone()),
            Hint::Samples(stage) => general().max(need(Chain::new(vec![*stage]))),
            Hint::None => general().max(need(Chain::of(&image::CODEC))),
        }
    }

    /// The chains to try, of which the smallest result is kept. With none, the block is stored.
    pub fn chains(&self, block: &[u8], workspace: &mut Workspace) -> Vec<Chain> {
        match &self.hint {
            Hint::Given(chain) => vec![chain.clone()],
            Hint::Samples(stage) => self.for_samples(*stage, block),
            Hint::None => numbers::chains(block, self.level)
                .unwrap_or_else(|| self.for_kind(DataKind::of_block(block), block, workspace)),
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
        let model = Chain::new(vec![stage]);
        let rival = || match levels::row(self.level).family {
            // `mixing` is too slow to try unless it is likely to win.
            Family::Strong
                if stage.codec == &image::CODEC
                    && block.len() > FEW_SAMPLES
                    && !sorts_far_better(block, &model) =>
            {
                Chain::of(&block_sort::CODEC)
            }
            _ => self.plain(),
        };
        let rival = may_lose.then(rival);
        [model].into_iter().chain(rival).collect()
    }

    fn for_kind(&self, kind: DataKind, block: &[u8], workspace: &mut Workspace) -> Vec<Chain> {
        let chains = match kind {
            DataKind::Noise(noise) => return self.for_noise(noise, block),
            DataKind::Code | DataKind::Arm64Code => vec![self.for_code(kind, block, workspace)],
            // Headers and padding would pass for records or rows, so only code counts among them.
            _ if tar::suits(block) => self.for_other(block, workspace),
            DataKind::Raster(stage) => return self.for_samples(stage, block),
            DataKind::Records(split) => return self.for_records(split, block, workspace),
            DataKind::Other if block.len() <= TINY => return self.lzh_and_plain(),
            DataKind::Other => return self.for_other(block, workspace),
        };
        if !tar::suits(block) {
            return chains;
        }
        let after_tar =
            |chain: &Chain| Chain::new([&[Stage::new(&tar::CODEC)], chain.stages()].concat());
        chains.iter().map(after_tar).collect()
    }

    fn for_code(&self, kind: DataKind, block: &[u8], workspace: &mut Workspace) -> Chain {
        let is_arm64 = kind == DataKind::Arm64Code;
        match levels::row(self.level).family {
            Family::Quick if is_arm64 => pair(&arm64::CODEC, &lzh::CODEC),
            Family::Quick => pair(&x86::CODEC, &lzh::CODEC),
            Family::Balanced if !is_arm64 && suits_block_sort(block, workspace) => {
                pair(&x86::CODEC, &block_sort::CODEC)
            }
            Family::Balanced => pair(&executable::CODEC, &lzrc::CODEC),
            Family::Strong => {
                let coder = Stage::new(&mixing::CODEC).with("contexts", is_arm64.into());
                Chain::new(vec![Stage::new(&executable::CODEC), coder])
            }
        }
    }

    fn for_other(&self, block: &[u8], workspace: &mut Workspace) -> Vec<Chain> {
        match levels::row(self.level).family {
            Family::Balanced if noise::is_encoded_noise(block) => vec![Chain::of(&lzh::CODEC)],
            Family::Balanced if trial::is_worthwhile(block, workspace) => {
                self.against_lzrc(self.plain(), block, 1, workspace)
            }
            Family::Strong if executable::has_tables(block) => {
                vec![pair(&executable::CODEC, &mixing::CODEC)]
            }
            _ => vec![self.plain()],
        }
    }

    fn for_records(&self, split: Stage, block: &[u8], workspace: &mut Workspace) -> Vec<Chain> {
        let split_for = |coder| Chain::new(vec![split, Stage::new(coder)]);
        let width = split.setting("width").unwrap_or(1) as usize;
        match levels::row(self.level).family {
            Family::Quick => {
                let (whole, split) = (self.plain(), split_for(&lzh::CODEC));
                let is_better_whole = block.len() >= trial::MIN_LEN
                    && trial::prefers(&whole, &split, 1, block, width, workspace);
                vec![if is_better_whole { whole } else { split }]
            }
            Family::Balanced => {
                self.against_lzrc(split_for(&block_sort::CODEC), block, width, workspace)
            }
            // `mixing` does better with the records whole, if it finds their width.
            Family::Strong => vec![self.plain(), split_for(&block_sort::CODEC)],
        }
    }

    /// `usual` or the chain for programs, by a trial; both where the block is too short for one.
    fn against_lzrc(
        &self,
        usual: Chain,
        block: &[u8],
        width: usize,
        workspace: &mut Workspace,
    ) -> Vec<Chain> {
        let rival = pair(&executable::CODEC, &lzrc::CODEC);
        if block.len() < trial::MIN_LEN {
            vec![usual, rival]
        } else {
            vec![if trial::prefers(&rival, &usual, 4, block, width, workspace) {
                rival
            } else {
                usual
            }]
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

fn pair(transform: &'static Codec, coder: &'static Codec) -> Chain {
    Chain::new(vec![Stage::new(transform), Stage::new(coder)])
}

/// 32-bit x86 code has few registers and absolute addresses, so short contexts predict it well. Sorting
/// is then as small as `lzrc` and quicker, unless the code repeats so much that even `lzh` wins.
fn suits_block_sort(code: &[u8], workspace: &mut Workspace) -> bool {
    let [rival, usual] = [&lzh::CODEC, &block_sort::CODEC].map(|coder| pair(&x86::CODEC, coder));
    code.len() >= trial::MIN_LEN
        && !executable::is_64_bit(code)
        && !trial::prefers(&rival, &usual, 4, code, 1, workspace)
}

/// Whether sorting comes to a tenth less than `model` does, both at the default level.
fn sorts_far_better(block: &[u8], model: &Chain) -> bool {
    let [sorted, modelled] = [&Chain::of(&block_sort::CODEC), model].map(|chain| {
        let mut coded = Buffer::new();
        chain.encode(block, levels::DEFAULT_LEVEL, &mut Workspace::default(), &mut coded);
        coded.len()
    });
    10 * sorted <= 9 * modelled
}
