//! What all writers are given.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::codec::{Chain, Level};
use crate::error::{Error, Result};
use crate::stream::{thread_count, usable_memory};
use crate::units;

/// What the writers read and write.
pub type Input<'a> = &'a mut (dyn Read + Send);
pub type Output<'a> = &'a mut (dyn Write + Send);

#[derive(Clone)]
pub struct Options {
    /// From 1 to 9. `None` is the level that the format's own tool uses by default.
    pub level: Option<Level>,
    /// For the formats that hold one of our own codecs.
    pub chain: Option<Chain>,
    /// 0 is one for each core.
    pub threads: usize,
    pub memory_limit: u64,
    /// Decode the output again, and fail unless that gives the input.
    pub verify: bool,
    /// The bytes of the input that are done.
    pub progress: Arc<AtomicU64>,
}

impl Options {
    pub(super) fn advance(&self, count: usize) {
        self.progress.fetch_add(count as u64, Ordering::Relaxed);
    }

    /// How many workers the memory limit has room for, if each takes `each` bytes and they share
    /// `shared` more.
    pub(super) fn workers(&self, format: &str, each: u64, shared: u64) -> Result<u32> {
        if each + shared > self.memory_limit {
            let [need, limit] = [each + shared, self.memory_limit].map(units::size);
            return Err(Error::Refused(format!(
                "{format} needs {need} of memory at this level, over the limit of {limit}; \
                 use a lower level, or raise --memory-limit"
            )));
        }
        let room = usable_memory(self.memory_limit).saturating_sub(shared) / each;
        Ok(room.clamp(1, thread_count(self.threads) as u64) as u32)
    }
}
