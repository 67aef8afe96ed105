//! Runs one codec or level over some data, block by block as `compress` would, and times it.

use std::io::Read;
use std::time::Duration;

use crate::buffer::Buffer;
use crate::codec::general::{inside, mixing};
use crate::codec::media::{atrac, jpeg, numbers};
use crate::codec::{Chain, Codec, Kind, Level, Workspace, registry, widest_allowed};
use crate::disk::thread_time;
use crate::error::{Error, Result};
use crate::plan::{DEFAULT_LEVEL, Planner, Recipe};

/// From this level on, codecs spend seconds on a megabyte.
const FIRST_SLOW_LEVEL: Level = 7;

/// Codecs for one kind of data. Their rows would say nothing about any other.
static SPECIALISTS: [&Codec; 3] = [&jpeg::CODEC, &inside::CODEC, &numbers::CODEC];

/// A way to compress: what `-a` and `-1` to `-9` say.
#[derive(Clone, PartialEq)]
pub struct Candidate {
    /// `None` lets the planner choose.
    pub chain: Option<Chain>,
    pub level: Level,
}

impl Candidate {
    pub(super) const DEFAULT: Self = Self { chain: None, level: DEFAULT_LEVEL };

    /// Every level, and every codec but the transforms.
    pub(super) fn all() -> Vec<Self> {
        let levels = (1..=9).map(|level| Self { chain: None, level });
        let codecs = registry::all().filter(|codec| codec.kind != Kind::Transform);
        levels
            .chain(codecs.map(|codec| Self { chain: Some(Chain::of(codec)), ..Self::DEFAULT }))
            .collect()
    }

    /// `huffman`, `lzh -9` or `level 3`.
    pub(super) fn name(&self) -> String {
        match &self.chain {
            Some(chain) if self.level == DEFAULT_LEVEL => chain.to_string(),
            Some(chain) => format!("{chain} -{}", self.level),
            None => format!("level {}", self.level),
        }
    }

    /// The command that compresses so, without its file.
    pub(super) fn command(&self) -> String {
        match &self.chain {
            Some(_) => format!("squeeze compress -a {}", self.name()),
            None if self.level == DEFAULT_LEVEL => "squeeze compress".into(),
            None => format!("squeeze compress -{}", self.level),
        }
    }

    pub(super) fn is_specialist(&self) -> bool {
        self.chain.iter().flat_map(Chain::stages).any(|stage| SPECIALISTS.contains(&stage.codec))
    }

    /// Whether it is worth trying unasked on data that starts with `head`.
    pub(super) fn may_suit(&self, head: &[u8]) -> bool {
        self.chain != Some(Chain::of(&jpeg::CODEC)) || jpeg::extent(head) != jpeg::Extent::None
    }

    pub(super) fn is_slow(&self) -> bool {
        let mut stages = self.chain.iter().flat_map(Chain::stages);
        self.level >= FIRST_SLOW_LEVEL
            || stages.any(|stage| [&mixing::CODEC, &atrac::CODEC].contains(&stage.codec))
    }
}

#[derive(Clone)]
pub struct Trial {
    pub candidate: Candidate,
    /// The coded blocks' bytes, without a container.
    pub size: u64,
    /// The bytes that were coded, in the times below.
    pub tried: u64,
    pub opened: inside::Summary,
    encoding: Duration,
    decoding: Duration,
}

impl Trial {
    /// Tells `advance` the length of each block that is done.
    pub fn run(candidate: &Candidate, mut input: impl Read, advance: impl Fn(u64)) -> Result<Self> {
        let mut planner = Planner::new(candidate.chain.clone(), candidate.level, None, 0);
        let (opened, encoding, decoding) = Default::default();
        let mut trial =
            Self { candidate: candidate.clone(), size: 0, tried: 0, opened, encoding, decoding };
        let (mut ahead, mut bench) = (Buffer::new(), Bench::default());
        loop {
            let lookahead = planner.lookahead();
            let is_all = !ahead.fill_from(&mut input, lookahead).map_err(Error::Read)?;
            if ahead.is_empty() {
                return Ok(trial);
            }
            let started = thread_time();
            let (len, recipe) = planner.cut(&ahead[..lookahead.min(ahead.len())], is_all)?;
            trial.encoding += thread_time() - started;
            let chain = trial.encode(&ahead[..len], &recipe, &mut bench)?;
            trial.add_block(&ahead[..len], &chain, &mut bench)?;
            advance(len as u64);
            ahead.copy_within(len.., 0);
            ahead.truncate(ahead.len() - len);
        }
    }

    /// Codes a block into `bench.coded`. A level stores one that would grow; a codec shows by how much.
    fn encode(&mut self, block: &[u8], recipe: &Recipe, bench: &mut Bench) -> Result<Chain> {
        let (Bench { workspace, coded, .. }, level) = (bench, self.candidate.level);
        let (chain, time) = timed(|| {
            let chain = match self.candidate.chain {
                Some(_) => recipe.chains(block).into_iter().next(),
                None => match recipe.encode(block, workspace, coded) {
                    None => None,
                    chain => return chain,
                },
            };
            Some(chain.unwrap_or_else(Chain::store))
                .filter(|chain| chain.encode(block, level, workspace, coded).is_some())
        });
        self.encoding += time;
        let name = self.candidate.name();
        chain.ok_or_else(|| {
            Error::Refused(format!("the data grows too much inside the chain {name}"))
        })
    }

    /// Checks and counts the block that is in `bench.coded`.
    fn add_block(&mut self, block: &[u8], chain: &Chain, bench: &mut Bench) -> Result<()> {
        let Bench { workspace, coded, restored } = bench;
        inside::Summary::of(chain).inspect(|opened| self.opened.add(opened));
        let (len, widest) = (block.len(), widest_allowed(block.len()));
        let (outcome, time) = timed(|| chain.decode(coded, len, widest, workspace, restored));
        if outcome.is_err() || restored[..] != *block {
            let cause = format!(
                "a block does not decode correctly with {chain}; this is a bug in squeeze, or faulty memory"
            );
            return Err(Error::Read(std::io::Error::other(cause)));
        }
        self.decoding += time;
        self.size += coded.len() as u64;
        self.tried += len as u64;
        Ok(())
    }

    /// Compressing and decompressing on one core, in MB of the original a second.
    pub fn speeds(&self) -> [f64; 2] {
        [self.encoding, self.decoding]
            .map(|time| self.tried as f64 / 1e6 / time.as_secs_f64().max(1e-9))
    }
}

#[derive(Default)]
struct Bench {
    workspace: Workspace,
    coded: Buffer,
    restored: Buffer,
}

/// Short work is done twice and its better time taken: the first run mostly waits for fresh memory.
fn timed<R>(mut work: impl FnMut() -> R) -> (R, Duration) {
    const SHORT: Duration = Duration::from_millis(3);
    let mut once = || {
        let started = thread_time();
        (work(), thread_time() - started)
    };
    let (result, time) = once();
    (result, if time < SHORT { time.min(once().1) } else { time })
}
