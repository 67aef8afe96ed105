//! Mends damaged .sqz files, and saves what is left of those that cannot be mended.
//!
//! Two filters each read a file and give it back less damaged, in bounded memory. The `Rebuilder`
//! works record by record, from other copies and from CRCs; the `Mender` works stripe by stripe,
//! from the parity. What a filter cannot put right it passes on unchanged, so it is always the strict
//! reader behind them that decides whether the result is sound.

mod backlog;
mod crc;
mod filter;
mod mender;
mod merge;
mod mirror;
mod rebuilder;
mod rewrite;
mod salvage;
mod scan;
mod shards;
mod survey;
#[cfg(test)]
mod tests;

pub use mender::Damage;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub use salvage::Remains;
pub use survey::Survey;

use crate::buffer::Buffer;
use crate::container::recovery::Protection;
use crate::error::{Error, Result};
use filter::Filtered;
use mender::Mender;
use rebuilder::Rebuilder;

/// Lets `work` read `input` as its parity mends it.
pub fn with_parity<T>(
    input: impl Read + Send,
    memory_limit: u64,
    work: impl FnOnce(&mut (dyn Read + Send)) -> T,
) -> (T, Damage) {
    let mut mended = Filtered::new(Mender::new(input, memory_limit));
    (work(&mut mended), mended.filter.damage)
}

/// Gives `input` as its parity mends it, and adds the bytes mended to `mended`.
pub fn through_parity(
    input: impl Read + Send,
    memory_limit: u64,
    mended: Arc<AtomicU64>,
) -> impl Read + Send {
    struct Counting<R>(Filtered<Mender<R>>, Arc<AtomicU64>);
    impl<R: Read> Read for Counting<R> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            let read = self.0.read(out);
            self.1.fetch_add(std::mem::take(&mut self.0.filter.damage.mended), Ordering::Relaxed);
            read
        }
    }
    Counting(Filtered::new(Mender::new(input, memory_limit)), mended)
}

/// Lets `work` read the first of `copies` as the others, the CRCs and the parity mend it.
fn with_all_means<T>(
    copies: Vec<impl Read + Send>,
    memory_limit: u64,
    work: impl FnOnce(&mut (dyn Read + Send)) -> Result<T>,
) -> (Result<T>, Damage) {
    let mut rebuilt = Filtered::new(Rebuilder::new(copies, memory_limit));
    let (outcome, mut damage) = with_parity(&mut rebuilt, memory_limit, work);
    damage.mended += rebuilt.filter.mended;
    let unwrap = |error| match error {
        Error::Read(error) => error.downcast().unwrap_or_else(Error::Read),
        other => other,
    };
    (outcome.map_err(unwrap), damage)
}

/// Writes the file of which `copies` are damaged copies. With `recovery`, it gets that percentage
/// of parity instead of what it had.
///
/// After [`Error::TrailingBytes`] the output is whole, without those bytes.
pub fn repair(
    copies: Vec<impl Read + Send>,
    output: impl Write,
    recovery: Option<u8>,
    memory_limit: u64,
) -> (Result<()>, Damage) {
    with_all_means(copies, memory_limit, |file| match recovery {
        Some(percent) => rewrite::protect(file, output, Protection::new(percent)),
        None => rewrite::copy(file, output),
    })
}

/// Writes `input` mended as far as it can be, and otherwise as it is.
pub fn mend_in_part(
    input: impl Read + Send,
    mut output: impl Write,
    memory_limit: u64,
) -> Result<Damage> {
    let (copied, damage) = with_all_means(vec![input], memory_limit, |file| {
        let mut bytes = Buffer::new();
        loop {
            bytes.clear();
            let has_more = bytes.fill_from(file, 1 << 20).map_err(Error::Read)?;
            output.write_all(&bytes).map_err(Error::Write)?;
            if !has_more {
                return Ok(());
            }
        }
    });
    copied.map(|()| damage)
}

/// What is sound of `input` once it is mended as far as it can be. `None` if it has no record.
pub fn survey(input: impl Read + Send, memory_limit: u64) -> Result<Option<Survey>> {
    with_all_means(vec![input], memory_limit, |file| Survey::of(file).map_err(Error::Read)).0
}

/// Checks all records and their CRCs, without decoding.
pub fn check(input: impl Read) -> Result<()> {
    rewrite::copy(input, io::sink())
}
