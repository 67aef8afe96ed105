//! Writes a version's stream: one thread gathers its data while the others compress it.

use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::delta::{Delta, Hashes, Head};
use super::history::History;
use super::members::{Changes, Known, Message};
use crate::archive::{Problem, Report, Visitor};
use crate::container::{ExtraKind, Flags};
use crate::error::{Error, Result};
use crate::stream::repeats::{Earlier, Feed};
use crate::stream::{
    BlockCache, CompressOptions, DEFAULT_WINDOW, SendFetch, write_fed, write_stream,
};

/// The archive that a version is added to.
pub struct Target<'a> {
    pub history: &'a History,
    /// For reading its data.
    pub cache: BlockCache,
    pub fetch: SendFetch<'a>,
    /// Takes the new stream.
    pub output: &'a mut (dyn Write + Send),
    pub options: &'a CompressOptions,
}

/// What a version came to.
pub struct Added {
    pub number: u64,
    /// The members that are new or changed.
    pub added: usize,
    pub size: u64,
}

/// A version, before its members are read.
pub struct Draft<'a> {
    pub head: Head,
    pub known: Known<'a>,
    /// For each member of the history, whether it is known to be unchanged.
    pub is_kept: Vec<bool>,
    /// The hashes of contents from `compress`, which has none.
    pub learned: Hashes,
    /// The sizes of the files that are to be read, added up.
    pub files_size: u64,
}

/// Appends a version with the kept members and those that `show` shows. `show` says whether that was all.
pub fn append(
    target: Target,
    draft: Draft,
    report: Report,
    show: impl FnOnce(&mut dyn Visitor) -> Result<bool> + Send,
) -> Result<Added> {
    let Target { history, cache, fetch, output, options } = target;
    let Draft { mut head, known, is_kept, learned, files_size } = draft;
    // A file and its predecessor are both in the window.
    let window = options
        .window
        .unwrap_or(DEFAULT_WINDOW.min(files_size.saturating_mul(10).saturating_add(1 << 20)));
    let options = CompressOptions { window: Some(window), ..options.clone() };
    (head.previous, head.recovery) = (history.binding, options.recovery.unwrap_or(0).into());
    let (number, mut counts) = (head.number, (0, 0));
    let flags = Flags { archive: true, version: true, ..Flags::default() };
    let totals = write_stream(output, flags, &options, |writer, options| {
        let (sender, messages) = mpsc::sync_channel(8);
        let (written, gathered) = thread::scope(|scope| {
            let gather = move || {
                let mut changes = Changes::new(
                    history,
                    known,
                    is_kept,
                    learned,
                    (cache, fetch as SendFetch),
                    sender,
                );
                let is_whole = show(&mut changes)?;
                changes.flush().map_err(Error::from_write)?;
                Ok((
                    is_whole && changes.torn.is_empty(),
                    changes.is_kept,
                    changes.added,
                    changes.hashes,
                    changes.torn,
                ))
            };
            let gatherer =
                thread::Builder::new().spawn_scoped(scope, gather).map_err(Error::Read)?;
            let inbox = Inbox { messages, data: Default::default(), earlier: Vec::new() };
            let written = write_fed(inbox, 0, history.data_len, writer, options);
            let gathered: Result<_> =
                gatherer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            Ok::<_, Error>((written?, gathered?))
        })?;
        let (is_whole, is_kept, added, hashes, torn) = gathered;
        torn.iter().for_each(|path| {
            report(Problem::failure(
                path,
                "it changed while it was read; it is marked in the archive",
            ))
        });
        head.tree_stamp = if is_whole { head.tree_stamp } else { Default::default() };
        let dropped = history
            .last_members()
            .filter(|&(number, _)| !is_kept[number])
            .map(|(number, _)| number as u64)
            .collect();
        let delta = Delta { head, dropped, added };
        counts = (delta.added.len(), delta.dropped.len());
        delta
            .to_records()
            .iter()
            .try_for_each(|record| writer.extra(ExtraKind::VERSION, record))?;
        // The stamp of the whole tree serves until something changes, and costs far less.
        if counts != (0, 0) || !is_whole || history.base.0 == 0 || !history.contents.is_empty() {
            hashes
                .to_records()
                .iter()
                .try_for_each(|record| writer.extra(ExtraKind::HASHES, record))?;
        }
        Ok((None, written.crc))
    })?;
    Ok(Added { number, added: counts.0, size: totals.compressed })
}

struct Inbox {
    messages: Receiver<Message>,
    data: io::Cursor<Vec<u8>>,
    earlier: Vec<Earlier>,
}

impl Read for Inbox {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.data.position() == self.data.get_ref().len() as u64 {
            let Ok(Message { earlier, data }) = self.messages.recv() else { break };
            self.earlier.extend(earlier);
            self.data = io::Cursor::new(data);
        }
        self.data.read(out)
    }
}

impl Feed for Inbox {
    fn earlier(&mut self) -> Vec<Earlier> {
        std::mem::take(&mut self.earlier)
    }
}
