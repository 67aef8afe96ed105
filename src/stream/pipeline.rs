//! Runs jobs on several threads and delivers their results in order.
//!
//! Every thread does all three steps: it takes a job from the source, works on it, and then passes
//! to the sink whatever results are next in line. So reading, coding and writing overlap without
//! threads that only wait, and one thread runs with no hand-over at all.

use super::options::usable_memory;
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::{self, Scope};

use super::pool::lock;
use crate::codec::{IdleCores, Workspace};
use crate::error::{Error, Result};

/// Jobs that may be unfinished or unwritten for each thread, so that a slow one stalls nobody.
const JOBS_PER_THREAD: usize = 2;

pub struct Job<J> {
    pub task: J,
    /// The most memory that it takes.
    pub memory: u64,
    /// Whether the source knows that no job follows.
    pub is_last: bool,
}

struct State<R> {
    /// The counts of jobs taken from the source and of results given to the sink.
    taken: usize,
    delivered: usize,
    waiting: BTreeMap<usize, Result<R>>,
    is_delivering: bool,
    /// No more jobs are taken.
    is_closed: bool,
    /// No more results are delivered.
    is_aborted: bool,
    failure: Option<Error>,
    threads: usize,
    largest_job: u64,
}

struct Pipeline<'a, J, R> {
    max_threads: usize,
    memory_limit: u64,
    source: Mutex<&'a mut (dyn FnMut() -> Result<Option<Job<J>>> + Send)>,
    work: &'a (dyn Fn(J, &mut Workspace) -> Result<R> + Sync),
    sink: Mutex<&'a mut (dyn FnMut(R) -> Result<()> + Send)>,
    state: Mutex<State<R>>,
    changed: Condvar,
    idle_cores: IdleCores,
}

/// Returns the first error in job order; all results before it have reached the sink.
pub fn run<J, R: Send>(
    max_threads: usize,
    memory_limit: u64,
    mut source: impl FnMut() -> Result<Option<Job<J>>> + Send,
    work: impl Fn(J, &mut Workspace) -> Result<R> + Sync,
    mut sink: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let state = State {
        taken: 0,
        delivered: 0,
        waiting: BTreeMap::new(),
        is_delivering: false,
        is_closed: false,
        is_aborted: false,
        failure: None,
        threads: 1,
        largest_job: 1,
    };
    let pipeline = Pipeline {
        max_threads,
        memory_limit: usable_memory(memory_limit),
        source: Mutex::new(&mut source),
        work: &work,
        sink: Mutex::new(&mut sink),
        state: Mutex::new(state),
        changed: Condvar::new(),
        idle_cores: IdleCores::new(max_threads),
    };
    thread::scope(|scope| pipeline.serve(scope));
    let failure = lock(&pipeline.state).failure.take();
    failure.map_or(Ok(()), Err)
}

impl<J, R: Send> Pipeline<'_, J, R> {
    fn serve<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let _guard = AbortOnPanic(self);
        let mut workspace = Workspace::new(self.idle_cores.clone());
        while let Some((number, task)) = self.take(scope) {
            let result =
                task.and_then(|task| self.idle_cores.occupy(|| (self.work)(task, &mut workspace)));
            if self.deliver(number, result) {
                workspace = Workspace::new(self.idle_cores.clone());
            }
        }
    }

    /// How many jobs the memory limit has room for.
    fn room(&self, state: &State<R>) -> usize {
        usize::try_from(self.memory_limit / state.largest_job).unwrap_or(usize::MAX).max(1)
    }

    /// The next job and its number, once there is room for it. Starts a thread for the one after.
    fn take<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) -> Option<(usize, Result<J>)> {
        let mut source = lock(&self.source);
        if lock(&self.state).is_closed {
            return None;
        }
        let job = source().transpose();
        let mut state = lock(&self.state);
        state.is_closed |= !matches!(job, Some(Ok(Job { is_last: false, .. })));
        let job = job?;
        let memory = job.as_ref().map_or(0, |job| job.memory);
        state.largest_job = state.largest_job.max(memory);
        // Several short jobs take no longer, and no more memory, than the long one before them.
        let jobs_per_thread = JOBS_PER_THREAD << u8::from(memory <= state.largest_job / 4);
        let window = self.room(&state).min(self.max_threads * jobs_per_thread);
        let is_full =
            |state: &mut State<R>| state.taken - state.delivered >= window && !state.is_aborted;
        state = self.changed.wait_while(state, is_full).unwrap_or_else(PoisonError::into_inner);
        if state.is_aborted {
            return None;
        }
        if !state.is_closed && state.threads < self.max_threads.min(window) {
            // If the system has no thread to give, those that run do the work.
            let spawned = thread::Builder::new().spawn_scoped(scope, || self.serve(scope));
            state.threads = if spawned.is_ok() { state.threads + 1 } else { usize::MAX };
        }
        state.taken += 1;
        Some((state.taken - 1, job.map(|job| job.task)))
    }

    /// Hands in a result. Says whether memory is too tight for a thread to keep its tables.
    fn deliver(&self, number: usize, result: Result<R>) -> bool {
        let mut state = lock(&self.state);
        state.is_closed |= result.is_err();
        state.waiting.insert(number, result);
        while !state.is_delivering && !state.is_aborted {
            let next = state.delivered;
            let Some(result) = state.waiting.remove(&next) else { break };
            state.is_delivering = true;
            drop(state);
            let outcome = result.and_then(|result| lock(&self.sink)(result));
            state = lock(&self.state);
            state.is_delivering = false;
            state.delivered += 1;
            if let Err(error) = outcome {
                (state.is_closed, state.is_aborted, state.failure) = (true, true, Some(error));
            }
            self.changed.notify_all();
        }
        self.room(&state) < self.max_threads * JOBS_PER_THREAD
    }
}

/// Releases the other threads if this one panics, so that a bug is no hang.
struct AbortOnPanic<'p, 'a, J, R>(&'p Pipeline<'a, J, R>);

impl<J, R> Drop for AbortOnPanic<'_, '_, J, R> {
    fn drop(&mut self) {
        if thread::panicking() {
            let mut state = lock(&self.0.state);
            (state.is_closed, state.is_aborted) = (true, true);
            self.0.changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    use std::time::Duration;

    use super::*;

    fn numbers(count: u64, memory: u64) -> impl FnMut() -> Result<Option<Job<u64>>> + Send {
        let mut numbers = 0..count;
        move || Ok(numbers.next().map(|task| Job { task, memory, is_last: false }))
    }

    fn dawdle(n: u64) -> u64 {
        thread::sleep(Duration::from_micros(n * 7919 % 500));
        n
    }

    #[test]
    fn results_arrive_in_order_up_to_the_first_error() {
        let mut seen = Vec::new();
        let work = |n: u64, _: &mut Workspace| {
            if n >= 70 { Err(Error::Refused(n.to_string())) } else { Ok(dawdle(n)) }
        };
        let outcome = run(8, 1000, numbers(100, 1), work, |n| {
            seen.push(n);
            Ok(())
        });
        assert_eq!(outcome.unwrap_err().to_string(), "70");
        assert_eq!(seen, Vec::from_iter(0..70));
    }

    #[test]
    fn the_memory_limit_caps_the_jobs_at_work() {
        let (active, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = |n, _: &mut Workspace| {
            most.fetch_max(active.fetch_add(1, SeqCst) + 1, SeqCst);
            dawdle(n);
            Ok(active.fetch_sub(1, SeqCst))
        };
        run(16, 350, numbers(100, 100), work, |_| Ok(())).unwrap();
        assert!(most.into_inner() <= 3);
    }

    #[test]
    #[should_panic(expected = "panicked")]
    fn a_panic_in_one_job_ends_the_run() {
        let work =
            |n, _: &mut Workspace| if n == 9 { panic!("job panicked") } else { Ok(dawdle(n)) };
        let _ = run(4, 1000, numbers(100, 1), work, |_| Ok(()));
    }
}
