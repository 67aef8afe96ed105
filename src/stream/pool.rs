//! Block buffers that are handed round instead of being allocated for each block.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::buffer::Buffer;

/// A lock that outlives another thread's panic, which is raised anyway when that thread is joined.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
pub struct Pool(Mutex<Vec<Buffer>>);

impl Pool {
    /// An empty buffer: the one used last, which is likeliest to be in the cache.
    pub fn take(&self) -> Buffer {
        lock(&self.0).pop().unwrap_or_default()
    }

    pub fn give(&self, mut buffer: Buffer) {
        buffer.clear();
        lock(&self.0).push(buffer);
    }
}
