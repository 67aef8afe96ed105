//! What squeeze asks of a Unix system.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::LazyLock;

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::low_level::emulate_default_handler;

/// What makes two names the same file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self(metadata.dev(), metadata.ino())
    }
}

/// Whether two looks at a file show the same file with the same contents.
pub fn is_unchanged(before: &Metadata, after: &Metadata) -> bool {
    let state = |m: &Metadata| (FileId::of(m), m.len(), m.mtime(), m.mtime_nsec());
    state(before) == state(after)
}

/// Whether writing to this would destroy what it holds, as it does not with a pipe or a terminal.
pub fn holds_data(metadata: &Metadata) -> bool {
    metadata.is_file() || metadata.file_type().is_block_device()
}

pub fn mode(metadata: &Metadata) -> u32 {
    metadata.mode() & 0o7777
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}

/// Creates a new file that only its owner can open.
pub fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}

/// The mode that a new file gets. The first call must come before any other thread creates files.
pub fn default_mode() -> u32 {
    static UMASK: LazyLock<u32> = LazyLock::new(|| {
        // SAFETY: umask has no preconditions. It can only be read by setting it, so it is set back.
        let mask = unsafe { libc::umask(0o077) };
        // SAFETY: as above.
        unsafe { libc::umask(mask) };
        mask as _
    });
    0o666 & !*UMASK
}

/// Gives `file` the owner, mode and times of `source`, as far as that opens it to nobody new.
pub fn copy_attributes(file: &File, source: &Metadata) -> io::Result<()> {
    let mut mode = mode(source);
    if fchown(file, Some(source.uid()), None).is_err() {
        mode &= !0o4000;
    }
    if fchown(file, None, Some(source.gid())).is_err() {
        let group_and_others = mode >> 3 & mode & 0o7;
        mode = mode & !0o2077 | group_and_others << 3 | group_and_others;
    }
    set_mode(file, mode)?;
    file.set_times(
        FileTimes::new().set_accessed(source.accessed()?).set_modified(source.modified()?),
    )
}

/// Standard input without the library's buffer.
pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Standard output without the library's line buffer.
pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// Makes a write past `ulimit -f` an error instead of the end of the process.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no code.
    unsafe { libc::signal(SIGXFSZ, libc::SIG_IGN) };
}

/// Ends the process as a closed pipe ends any filter.
pub fn die_of_closed_pipe() -> ! {
    let _ = emulate_default_handler(SIGPIPE);
    std::process::exit(1)
}

/// On Ctrl-C and its kin, runs `last_act` on a thread of its own and then dies of the signal, while
/// still holding what `last_act` returned. Signals that are ignored, as under nohup, stay ignored.
pub fn on_termination<T: 'static>(last_act: fn() -> T) -> io::Result<()> {
    let is_heeded = |&signal: &i32| {
        // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction != libc::SIG_IGN
        }
    };
    let mut signals = signal_hook::iterator::Signals::new(
        [SIGINT, SIGTERM, SIGHUP, SIGQUIT].into_iter().filter(is_heeded),
    )?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let _held = last_act();
            let _ = emulate_default_handler(signal);
        }
    })?;
    Ok(())
}
