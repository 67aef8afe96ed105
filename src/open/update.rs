//! An archive that is open for adding versions. The caller has locked its file.

use std::fs::File;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::envelope::Envelope;
use super::opened::{Opened, Packing};
use super::source::Source;
use super::unfinished::HELD_BACK;
use crate::archive::versions::{History, Target, View, copy_version};
use crate::buffer::Buffer;
use crate::container::recovery::Layout;
use crate::container::{ExtraKind, Item, Map, Reader};
use crate::disk;
use crate::error::{Error, Result};
use crate::stream::encryption::{Audience, Lock};
use crate::stream::{BlockCache, CompressOptions, DecompressOptions, Shared, StoredBlock};

pub struct Update {
    file: Arc<File>,
    /// `None` while the file is empty.
    opened: Option<Opened>,
    options: DecompressOptions,
    /// The length of the file's whole streams.
    len: u64,
    pub recovery: Option<u8>,
    pub audience: Option<Audience>,
}

impl Update {
    /// For an empty file.
    pub fn create(
        file: Arc<File>,
        recovery: Option<u8>,
        audience: Option<Audience>,
        options: &DecompressOptions,
    ) -> Self {
        Self { file, opened: None, options: options.clone(), len: 0, recovery, audience }
    }

    pub fn open(file: Arc<File>, options: &DecompressOptions) -> Result<Self> {
        let mut update = Self::create(file, None, None, options);
        update.load()?;
        let Some(opened) = &mut update.opened else { return Ok(update) };
        let stated = opened.versions.as_ref().and_then(|versions| versions.history.recovery());
        let found = match opened.envelope.as_ref().and_then(Envelope::file) {
            Some(file) => parity_of(file)?,
            None => parity_of(Shared::new(&mut opened.input))?,
        };
        // `repair --recovery` may have changed it since the last version was added.
        update.recovery = found
            .map(|found| stated.filter(|stated| found.contains(stated)).unwrap_or(*found.end()));
        update.audience =
            opened.envelope.as_ref().map(Envelope::archive_key).transpose()?.map(|key| {
                match key.recipients.is_empty() {
                    true => Audience::Passphrase(options.passphrase.clone()),
                    false => Audience::Recipients(key.recipients),
                }
            });
        Ok(update)
    }

    /// Reads the file as it is now.
    fn load(&mut self) -> Result<()> {
        let opened = match self.opened.take() {
            Some(mut opened) => {
                opened.envelope.as_ref().map_or(Ok(()), Envelope::reload)?;
                Map::read(&mut opened.input)
                    .and_then(|map| opened.read_versions(map, true, &self.options))?;
                opened
            }
            None => {
                let source = Source::seekable(Arc::clone(&self.file)).map_err(Error::Read)?;
                let (mut opened, header) = Opened::open_damaged(source, self.options.memory_limit)?;
                header?;
                if !matches!(opened.packing, Packing::Sqz(flags) if flags.archive || flags.encrypted)
                {
                    return Err(Error::Refused(
                        "it is not a .sqz archive of files, so it can have no versions".into(),
                    ));
                }
                opened.enter_for(true, &self.options)?;
                opened
            }
        };
        let opened = self.opened.insert(opened);
        opened.note_envelope();
        self.len = self.file.metadata().map_err(Error::Read)?.len() - opened.findings.unfinished;
        Ok(())
    }

    /// The bytes of an unfinished last version, which the next one replaces.
    pub fn unfinished_len(&self) -> u64 {
        self.opened.as_ref().map_or(0, |opened| opened.findings.unfinished)
    }

    /// Whether it could be read only by mending it.
    pub fn is_damaged(&self) -> bool {
        self.opened.as_ref().is_some_and(|opened| opened.findings.damage.mended > 0)
    }

    pub fn version_count(&self) -> usize {
        self.history().map_or(0, |history| history.versions.len())
    }

    fn history(&self) -> Option<&History> {
        Some(&self.opened.as_ref()?.versions.as_ref()?.history)
    }

    /// Appends the stream that `write` writes, and syncs it. After an error the file is as it was.
    pub fn append<T>(
        &mut self,
        options: &CompressOptions,
        write: impl for<'a> FnOnce(Target<'a>) -> Result<T>,
    ) -> Result<T> {
        let envelope = self.opened.as_ref().and_then(|opened| opened.envelope.as_ref());
        let later = envelope.map(Envelope::archive_key).transpose()?.map(Lock::Later);
        let options = &CompressOptions {
            recovery: self.recovery,
            lock: later.or(self.audience.clone().map(Lock::First)),
            ..options.clone()
        };
        let cache = BlockCache::new(&DecompressOptions {
            may_spill: self.audience.is_none(),
            ..self.options.clone()
        });
        self.file.set_len(self.len).map_err(Error::Write)?;
        let mut output = Appender { file: &self.file, position: self.len, held: Vec::new() };
        let (empty, limit) = (History::default(), self.options.memory_limit);
        let outcome = match &mut self.opened {
            Some(Opened { input, versions: Some(versions), .. }) => {
                let fetch =
                    &mut |offset| StoredBlock::find(&mut *input, &mut versions.map, offset, limit);
                write(Target {
                    history: &versions.history,
                    cache,
                    fetch,
                    output: &mut output,
                    options,
                })
            }
            _ => write(Target {
                history: &empty,
                cache,
                fetch: &mut |_| Err(Error::NotSqz),
                output: &mut output,
                options,
            }),
        };
        let outcome =
            outcome.and_then(|value| output.finish().map(|()| value).map_err(Error::Write));
        outcome.inspect_err(|_| _ = self.file.set_len(self.len))
    }

    /// Fills this empty archive with the last `count` versions of `old`, and checks that they decode
    /// and have the same members. A version with no date gets `time`.
    pub fn copy_last(
        &mut self,
        old: &mut Self,
        count: usize,
        time: u64,
        options: &CompressOptions,
    ) -> Result<()> {
        let Some(Opened { input, versions: Some(versions), .. }) = &mut old.opened else {
            return Ok(());
        };
        let mut cache = BlockCache::new(&DecompressOptions {
            may_spill: old.audience.is_none(),
            ..old.options.clone()
        });
        let (history, map, limit) =
            (&versions.history, &mut versions.map, old.options.memory_limit);
        let fetch = &mut |offset| StoredBlock::find(&mut *input, map, offset, limit);
        for (copied, place) in
            (history.versions.len().saturating_sub(count)..history.versions.len()).enumerate()
        {
            self.append(options, |target| {
                copy_version(
                    target,
                    history,
                    place,
                    &mut |ranges, output| cache.write(ranges, fetch, output),
                    time,
                )
            })?;
            self.load()?;
            let members = |history, place| {
                let mut all = Vec::from_iter(
                    View::new(history, place)
                        .entries
                        .into_iter()
                        .map(|entry| (entry.path, entry.kind as u8, entry.size)),
                );
                all.sort_unstable();
                all
            };
            if self.history().map(|new| members(new, copied)) != Some(members(history, place)) {
                return Err(Error::Refused("a version does not come back from the new file: this is a bug or faulty memory".into()));
            }
        }
        self.opened.as_mut().map_or(Ok(()), |opened| opened.check(&self.options).map(drop))
    }
}

/// The percentages that would give the parity of the file's first stripe.
fn parity_of(file: impl io::Read + io::Seek) -> Result<Option<RangeInclusive<u8>>> {
    let (mut reader, mut payload) = (Reader::seeking(file), Buffer::new());
    while let Some(item) = reader.next_item()? {
        match item {
            Item::Header(flags) if !flags.recovery => break,
            Item::Extra(extra) if extra.kind == ExtraKind::RECOVERY => {
                reader.extra_payload(&extra, &mut payload)?;
                return Ok(Layout::parse(&payload).and_then(|(layout, ..)| layout.percentages()));
            }
            _ => {}
        }
    }
    Ok(None)
}

/// Writes a stream so that its end record reaches the disk only after all the rest has.
struct Appender<'a> {
    file: &'a File,
    position: u64,
    held: Vec<u8>,
}

impl Appender<'_> {
    fn write_all_but(&mut self, last: usize) -> io::Result<()> {
        let count = self.held.len().saturating_sub(last);
        disk::write_at(self.file, &self.held[..count], self.position)?;
        self.position += count as u64;
        self.held.drain(..count);
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.file.sync_data()?;
        self.write_all_but(0)?;
        self.file.sync_data()
    }
}

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.held.extend_from_slice(bytes);
        self.write_all_but(HELD_BACK).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
