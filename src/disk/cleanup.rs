//! The temporary files to remove if a signal ends the process.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The lock is kept until the process is gone, so that no file is created after the sweep.
fn sweep() -> MutexGuard<'static, Vec<PathBuf>> {
    let paths = temporary();
    for path in paths.iter() {
        let _ = std::fs::remove_file(path);
    }
    paths
}

/// Runs `create`, which returns a new file and its path, so that no signal can leave it behind.
pub fn track<T>(create: impl FnOnce() -> io::Result<(T, PathBuf)>) -> io::Result<T> {
    static WATCH: Once = Once::new();
    // Without the watcher a signal leaves a temporary file, which is no reason to refuse the work.
    WATCH.call_once(|| _ = super::on_termination(sweep));
    let mut paths = temporary();
    let (created, path) = create()?;
    paths.push(path);
    Ok(created)
}

/// Call once the file has been renamed or removed.
pub fn forget(path: &Path) {
    temporary().retain(|tracked| tracked != path);
}
