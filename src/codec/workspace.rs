//! Tables that a worker keeps from one block to the next, and the cores that no worker is using.

use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;

/// Holds at most one value of each type, so a codec names its tables with a private struct.
///
/// What a codec writes must not depend on what earlier blocks left here.
#[derive(Default)]
pub struct Workspace {
    kept: Vec<Box<dyn Any + Send>>,
    idle_cores: IdleCores,
}

/// Counts the cores that a run may use and that have no work. By default there are none.
#[derive(Clone, Default)]
pub struct IdleCores(Arc<Cores>);

#[derive(Default)]
struct Cores {
    total: usize,
    /// Below zero while a worker has gone on without waiting for its helpers to give way.
    idle: Mutex<isize>,
    changed: Condvar,
}

/// Adds this many idle cores when it is dropped, also by a panic, which so leaves no helper waiting.
struct Release<'a>(&'a IdleCores, isize);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.add(self.1);
    }
}

impl IdleCores {
    pub fn new(total: usize) -> Self {
        Self(Arc::new(Cores { total, idle: Mutex::new(total as isize), changed: Condvar::new() }))
    }

    /// Counts one core as busy while `work` runs.
    pub fn occupy<R>(&self, work: impl FnOnce() -> R) -> R {
        self.add(-1);
        let _release = Release(self, 1);
        work()
    }

    fn add(&self, count: isize) {
        *self.0.idle.lock().unwrap_or_else(PoisonError::into_inner) += count;
        self.0.changed.notify_all();
    }

    /// Waits for an idle core and takes it, unless it is no longer needed by then.
    fn claim(&self, is_needed: impl Fn() -> bool) -> Option<Release<'_>> {
        let idle = self.0.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let idle = self.0.changed.wait_while(idle, |idle| *idle <= 0 && is_needed());
        let mut idle = idle.unwrap_or_else(PoisonError::into_inner);
        is_needed().then(|| {
            *idle -= 1;
            Release(self, 1)
        })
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
        // A core may fall idle in the middle of a long task, so the helpers are there and waiting.
        let help = || {
            let (mut workspace, mut results) = (Self::new(idle.clone()), Vec::new());
            while let Some(_core) = idle.claim(|| left.load(Relaxed) > 0) {
                results.extend(take().map(|(at, task)| (at, work(task, &mut workspace))));
            }
            results
        };
        let threads = at_once.min(idle.0.total).min(left.load(Relaxed));
        let mut results = thread::scope(|scope| {
            let (first, mut results) = (take(), Vec::new());
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, help).ok();
            let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
            {
                // This core is idle while it waits for the helpers, and that wakes them all.
                let _release = Release(&idle, 1);
                for (at, task) in first.into_iter().chain(std::iter::from_fn(take)) {
                    results.push((at, work(task, self)));
                }
            }
            for helper in helpers {
                results
                    .extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            idle.add(-1);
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

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn a_core_that_falls_idle_during_a_task_takes_the_next() {
        let cores = IdleCores::new(2);
        let (other_block, (done, wait)) = (Mutex::new(cores.claim(|| true)), mpsc::channel());
        let wait = Mutex::new(wait);
        // The first task frees the other core, and can end only once the second has run there.
        let work = |task, _: &mut Workspace| {
            if task == 0 {
                other_block.lock().unwrap().take();
                wait.lock().unwrap().recv().unwrap();
            } else {
                done.send(()).unwrap();
            }
            task
        };
        let results = cores.occupy(|| Workspace::new(cores.clone()).share(vec![0, 1], 2, work));
        assert_eq!((results, *cores.0.idle.lock().unwrap()), (vec![0, 1], 2));
    }

    #[test]
    fn with_no_idle_core_the_tasks_run_in_turn() {
        let (cores, own) = (IdleCores::new(2), thread::current().id());
        let _other_block = cores.claim(|| true);
        let work = |_, _: &mut Workspace| thread::current().id();
        let ids = cores.occupy(|| Workspace::new(cores.clone()).share(vec![(); 9], 2, work));
        assert_eq!(ids, [own; 9]);
    }
}
