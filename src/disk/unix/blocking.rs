//! Pipes and terminals that the parent process left in non-blocking mode.
//!
//! The mode belongs to everyone who shares the pipe, so it is not changed. We wait instead.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, AsRawFd};

/// Reads and writes as if the file were in blocking mode.
pub struct Blocking<F>(pub F);

impl<F: AsFd> Blocking<F> {
    fn when_ready<T>(
        &mut self,
        events: libc::c_short,
        mut act: impl FnMut(&mut F) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match act(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            let mut request = libc::pollfd { fd: self.0.as_fd().as_raw_fd(), events, revents: 0 };
            // SAFETY: the call is given one valid `pollfd`, whose descriptor is open.
            if unsafe { libc::poll(&mut request, 1, -1) } < 0 {
                let error = io::Error::last_os_error();
                if error.kind() != io::ErrorKind::Interrupted {
                    return Err(error);
                }
            }
        }
    }
}

impl<F: AsFd + Read> Read for Blocking<F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.when_ready(libc::POLLIN, |file| file.read(out))
    }
}

impl<F: AsFd + Write> Write for Blocking<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.when_ready(libc::POLLOUT, |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.when_ready(libc::POLLOUT, F::flush)
    }
}

impl<F: Seek> Seek for Blocking<F> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}
