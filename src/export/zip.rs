//! ZIP, with deflate. Small members are compressed side by side, and a large one in pieces.
//!
//! The writer never seeks, so each member's sizes and CRC follow its data, as with `zip -`.

use std::io::{self, BufWriter, Write};
use std::mem::{self, ManuallyDrop};
use std::sync::Mutex;

use ::zip::ZipWriter;
use ::zip::result::ZipResult;
use ::zip::write::StreamWriter;

use super::deflate::{self, Deflated, JOB_MEMORY, PIECE_LEN, Piece};
use super::options::{Input, Options, Output};
use super::zip_entry::Entry;
use crate::archive::{Kind, Member, Visitor, tar};
use crate::buffer::Buffer;
use crate::error::{Error, Result};
use crate::escape;
use crate::stream::pipeline::{self, Job};
use crate::stream::{lock, thread_count};

/// A piece of a member's data. The first piece comes with the member's entry.
struct Part<T> {
    entry: Option<Entry>,
    data: T,
}

/// The work of one job, and whether it is the last.
type Batch = (Vec<Part<Piece>>, bool);

/// Writes an archive whose only member is `input`.
pub fn of_file(input: Input, entry: Entry, output: Output, options: &Options) -> Result<()> {
    let (mut entry, mut next) = (Some(entry), Piece::default());
    write(output, options, || {
        let is_last = !next.fill_from(input)?;
        if let Some(entry) = entry.as_mut().filter(|_| is_last) {
            // Even of a pipe it is known now that it needs no ZIP64.
            entry.size = Some(PIECE_LEN as u64);
        }
        let following = next.next();
        options.advance(next.len());
        Ok((vec![Part { entry: entry.take(), data: mem::replace(&mut next, following) }], is_last))
    })
}

/// Writes the members of a tar stream, which may be files, folders and symbolic links.
pub fn of_tar(input: Input, output: Output, options: &Options) -> Result<()> {
    let parts = Mutex::new(Vec::new());
    let mut collector = Collector(&parts);
    let (mut parser, mut chunk) = (tar::Parser::new(&mut collector), Buffer::new());
    write(output, options, || {
        chunk.clear();
        let is_last = !chunk.fill_from(input, PIECE_LEN).map_err(Error::Read)?;
        parser.write_all(&chunk).map_err(Error::from_write)?;
        options.advance(chunk.len());
        if is_last {
            parser.finish()?;
        }
        // The last member may go on in the next batch.
        let mut parts = lock(&parts);
        let following = parts.last().map(|part| Part { entry: None, data: part.data.next() });
        Ok((mem::replace(&mut parts, Vec::from_iter(following)), is_last))
    })
}

struct Collector<'a>(&'a Mutex<Vec<Part<Piece>>>);

impl Visitor for Collector<'_> {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        if !matches!(member.kind, Kind::File | Kind::Folder | Kind::Symlink) {
            let (path, kind) = (escape::printable(&member.path), member.kind.name());
            return Err(Error::Refused(format!("{path}: a ZIP file cannot hold a {kind}")).into());
        }
        lock(self.0).push(Part { entry: Some(Entry::of(member)), data: Piece::default() });
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        lock(self.0).last_mut().expect("data follows a member's header").data.extend(bytes);
        Ok(())
    }

    /// ZIP has no such mark, and whoever read the tree has reported the change.
    fn mark_changed(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write(
    output: Output,
    options: &Options,
    mut next_batch: impl FnMut() -> Result<Batch> + Send,
) -> Result<()> {
    let source =
        || next_batch().map(|(task, is_last)| Some(Job { task, memory: JOB_MEMORY, is_last }));
    let work = |parts: Vec<Part<Piece>>, _: &mut _| {
        let mut compressor = deflate::compressor(options);
        let deflate = |Part { entry, data: piece }: Part<Piece>| {
            let data = piece.deflate(&mut compressor)?;
            if options.verify {
                piece.verify(&data.bytes)?;
            }
            Ok(Part { entry, data })
        };
        parts.into_iter().map(deflate).collect::<Result<Vec<_>>>()
    };
    let error = Mutex::new(None);
    let check = |outcome: ZipResult<()>| match (lock(&error).take(), outcome) {
        (Some(error), _) => Err(Error::Write(error)),
        (None, Err(error)) => Err(Error::Refused(format!("cannot write the ZIP file: {error}"))),
        (None, Ok(())) => Ok(()),
    };
    let mut archive = Archive::new(Guarded { output, error: &error });
    let sink = |parts: Vec<Part<Deflated>>| {
        check(parts.into_iter().try_for_each(|part| archive.add(part)))
    };
    pipeline::run(thread_count(options.threads), options.memory_limit, source, work, sink)?;
    check(archive.finish())
}

/// The crate's writer finishes the archive when it is dropped, and prints its own message if that
/// fails. So it writes to this, which keeps the first error, and after it discards everything.
struct Guarded<'a> {
    output: Output<'a>,
    error: &'a Mutex<Option<io::Error>>,
}

impl Write for Guarded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut error = lock(self.error);
        if error.is_none() {
            *error = self.output.write_all(bytes).err();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Archive<'a> {
    /// It is not dropped after a failure, since the archive would then look complete.
    zip: ManuallyDrop<ZipWriter<StreamWriter<BufWriter<Guarded<'a>>>>>,
    /// The CRC and the length so far, while the current member is a regular file.
    file: Option<(crc32fast::Hasher, u64)>,
}

impl<'a> Archive<'a> {
    fn new(output: Guarded<'a>) -> Self {
        let zip = ZipWriter::new_stream(BufWriter::with_capacity(256 << 10, output));
        Self { zip: ManuallyDrop::new(zip.set_auto_large_file()), file: None }
    }

    fn add(&mut self, Part { entry, data }: Part<Deflated>) -> ZipResult<()> {
        if let Some(entry) = entry {
            self.end_file()?;
            entry.start(&mut self.zip)?;
            self.file = entry.is_file().then(Default::default);
        }
        let Some((crc, len)) = &mut self.file else { return Ok(()) };
        crc.combine(&data.crc);
        *len += data.len;
        // SAFETY: the member's own compressor is given no data, so all that it writes is the final
        // block that these pieces lack. The archive stays well-formed, and nothing seeks.
        let output = unsafe { self.zip.get_mut() }.expect("the archive is open");
        Ok(output.write_all(&data.bytes)?)
    }

    fn end_file(&mut self) -> ZipResult<()> {
        let Some((crc, len)) = self.file.take() else { return Ok(()) };
        // SAFETY: a file is being written, and these are the length and the CRC of its data.
        unsafe { self.zip.set_file_metadata(len, crc.finalize()) }
    }

    fn finish(mut self) -> ZipResult<()> {
        self.end_file()?;
        Ok(ManuallyDrop::into_inner(self.zip).finish()?.flush()?)
    }
}
