//! Compresses an input that comes slowly, without keeping any of it waiting for long.

use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use super::compress::compress;
use super::options::CompressOptions;
use crate::container::Totals;
use crate::error::{Error, Result};

const READ_LEN: usize = 64 << 10;

/// Writes a whole stream each time that the oldest unwritten byte has waited for `patience`. So the
/// output is a sound file whenever the program is stopped between two.
pub fn compress_flushing(
    mut input: impl Read + Send + 'static,
    mut output: impl Write + Send,
    patience: Duration,
    options: &CompressOptions,
) -> Result<Totals> {
    let (sender, reads) = mpsc::sync_channel(16);
    // Nothing waits for this thread, since only more input would wake it.
    let reader = thread::Builder::new().spawn(move || {
        loop {
            let mut bytes = vec![0; READ_LEN];
            let read = match input.read(&mut bytes) {
                Ok(0) => return,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read.map(|count| bytes[..count].to_vec()),
            };
            let has_failed = read.is_err();
            if sender.send(read).is_err() || has_failed {
                return;
            }
        }
    });
    reader.map_err(Error::Read)?;
    let (mut until, mut totals) =
        (Until { reads, bytes: Default::default(), deadline: Instant::now() }, Totals::default());
    loop {
        match until.reads.recv() {
            Ok(read) => until.bytes = io::Cursor::new(read.map_err(Error::Read)?),
            Err(_) if totals.compressed > 0 => return Ok(totals),
            Err(_) => {}
        }
        until.deadline = Instant::now() + patience;
        let stream = compress(&mut until, &mut output, options)?;
        totals.original += stream.original;
        totals.compressed += stream.compressed;
    }
}

/// Gives what arrives before the deadline, and then ends.
struct Until {
    reads: Receiver<io::Result<Vec<u8>>>,
    bytes: io::Cursor<Vec<u8>>,
    deadline: Instant,
}

impl Read for Until {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.bytes.position() == self.bytes.get_ref().len() as u64
            && let Some(left) = self.deadline.checked_duration_since(Instant::now())
            && let Ok(read) = self.reads.recv_timeout(left)
        {
            self.bytes = io::Cursor::new(read?);
        }
        self.bytes.read(out)
    }
}
