//! The library's interface to archives.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use super::opened::{Opened, Packing};
use super::source::Source;
use crate::archive::catalog::{self, Catalog};
use crate::archive::{
    self, ExtractOptions, FirstFailure, Kind, Member, Patterns, Problem, Selection, Visitor, tar,
};
use crate::container::Map;
use crate::error::{Error, Result};
use crate::stream::{BlockCache, DecompressOptions, StoredBlock, thread_count};
use crate::{disk, escape};

/// An archive that is open for reading: one of ours, or any other that `squeeze decompress` extracts.
///
/// The format is told by content, and damage is mended from the parity, if there is some. Of an
/// archive with versions, the last is read.
///
/// ```
/// use squeeze::{Archive, CompressOptions, DecompressOptions};
///
/// let folder = tempfile::tempdir()?;
/// let (notes, packed) = (folder.path().join("notes"), folder.path().join("notes.sqz"));
/// std::fs::create_dir(&notes)?;
/// std::fs::write(notes.join("todo.txt"), "buy milk")?;
/// squeeze::pack(&[&notes], std::fs::File::create(&packed)?, &CompressOptions::default())?;
///
/// let mut archive = Archive::open(&packed, &DecompressOptions::default())?;
/// assert_eq!(archive.entries().len(), 2);
/// let mut text = Vec::new();
/// archive.read("notes/todo.txt", &mut text)?;
/// assert_eq!(text, b"buy milk");
/// archive.extract(folder.path().join("copy"))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Archive {
    opened: Opened,
    options: DecompressOptions,
    entries: Vec<Entry>,
    /// For each path, the number of the last entry that has it.
    numbers: HashMap<Vec<u8>, usize>,
    /// Where the entries came from a catalog, which has their places.
    cache: Option<(Map, BlockCache)>,
}

/// A member of an [`Archive`].
#[derive(Clone, Debug)]
pub struct Entry(catalog::Entry);

/// The type of an [`Entry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A regular file.
    File,
    /// A folder.
    Folder,
    /// A symbolic link.
    Symlink,
    /// A further name of an earlier entry.
    HardLink,
    /// A FIFO, a device or the like.
    Other,
}

impl Entry {
    /// The path as the archive has it. In an archive from elsewhere it may be absolute, or have `..`.
    pub fn path(&self) -> &Path {
        disk::path_from_bytes(&self.0.path)
    }

    /// The entry's type.
    pub fn kind(&self) -> EntryKind {
        match self.0.kind {
            Kind::File => EntryKind::File,
            Kind::Folder => EntryKind::Folder,
            Kind::Symlink => EntryKind::Symlink,
            Kind::HardLink => EntryKind::HardLink,
            Kind::Fifo | Kind::Device | Kind::Unreadable => EntryKind::Other,
        }
    }

    /// A file's length in bytes; 0 for any other type.
    pub fn size(&self) -> u64 {
        self.0.size
    }
}

impl Archive {
    /// Opens the file at `path`, and reads its list of entries.
    pub fn open(path: impl AsRef<Path>, options: &DecompressOptions) -> Result<Self> {
        Self::new(File::open(path).map_err(Error::Read)?, options)
    }

    /// The same for an archive that fills `input`.
    pub fn new(
        input: impl Read + Seek + Send + 'static,
        options: &DecompressOptions,
    ) -> Result<Self> {
        let source = Source::seekable(input).map_err(Error::Read)?;
        let (mut opened, header) = Opened::open_damaged(source, options.memory_limit)?;
        header.and_then(|()| opened.enter(options))?;
        let (cache, members) = match read_catalog(&mut opened) {
            Some((map, catalog)) => (Some((map, BlockCache::new(options))), catalog.entries),
            None => {
                opened.input.rewind().map_err(Error::Read)?;
                let listing = opened.list(false, options)?;
                listing.tar_fault.or(listing.trailing_bytes).map_or(Ok(()), Err)?;
                (None, listing.members)
            }
        };
        if members.is_empty() && !opened.is_archive() {
            return Err(Error::Refused("it holds no archive, only plain data".into()));
        }
        let numbers = members.iter().map(|member| member.path.clone()).zip(0..).collect();
        let entries = members.into_iter().map(Entry).collect();
        Ok(Self { opened, options: options.clone(), entries, numbers, cache })
    }

    /// The entries, in the archive's order.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Writes the contents of the file or hard link at `path`, and returns their length. Of several
    /// entries with that path, the last counts.
    ///
    /// Of a .sqz archive only the blocks that hold the file are read, and the latest are kept for
    /// the next call. After an error, what was written is not to be used.
    pub fn read(&mut self, path: impl AsRef<Path>, mut output: impl Write + Send) -> Result<u64> {
        let path = path.as_ref().as_os_str().as_encoded_bytes();
        let refuse = |what| Error::Refused(format!("{} is {what}", escape::printable(path)));
        let mut number = *self.numbers.get(path).ok_or_else(|| refuse("not in the archive"))?;
        let mut copier = Copier {
            output: &mut output,
            wanted: 0,
            path: Vec::new(),
            is_copying: false,
            link: None,
            shown: 0,
            written: 0,
        };
        loop {
            let entry = &self.entries[number].0;
            if let Some(first) = entry.same_as {
                number = first;
                continue;
            }
            if !matches!(entry.kind, Kind::File | Kind::HardLink) {
                return Err(refuse("not a file"));
            }
            if let Some(limit) = self.options.max_output.filter(|&limit| entry.size > limit) {
                return Err(Error::OutputLimit { limit });
            }
            self.copy(number, &mut copier)?;
            let Some(target) = copier.link.take() else { return Ok(copier.written) };
            let earlier = self.entries[..number].iter().rposition(|entry| entry.0.path == target);
            number = earlier
                .ok_or_else(|| refuse("a hard link to a file that is not in the archive"))?;
        }
    }

    /// Extracts all entries into `folder`, which is created if need be.
    ///
    /// Nothing is written outside it, and no file is replaced. An entry that fails does not stop
    /// the others; the error names the first such entry. As with tar, the umask applies to the modes
    /// in another program's archive, unless root extracts it.
    pub fn extract(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let (opened, options) = (&mut self.opened, &self.options);
        opened.input.rewind().map_err(Error::Read)?;
        if opened.is_checked_late() {
            opened.check_first(options)?;
        }
        let threads = thread_count(options.threads);
        let to = ExtractOptions {
            target: folder.as_ref(),
            force: false,
            threads,
            inputs: &[],
            same_permissions: opened.is_own_archive(),
            all_xattrs: false,
            warns_of_namesakes: false,
        };
        let failure = FirstFailure::default();
        let report = &|problem: Problem| failure.report(problem);
        archive::extract(&to, report, |visitor| {
            opened.visit(&mut Selection::new(&Patterns::default()), visitor, options, report)
        })?;
        failure.or(())
    }

    /// Shows `copier` the entry with this `number`.
    fn copy(&mut self, number: usize, copier: &mut Copier) -> Result<()> {
        let entry = &self.entries[number].0;
        copier.expect(&entry.path, 0);
        if let Some((map, cache)) = &mut self.cache {
            let (input, mut parser) = (&mut self.opened.input, tar::Parser::new(copier));
            let fetch = &mut |offset| {
                StoredBlock::find(&mut *input, map, offset, self.options.memory_limit)
            };
            let parsed = cache.write(std::slice::from_ref(&entry.span), fetch, &mut parser);
            match parsed.and_then(|()| parser.finish_part()) {
                // Reading from the start, below, mends from the parity.
                Err(Error::Damaged { .. }) => {}
                outcome => return outcome,
            }
        }
        // Of a version, only this one entry is decoded.
        let before = if self.opened.versions.is_some() { &[] } else { &self.entries[..number] };
        copier
            .expect(&entry.path, before.iter().filter(|other| other.0.path == entry.path).count());
        let (failure, everything) = (FirstFailure::default(), Patterns::default());
        let report = &|problem: Problem| failure.report(problem);
        let options = &DecompressOptions { max_output: None, ..self.options.clone() };
        self.opened.input.rewind().map_err(Error::Read)?;
        if self.opened.versions.is_some() {
            let mut parser = tar::Parser::new(copier);
            self.opened.decode_ranges(std::slice::from_ref(&entry.span), &mut parser, options)?;
        } else if self.opened.has_member_table() {
            self.opened.member_table(options)?.visit(copier, &|path| path == entry.path, report)?;
        } else {
            self.opened.visit(&mut Selection::new(&everything), copier, options, report)?;
        }
        failure.or(())
    }
}

/// `None` also where it fails: reading from the start then mends the damage, or names it.
fn read_catalog(opened: &mut Opened) -> Option<(Map, Catalog)> {
    let is_plain = matches!(opened.packing, Packing::Sqz(_)) && opened.versions.is_none();
    let mut map = opened.map_if(is_plain).ok()??;
    let catalog = Catalog::read(&mut opened.input, &mut map).ok()??;
    Some((map, catalog))
}

/// Writes out the data of one member.
struct Copier<'a> {
    output: &'a mut (dyn Write + Send),
    path: Vec<u8>,
    /// Counts down the members with that path. The one at 0 is wanted.
    wanted: isize,
    is_copying: bool,
    /// The member's target, if it is a hard link.
    link: Option<Vec<u8>>,
    /// The member's bytes so far, in this pass and in all. A second pass does not repeat any.
    shown: u64,
    written: u64,
}

impl Copier<'_> {
    fn expect(&mut self, path: &[u8], namesakes_before: usize) {
        (self.path, self.wanted, self.shown) = (path.to_vec(), namesakes_before as isize, 0);
    }
}

impl Visitor for Copier<'_> {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        self.is_copying = member.path == self.path && self.wanted == 0;
        self.wanted -= isize::from(member.path == self.path);
        if self.is_copying && member.kind == Kind::HardLink {
            self.link = Some(member.target);
        }
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.is_copying {
            let known = (self.written - self.shown).min(bytes.len() as u64) as usize;
            self.output.write_all(&bytes[known..])?;
            self.shown += bytes.len() as u64;
            self.written = self.written.max(self.shown);
        }
        Ok(())
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        archive::zeros(if self.is_copying { len } else { 0 }).try_for_each(|zeros| self.data(zeros))
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        Ok(())
    }
}
