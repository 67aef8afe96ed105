//! The choices that a caller has.

use super::encryption::Lock;
use super::passphrase::Passphrase;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::codec::{Chain, Level};
use crate::container::MAX_BLOCK_LEN;
use crate::error::{Error, Result};
use crate::plan::DEFAULT_LEVEL;
use crate::units;

pub const DEFAULT_MEMORY_LIMIT: u64 = 4 << 30;
/// The window that reaches any distance.
pub const WHOLE_WINDOW: u64 = u64::MAX;
/// The window from [`FIRST_WINDOW_LEVEL`] on, in new bytes.
pub const DEFAULT_WINDOW: u64 = 256 << 20;
/// The widest window that is kept whole. Of any wider, only the last [`DEFAULT_WINDOW`] bytes are.
pub const MAX_KEPT_WINDOW: u64 = 1 << 30;
const FIRST_WINDOW_LEVEL: Level = 4;
pub const MIN_BLOCK_SIZE: usize = 16;

/// How to compress. Start from `CompressOptions::default()`, and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompressOptions {
    /// The codecs to use; `None` lets squeeze choose for each block.
    pub chain: Option<Chain>,
    /// Effort, from 1 to 9. The default is 5.
    pub level: Level,
    /// Worker threads; 0, the default, is one for each core. The output does not depend on it.
    pub threads: usize,
    /// The most original bytes in a block; `None` leaves it to the codec and the level.
    pub block_size: Option<usize>,
    /// Fewer threads are used to stay under this many bytes. The default is 4 GiB.
    pub memory_limit: u64,
    /// Add this many percent, from 1 to 100, of parity, with which the program mends damage.
    pub recovery: Option<u8>,
    /// Decode each block again before it is written.
    pub verify: bool,
    /// How many bytes of new data back repeats are found: 0 for none, `u64::MAX` for any distance.
    /// `None`, the default, is 256 MiB from level 4 on unless a chain is given, and otherwise 0.
    pub window: Option<u64>,
    /// Cuts follow the content, so that a small change leaves most stored bytes as they were.
    pub(crate) rsyncable: bool,
    /// Whether the input may go to a temporary file.
    pub(crate) may_spill: bool,
    pub(crate) lock: Option<Lock>,
    /// Advanced by each block's original length once it is written.
    pub(crate) progress: Option<Arc<AtomicU64>>,
}

impl Default for CompressOptions {
    fn default() -> Self {
        Self {
            chain: None,
            level: DEFAULT_LEVEL,
            threads: 0,
            block_size: None,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            recovery: None,
            verify: false,
            window: None,
            rsyncable: false,
            may_spill: true,
            lock: None,
            progress: None,
        }
    }
}

impl CompressOptions {
    /// The window in force.
    pub(crate) fn window_len(&self) -> u64 {
        let is_usual = self.chain.is_none() && self.level >= FIRST_WINDOW_LEVEL && !self.rsyncable;
        self.window.unwrap_or(if is_usual { DEFAULT_WINDOW } else { 0 })
    }

    /// The share of the memory limit that the window may take.
    pub(crate) fn window_memory(&self) -> u64 {
        usable_memory(self.memory_limit) / 4
    }

    pub(crate) fn check(&self) -> Result<()> {
        if !(1..=9).contains(&self.level) {
            return Err(Error::Refused(format!("the level is from 1 to 9, not {}", self.level)));
        }
        if let Some(percent) = self.recovery.filter(|percent| !(1..=100).contains(percent)) {
            return Err(Error::Refused(format!("recovery is from 1 to 100%, not {percent}")));
        }
        if self.block_size.is_some_and(|size| !(MIN_BLOCK_SIZE..=MAX_BLOCK_LEN).contains(&size)) {
            let most = units::size(MAX_BLOCK_LEN as u64);
            return Err(Error::Refused(format!(
                "the block size is from {MIN_BLOCK_SIZE} B to {most}"
            )));
        }
        Ok(())
    }
}

/// How to decompress. Start from `DecompressOptions::default()`, and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecompressOptions {
    /// Worker threads; 0, the default, is one for each core.
    pub threads: usize,
    /// Fewer threads are used to stay under this many bytes, and a block that alone needs more is
    /// refused. The default is 4 GiB.
    pub memory_limit: u64,
    /// Fail instead of writing more than this many bytes.
    pub max_output: Option<u64>,
    pub(crate) passphrase: Passphrase,
    /// Files with age secret keys.
    pub(crate) identities: Vec<PathBuf>,
    /// The version of an archive to read; `None` is the last.
    pub(crate) version: Option<u64>,
    /// Whether the data may go to a temporary file.
    pub(crate) may_spill: bool,
    /// The code page of names that an archive does not mark as UTF-8; `None` guesses it.
    pub(crate) encoding: Option<String>,
}

impl Default for DecompressOptions {
    fn default() -> Self {
        Self {
            threads: 0,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            max_output: None,
            passphrase: Passphrase::default(),
            encoding: None,
            identities: Vec::new(),
            version: None,
            may_spill: true,
        }
    }
}

/// `limit`, or less under `ulimit -v`. The other half of the address space is for the program
/// itself, the stacks and the input that is read ahead.
pub fn usable_memory(limit: u64) -> u64 {
    limit.min(crate::disk::address_space() / 2)
}

/// The threads to use where this many are asked for.
pub fn thread_count(asked: usize) -> usize {
    /// More threads than this only cost memory.
    const MOST: usize = 1024;
    match asked {
        0 => std::thread::available_parallelism().map_or(1, NonZero::get),
        _ => asked.min(MOST),
    }
}
