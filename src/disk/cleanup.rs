//! Temporary names, which are removed when they are dropped or a signal ends the process.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, Once, OnceLock, PoisonError, RwLock, RwLockWriteGuard};

use super::Folder;

type Place = (Arc<Folder>, String);

static EXISTING: Mutex<Vec<Place>> = Mutex::new(Vec::new());
/// Shared while a name is created, and taken for good by the sweep, so that none comes after it.
static CREATING: RwLock<()> = RwLock::new(());

fn existing() -> MutexGuard<'static, Vec<Place>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Both locks are kept until the process is gone, so other threads wait instead of reporting errors.
fn sweep() -> (RwLockWriteGuard<'static, ()>, MutexGuard<'static, Vec<Place>>) {
    let no_more = CREATING.write().unwrap_or_else(PoisonError::into_inner);
    let places = existing();
    remove_all(&places);
    (no_more, places)
}

static MEMORY_ADVICE: OnceLock<&str> = OnceLock::new();

/// Sets what [`die_of_no_memory`] tells the user to do, which depends on the command.
pub fn set_memory_advice(advice: &'static str) {
    let _ = MEMORY_ADVICE.set(advice);
}

/// Ends the process with exit code 1 after a failed allocation, and so without another. The list of
/// names is not waited for, since this thread may hold it.
pub fn die_of_no_memory(size: usize) -> ! {
    // Kept to the end, so that another thread that runs out waits here, and the message is one line.
    let mut stderr = io::stderr().lock();
    if let Ok(places) = EXISTING.try_lock() {
        remove_all(&places);
    }
    let advice = MEMORY_ADVICE.get().unwrap_or(&"make more memory available");
    let _ = writeln!(stderr, "squeeze: out of memory: cannot allocate {size} bytes; {advice}");
    std::process::exit(1)
}

fn remove_all(places: &[Place]) {
    for (folder, name) in places {
        let _ = folder.remove(name.as_bytes());
    }
}

pub struct Temporary {
    pub folder: Arc<Folder>,
    name: String,
    is_renamed: bool,
}

impl Temporary {
    /// Has `create` make something under a fresh hidden name in `folder`.
    pub fn create<T>(
        folder: Arc<Folder>,
        create: impl FnOnce(&Folder, &[u8]) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        static WATCH: Once = Once::new();
        // Without the watcher a signal leaves a temporary file, which is no reason to refuse the work.
        WATCH.call_once(|| _ = super::on_termination(sweep));
        let name = format!(".squeeze-{:016x}", RandomState::new().hash_one(()));
        let _creating = CREATING.read().unwrap_or_else(PoisonError::into_inner);
        let created = create(&folder, name.as_bytes())?;
        existing().push((Arc::clone(&folder), name.clone()));
        Ok((Self { folder, name, is_renamed: false }, created))
    }

    pub fn name(&self) -> &[u8] {
        self.name.as_bytes()
    }

    /// Unless `replace`, fails where `name` exists.
    pub fn rename(mut self, name: &[u8], replace: bool) -> io::Result<()> {
        self.folder.rename(self.name(), name, replace)?;
        // Renaming one name of a file onto another of the same file leaves both.
        self.is_renamed = !replace;
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            let _ = self.folder.remove(self.name());
        }
        existing().retain(|(_, name)| *name != self.name);
    }
}
