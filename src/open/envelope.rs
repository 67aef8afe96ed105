//! The outside of an encrypted file, and the way to the streams inside it.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::mend::mended_copy;
use super::source::Source;
use super::spool::Spool;
use super::sqz::is_damage;
use crate::container::Map;
use crate::error::{Error, Result};
use crate::repair::{self, Remains};
use crate::stream::encryption::{ArchiveKey, Decrypted, Keyring, decrypt_in_order, not_encrypted};
use crate::stream::{DecompressOptions, SeekableReader, Shared};

/// Enough to cache a few blocks of ciphertext, which cost little to read again.
const MEMORY: u64 = 16 << 20;

/// The age files of a seekable .sqz file, mended from its parity once that is needed.
pub struct Ciphertext {
    file: Shared<Source>,
    reader: SeekableReader<Shared<Source>>,
    /// The memory for mending, until that has been tried.
    may_mend: Option<u64>,
    mended: Arc<AtomicU64>,
}

fn reader_of(file: &Shared<Source>) -> Result<SeekableReader<Shared<Source>>> {
    let options = DecompressOptions {
        memory_limit: MEMORY,
        may_spill: false,
        ..DecompressOptions::default()
    };
    let reader = SeekableReader::as_stored(file.clone(), &options)?;
    if reader.map.streams.iter().all(|stream| stream.end.flags.encrypted) {
        Ok(reader)
    } else {
        Err(not_encrypted())
    }
}

impl Ciphertext {
    pub fn new(file: Source, memory_limit: u64, mended: Arc<AtomicU64>) -> Result<Self> {
        let file = Shared::new(file);
        let reader = reader_of(&file)?;
        let has_parity = reader.map.streams.iter().any(|stream| stream.end.flags.recovery);
        Ok(Self { file, reader, may_mend: has_parity.then_some(memory_limit), mended })
    }

    pub fn map(&self) -> &Map {
        &self.reader.map
    }

    /// Goes over to a mended copy, or else gives `error` back.
    fn mend(&mut self, error: Error) -> Result<()> {
        let Some(memory_limit) = self.may_mend.take().filter(|_| is_damage(&error)) else {
            return Err(error);
        };
        let (copy, mended) =
            self.file.with(|file| mended_copy(file, memory_limit))?.ok_or(error)?;
        self.mended.fetch_add(mended, Ordering::Relaxed);
        let position = self.reader.stream_position().map_err(Error::Read)?;
        self.file = Shared::new(copy);
        self.reader = reader_of(&self.file)?;
        self.reader.seek(SeekFrom::Start(position)).map(drop).map_err(Error::Read)
    }
}

impl Read for Ciphertext {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).or_else(|error| {
            self.mend(Error::from_read(error))?;
            self.reader.read(out)
        })
    }
}

impl Seek for Ciphertext {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}

pub struct Envelope {
    /// `None` for a pipe.
    inside: Option<Shared<Decrypted<Ciphertext>>>,
    /// The bytes of the outside that were mended, and that were read of a pipe.
    mended: Arc<AtomicU64>,
    read: Arc<AtomicU64>,
}

impl Envelope {
    /// Also returns the streams inside.
    pub fn open(
        mut file: Source,
        has_parity: bool,
        options: &DecompressOptions,
    ) -> Result<(Self, Source)> {
        let (mut envelope, keyring) = (
            Self { inside: None, mended: Arc::default(), read: Arc::default() },
            Keyring::new(options),
        );
        let mended = Arc::clone(&envelope.mended);
        if file.seekable_len().is_none() {
            file.count_into(&envelope.read);
            let file = if has_parity {
                Source::pipe(repair::through_parity(file, options.memory_limit, mended))
            } else {
                file
            };
            return Ok((envelope, Source::pipe(decrypt_in_order(file, keyring))));
        }
        let inside = Shared::new(Decrypted::new(
            Ciphertext::new(file, options.memory_limit, mended)?,
            keyring,
            false,
        ));
        envelope.inside = Some(inside.clone());
        envelope.open_new_streams()?;
        Ok((envelope, Source::seekable(inside).map_err(Error::from_read)?))
    }

    fn with_outside<T>(&self, work: impl FnOnce(&mut Ciphertext) -> T) -> Option<T> {
        Some(self.inside.as_ref()?.with(|inside| inside.ciphertext.with(work)))
    }

    fn open_new_streams(&self) -> Result<()> {
        let parts = |outside: &mut Ciphertext| {
            Vec::from_iter(outside.map().streams.iter().map(|stream| {
                (stream.data_start..stream.data_start + stream.end.len, stream.end.flags.version)
            }))
        };
        let (Some(inside), Some(parts)) = (&self.inside, self.with_outside(parts)) else {
            return Ok(());
        };
        inside.with(|inside| {
            parts
                .into_iter()
                .skip(inside.file_count())
                .try_for_each(|(span, is_version)| inside.push(span, is_version))
        })
    }

    /// Takes in what was appended to the file, with the keys that it has already.
    pub fn reload(&self) -> Result<()> {
        self.with_outside(|outside| reader_of(&outside.file).map(|reader| outside.reader = reader))
            .transpose()?;
        self.open_new_streams()
    }

    /// The file itself, unless it is a pipe.
    pub fn file(&self) -> Option<Shared<Source>> {
        self.with_outside(|outside| outside.file.clone())
    }

    /// The file's length or, of a pipe, what has been read of it.
    pub fn len_so_far(&self) -> u64 {
        self.file().map_or_else(
            || self.read.load(Ordering::Relaxed),
            |file| file.with(|file| file.len_so_far()),
        )
    }

    /// The bytes that were mended since the last call.
    pub fn take_mended(&self) -> u64 {
        self.mended.swap(0, Ordering::Relaxed)
    }

    /// Checks the records that decrypting does not read, such as the parity.
    pub fn check(&self) -> Result<()> {
        let check = |outside: &mut Ciphertext| {
            repair::check(outside.file.clone()).or_else(|error| {
                outside.mend(error).and_then(|()| repair::check(outside.file.clone()))
            })
        };
        self.with_outside(check).unwrap_or(Ok(()))
    }

    pub fn archive_key(&self) -> Result<ArchiveKey> {
        let inside = self
            .inside
            .as_ref()
            .ok_or_else(|| Error::Refused("an archive in a pipe cannot be added to".into()))?;
        inside.with(|inside| inside.read_archive_key().cloned())
    }
}

/// The streams inside a damaged file, with zeros for what is lost. Only ciphertext goes to a temporary file.
pub fn salvage(remains: &mut Remains<Source>, options: &DecompressOptions) -> Result<Source> {
    let mut spool = Spool::new().map_err(Error::from_write)?;
    remains.write(&mut spool, options)?;
    let survey = &remains.survey;
    let starts = Vec::from_iter(
        survey.blocks.iter().filter(|block| block.head.offset == 0).map(|block| block.start),
    );
    if starts.first() != Some(&0) {
        return Err(Error::Refused(
            "its first block is lost, and with it the key to all the rest".into(),
        ));
    }
    let mut inside = Decrypted::new(spool.0, Keyring::new(options), true);
    for (&start, &end) in starts.iter().zip(starts[1..].iter().chain([&survey.len])) {
        inside.push(start..end, survey.has_versions)?;
    }
    Source::seekable(inside).map_err(Error::from_read)
}
