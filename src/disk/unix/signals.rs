//! How the process meets signals.

use std::io;

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::low_level::emulate_default_handler;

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
