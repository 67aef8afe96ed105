//! The streams inside an encrypted file: behind `Read + Seek` for a file, and in order for a pipe.
//!
//! age authenticates each 64 KiB before it gives out a byte of them.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::keyring::{AgeReader, Keyring};
use super::keys::ArchiveKey;
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::{ExtraKind, Item, Reader};
use crate::error::{Error, Result};
use crate::stream::decoded::StoredBlock;
use crate::stream::pool::lock;
use crate::stream::selector::versions_need_a_file;
use crate::stream::shared::{Shared, Slice, seek_target};

/// age's unit of authentication, and what it adds to each.
const CHUNK_LEN: u64 = 64 << 10;
const TAG_LEN: u64 = 16;

pub fn not_encrypted() -> Error {
    Error::Refused(
        "a stream that is not encrypted follows the encrypted data, so the file was changed".into(),
    )
}

/// Tells age's own complaints from the failures of the file beneath it.
fn failure(error: io::Error) -> io::Error {
    match error.downcast::<Error>() {
        Err(error)
            if !matches!(
                error.kind(),
                io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof
            ) =>
        {
            error
        }
        Err(_) => {
            Error::Refused("the encrypted data fails its authentication, so it was changed".into())
                .into()
        }
        Ok(error) => error.into(),
    }
}

pub struct Decrypted<R> {
    /// The age files, one after the other.
    pub ciphertext: Shared<R>,
    pub keyring: Keyring,
    /// Each with its part of the plaintext.
    files: Vec<(Range<u64>, AgeReader<Slice<R>>)>,
    position: u64,
    /// Gives zeros for what fails its authentication. The records inside then show the damage.
    is_salvaging: bool,
}

impl<R: Read + Seek> Decrypted<R> {
    pub fn new(ciphertext: R, keyring: Keyring, is_salvaging: bool) -> Self {
        Self {
            ciphertext: Shared::new(ciphertext),
            keyring,
            files: Vec::new(),
            position: 0,
            is_salvaging,
        }
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    fn len(&self) -> u64 {
        self.files.last().map_or(0, |(span, _)| span.end)
    }

    /// Opens the age file in `span` of the ciphertext, and adds its plaintext at the end.
    pub fn push(&mut self, span: Range<u64>, is_version: bool) -> Result<()> {
        let is_later = is_version && !self.files.is_empty();
        if is_later && self.keyring.archive_key.is_none() {
            self.read_archive_key()?;
        }
        let mut file =
            self.keyring.open(Slice::new(self.ciphertext.clone(), span.clone()), is_later)?;
        let len = match file.seek(SeekFrom::End(0)) {
            // With its last chunk lost, this is a little more than there was.
            Err(_) if self.is_salvaging => {
                (span.end - span.start) / (CHUNK_LEN + TAG_LEN) * CHUNK_LEN + CHUNK_LEN
            }
            len => len.map_err(|error| Error::from_read(failure(error)))?,
        };
        self.files.push((self.len()..self.len() + len, file));
        Ok(())
    }

    /// The key record is the first in the file.
    pub fn read_archive_key(&mut self) -> Result<&ArchiveKey> {
        self.position = 0;
        let (mut reader, mut record) = (Reader::new(&mut *self), Buffer::new());
        if let (_, Some(Item::Extra(extra))) = (reader.next_item()?, reader.next_item()?)
            && extra.kind == ExtraKind::KEY
        {
            reader.extra_payload(&extra, &mut record)?;
        }
        self.position = 0;
        let key = ArchiveKey::parse(&record).ok_or_else(|| {
            Error::Refused("the encrypted archive has no key for its versions".into())
        })?;
        Ok(self.keyring.archive_key.insert(key))
    }
}

impl<R: Read + Seek> Read for Decrypted<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let at = self.files.partition_point(|(span, _)| span.end <= self.position);
        let Some((span, file)) = self.files.get_mut(at) else { return Ok(0) };
        let offset = self.position - span.start;
        let len = (CHUNK_LEN - offset % CHUNK_LEN)
            .min(span.end - self.position)
            .min(out.len() as u64) as usize;
        match file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut out[..len])) {
            Err(_) if self.is_salvaging => out[..len].fill(0),
            outcome => outcome.map_err(failure)?,
        }
        self.position += len as u64;
        Ok(len)
    }
}

impl<R: Read + Seek> Seek for Decrypted<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = seek_target(to, self.position, || Ok(self.len()))?;
        Ok(self.position)
    }
}

/// The streams inside the encrypted file that `input` gives.
pub fn decrypt_in_order<R: Read + Send>(input: R, keyring: Keyring) -> impl Read + Send {
    let blocks = Blocks {
        reader: Reader::new(input),
        block: Default::default(),
        is_inside: false,
        memory_limit: keyring.options.memory_limit,
    };
    InOrder { blocks: Arc::new(Mutex::new(blocks)), keyring, file: None }
}

/// Gives the data of one stream at a time.
struct Blocks<R> {
    reader: Reader<R>,
    block: io::Cursor<Vec<u8>>,
    is_inside: bool,
    memory_limit: u64,
}

impl<R: Read> Blocks<R> {
    /// Moves into the next stream, if there is one.
    fn begin(&mut self) -> Result<bool> {
        self.is_inside = match self.reader.next_item()? {
            Some(Item::Header(flags)) if flags.version => return Err(versions_need_a_file()),
            Some(Item::Header(flags)) if flags.encrypted => true,
            Some(_) => return Err(not_encrypted()),
            None => false,
        };
        Ok(self.is_inside)
    }

    fn refill(&mut self) -> Result<()> {
        while self.is_inside && self.block.position() == self.block.get_ref().len() as u64 {
            match self.reader.next_item()? {
                Some(Item::Block(head)) => {
                    let mut block = StoredBlock::read(
                        &mut self.reader,
                        head,
                        [0, 0],
                        self.memory_limit,
                        std::mem::take(self.block.get_mut()).into(),
                    )?;
                    self.block = io::Cursor::new(
                        block.decode(&mut Workspace::default(), Buffer::new())?.new.into_vec(),
                    );
                }
                Some(Item::Extra(extra)) => {
                    self.reader.extra_payload(&extra, &mut Buffer::new())?
                }
                Some(Item::Window(_)) => {}
                _ => self.is_inside = false,
            }
        }
        Ok(())
    }
}

struct OneStream<R>(Arc<Mutex<Blocks<R>>>);

impl<R: Read> Read for OneStream<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut blocks = lock(&self.0);
        blocks.refill()?;
        blocks.block.read(out)
    }
}

struct InOrder<R> {
    blocks: Arc<Mutex<Blocks<R>>>,
    keyring: Keyring,
    file: Option<AgeReader<OneStream<R>>>,
}

impl<R: Read> Read for InOrder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.file.as_mut().map(|file| file.read(out).map_err(failure)).transpose()? {
                Some(count) if count > 0 || out.is_empty() => return Ok(count),
                _ => self.file = None,
            }
            if !lock(&self.blocks).begin()? {
                return Ok(0);
            }
            self.file = Some(self.keyring.open(OneStream(Arc::clone(&self.blocks)), false)?);
        }
    }
}
