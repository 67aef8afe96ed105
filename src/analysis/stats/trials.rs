//! Decides how much data each candidate gets, and runs the trials side by side.

use std::borrow::Cow;
use std::io::{Read, Seek};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use super::sample::{START_LEN, Sample};
use super::trial::{Candidate, Trial};
use crate::error::{Error, Result};
use crate::stream::{Shared, thread_count};

/// Most candidates get this much of an input.
const USUAL_SHARE: usize = START_LEN;
/// The slow ones get all of an input up to this length, and half as much of a longer one.
const SLOW_WHOLE: usize = 1 << 20;

/// Each trial has its own tables, so more threads than this would mostly cost memory.
const MAX_DEFAULT_THREADS: usize = 4;

/// Trials whose sizes are scaled up to the whole input. With `takes_start` they get the start of
/// the input, and otherwise pieces from all over it.
pub fn on_sample(
    sample: &Sample,
    takes_start: bool,
    candidates: &[Candidate],
    options: &Options,
) -> Result<Vec<Trial>> {
    let usual = if takes_start { Cow::from(sample.start()) } else { sample.spread(USUAL_SHARE) };
    let small =
        (usual.len() > SLOW_WHOLE && candidates.iter().any(Candidate::is_slow)).then(|| {
            match takes_start {
                true => usual[..SLOW_WHOLE / 2].to_vec(),
                false => sample.spread_thinly(SLOW_WHOLE / 2),
            }
        });
    let trials = run_each(candidates, options, |candidate| {
        let bytes = small.as_deref().filter(|_| candidate.is_slow()).unwrap_or(&usual);
        let trial = Trial::run(candidate, bytes, |_| {});
        options.progress.fetch_add(sample.input_len / candidates.len() as u64, Ordering::Relaxed);
        trial
    })?;

    // A smaller sample compresses worse and holds other data. The default level, run on both, shows
    // by how much, and so keeps the slow candidates comparable with the rest.
    let yardstick = |bytes: &[u8]| {
        let same = |trial: &&Trial| {
            trial.candidate == Candidate::DEFAULT && trial.tried == bytes.len() as u64
        };
        match trials.iter().find(same) {
            Some(trial) => Ok(trial.size),
            None => Trial::run(&Candidate::DEFAULT, bytes, |_| {}).map(|trial| trial.size),
        }
    };
    let correction = match &small {
        Some(small) => (yardstick(&usual)?, yardstick(small)?),
        None => (1, 1),
    };
    let estimate = |mut trial: Trial| {
        if trial.candidate.is_slow() {
            trial.size = scale(trial.size, correction.0, correction.1);
        }
        trial.size = scale(trial.size, sample.input_len, usual.len() as u64);
        trial
    };
    Ok(trials.into_iter().map(estimate).collect())
}

/// Trials that each read the first `len` bytes of the file for themselves.
pub fn on_all(
    file: impl Read + Seek + Send,
    len: u64,
    candidates: &[Candidate],
    options: &Options,
) -> Result<Vec<Trial>> {
    let file = Shared::new(file);
    run_each(candidates, options, |candidate| {
        Trial::run(candidate, file.clone().take(len), |done| {
            options.progress.fetch_add(done / candidates.len() as u64, Ordering::Relaxed);
        })
    })
}

/// The trials, in the candidates' order. Unless the user named it, a candidate is left out if it
/// refuses the data, or if it is a specialist that does not pay on it.
fn run_each(
    candidates: &[Candidate],
    options: &Options,
    run: impl Fn(&Candidate) -> Result<Trial> + Sync,
) -> Result<Vec<Trial>> {
    let results: Vec<_> = candidates.iter().map(|_| OnceLock::new()).collect();
    let mut slow_first: Vec<_> = candidates.iter().zip(&results).collect();
    slow_first.sort_by_key(|(candidate, _)| !candidate.is_slow());
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some((candidate, result)) = slow_first.get(next.fetch_add(1, Ordering::Relaxed)) {
            result.get_or_init(|| run(candidate));
        }
    };
    let threads = match options.threads {
        0 => thread_count(0).min(MAX_DEFAULT_THREADS),
        asked => asked,
    };
    std::thread::scope(|scope| {
        // If the system has no more threads to give, this one does the rest.
        for _ in 1..threads.min(candidates.len()) {
            _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    let results: Vec<_> = results.into_iter().filter_map(OnceLock::into_inner).collect();
    // On other data a specialist stores it, or hands it to a general codec. It has found its own
    // kind if it beats the fastest level by a clear margin.
    let fastest = Candidate { chain: None, level: 1 };
    let baseline = results.iter().flatten().find(|trial| trial.candidate == fastest);
    let baseline = baseline.map_or(u64::MAX, |trial| trial.size - trial.size / 50);
    let is_shown = |result: &Result<Trial>| match result {
        _ if !options.candidates.is_empty() => true,
        Ok(trial) => !trial.candidate.is_specialist() || trial.size < baseline,
        Err(error) => matches!(error, Error::Read(_)),
    };
    results.into_iter().filter(is_shown).collect()
}

pub struct Options<'a> {
    /// What to try. If empty, every codec and level, unless the input is a .sqz file.
    pub candidates: &'a [Candidate],
    /// Whether all the input is measured, however long it is.
    pub full: bool,
    /// 0 is one for each core, up to a few.
    pub threads: usize,
    /// Rises by about the input's length in the course of the trials.
    pub progress: &'a AtomicU64,
}

/// `value * times / over`; `value` itself if `over` is 0.
pub fn scale(value: u64, times: u64, over: u64) -> u64 {
    (u128::from(value) * u128::from(times)).checked_div(over.into()).map_or(value, |n| n as u64)
}
