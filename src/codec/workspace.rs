//! Tables that a worker keeps from one block to the next, and the cores that no worker is using.

use std::any::Any;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

/// Holds at most one value of each type, so a codec names its tables with a private struct.
///
/// What a codec writes must not depend on what earlier blocks left here.
#[derive(Default)]
pub struct Workspace {
    kept: Vec<Box<dyn Any + Send>>,
    idle_cores: IdleCores,
}

/// Counts the cores that a run may use and that have no block. By default there are none.
#[derive(Clone, Default)]
pub struct IdleCores(Arc<AtomicIsize>);

impl IdleCores {
    pub fn new(count: usize) -> Self {
        Self(Arc::new(AtomicIsize::new(count as isize)))
    }

    /// Counts one core as busy while `work` runs.
    pub fn occupy<R>(&self, work: impl FnOnce() -> R) -> R {
        self.0.fetch_sub(1, Relaxed);
        let result = work();
        self.0.fetch_add(1, Relaxed);
        result
    }
}

impl Workspace {
    pub fn new(idle_cores: IdleCores) -> Self {
        Self { kept: Vec::new(), idle_cores }
    }

    /// Does `work` on each of `tasks`, with the help of idle cores, and returns the results in order.
    ///
    /// At most `at_once` tasks run together, and the codec's stated memory must cover that many.
    pub fn share<T: Send, R: Send>(
        &mut self,
        tasks: Vec<T>,
        at_once: usize,
        work: impl Fn(T, &mut Self) -> R + Sync,
    ) -> Vec<R> {
        let (left, idle) = (AtomicUsize::new(tasks.len()), self.idle_cores.clone());
        let queue = Mutex::new(tasks.into_iter().enumerate());
        let take = || {
            let task = queue.lock().unwrap_or_else(PoisonError::into_inner).next();
            task.inspect(|_| _ = left.fetch_sub(1, Relaxed))
        };
        let help = || {
            let mut workspace = Self::new(idle.clone());
            let results =
                std::iter::from_fn(take).map(|(at, task)| (at, work(task, &mut workspace)));
            let results: Vec<_> = results.collect();
            idle.0.fetch_add(1, Relaxed);
            results
        };
        let claim = || {
            idle.0.fetch_update(Relaxed, Relaxed, |count| (count > 0).then(|| count - 1)).is_ok()
        };
        let mut results = thread::scope(|scope| {
            let (mut helpers, mut results) = (Vec::new(), Vec::new());
            while let Some((at, task)) = take() {
                // A core may fall idle at any time, so this asks before each task.
                while helpers.len() + 1 < at_once && helpers.len() < left.load(Relaxed) && claim() {
                    helpers.extend(thread::Builder::new().spawn_scoped(scope, help));
                }
                results.push((at, work(task, self)));
            }
            for helper in helpers {
                results
                    .extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_unstable_by_key(|&(at, _)| at);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Lends the kept `T`, or a default one, together with the rest of the workspace.
    pub fn with<T: Any + Send + Default, R>(
        &mut self,
        work: impl FnOnce(&mut T, &mut Self) -> R,
    ) -> R {
        let found = self.kept.iter().position(|value| value.is::<T>());
        let mut value: Box<T> =
            found.and_then(|at| self.kept.swap_remove(at).downcast().ok()).unwrap_or_default();
        let result = work(&mut value, self);
        self.kept.push(value);
        result
    }
}
