//! Shows the members of a 7z file to a visitor. The `sevenz-rust2` crate reads the format.
//!
//! Members share solid blocks. A block is decoded up to the last member that is wanted of it, and
//! damage costs the rest of that block only.

use std::collections::HashMap;
use std::io::{self, BufReader, Read, Seek};

use sevenz_rust2::{Archive, ArchiveEntry, BlockDecoder, Error as Fault, Password};

use super::listed::Listed;
use super::member::{Kind, Member, Problem, Report, Visitor};
use super::table::{self, MemberTable, WRONG_PASSPHRASE_OR_DAMAGE, unsupported};
use crate::disk::Time;
use crate::error::{Error, Result, describe};
use crate::formats::compressed;
use crate::stream::DecompressOptions;

pub const MAGIC: &[u8] = b"7z\xbc\xaf\x27\x1c";

pub struct SevenZip<R> {
    input: BufReader<R>,
    archive: Archive,
    options: DecompressOptions,
    chunk: Vec<u8>,
}

impl<R: Read + Seek> SevenZip<R> {
    pub fn open(input: R, options: &DecompressOptions) -> Result<Self> {
        let (mut input, limit) = (BufReader::new(input), options.memory_limit);
        let has_header = has_header(&mut input)?;
        let mut read =
            |password| Archive::read_with_memory_limit(&mut input, &password, kibibytes(limit));
        let (archive, is_encrypted) = match read(Password::empty()) {
            _ if !has_header => (Ok(Archive::default()), false),
            Err(Fault::PasswordRequired) => (read(Password::new(options.passphrase.get()?)), true),
            archive => (archive, false),
        };
        let archive = archive.map_err(|fault| match translate(fault, limit) {
            Error::Damaged { .. } if is_encrypted => {
                Error::Refused(WRONG_PASSPHRASE_OR_DAMAGE.into())
            }
            Error::Damaged { cause, .. } => {
                Error::Refused(format!("the 7z file's header is damaged: {cause}"))
            }
            other => other,
        })?;
        Ok(Self { input, archive, options: options.clone(), chunk: vec![0; 256 << 10] })
    }

    /// Shows the entries with these numbers, which ascend.
    fn show(&mut self, numbers: &[usize], visitor: &mut dyn Visitor, report: Report) -> Result<()> {
        let block_of = |&number: &usize| {
            let block = self.archive.stream_map.file_block_index.get(number).copied().flatten();
            block.filter(|_| self.archive.files[number].has_stream)
        };
        let (mut with_data, mut empty) = (Vec::new(), Vec::new());
        for number in numbers {
            match block_of(number) {
                Some(block) => with_data.push((block, *number)),
                None => empty.push(&self.archive.files[*number]),
            }
        }
        for entry in empty {
            let member = member(entry);
            let (path, len) = (member.path.clone(), entry.size);
            if let Err(error) = table::show(member, len, visitor, |_| Ok(()))? {
                report(Problem::failure(&path, table::cause_of(&error, false)));
            }
        }
        with_data.chunk_by(|a, b| a.0 == b.0).try_for_each(|wanted| {
            let numbers: Vec<usize> = wanted.iter().map(|&(_, number)| number).collect();
            self.show_block(wanted[0].0, &numbers, visitor, report)
        })
    }

    fn show_block(
        &mut self,
        block: usize,
        mut wanted: &[usize],
        visitor: &mut dyn Visitor,
        report: Report,
    ) -> Result<()> {
        let Self { input, archive, options, chunk } = self;
        let (is_encrypted, limit) = (archive.is_file_encrypted(wanted[0]), options.memory_limit);
        let mut next = archive.stream_map.block_first_file_index[block];
        // An error in the outer result stops the archive, and one in the inner the block.
        let mut outcome = Ok(Ok(()));
        let mut each = |entry: &ArchiveEntry, data: &mut dyn Read| {
            next += 1;
            if wanted.first() == Some(&(next - 1)) {
                outcome = table::show(member(entry), entry.size, visitor, |output| {
                    compressed::copy(data, chunk, output).map_err(|error| match error {
                        Error::Read(error) => translate(error.into(), limit),
                        other => other,
                    })
                });
                if !matches!(outcome, Ok(Ok(()))) {
                    return Ok(false);
                }
                wanted = &wanted[1..];
            }
            // A member with no CRC of its own is checked by its block's, at the end.
            Ok(!wanted.is_empty() || !entry.has_crc)
        };
        let passphrase = if is_encrypted { options.passphrase.get() } else { Ok("") };
        let decoded = passphrase.map(Password::new).and_then(|password| {
            // More threads would hold whole blocks in memory.
            BlockDecoder::new_with_memory_limit(
                1,
                kibibytes(limit),
                block,
                archive,
                &password,
                input,
            )
            .for_each_entries(&mut each)
            .map_err(|fault| translate(fault, limit))
        });
        let error = match outcome?.and(decoded) {
            Ok(_) if wanted.is_empty() => return Ok(()),
            Ok(_) => Error::damaged(0, "its block does not hold it"),
            Err(error @ Error::MemoryLimit { .. }) => return Err(error),
            Err(error) => error,
        };
        let cause = table::cause_of(&error, is_encrypted);
        for &number in wanted {
            report(Problem::failure(&member(&archive.files[number]).path, &cause));
        }
        if wanted.is_empty() { Err(Error::Refused(cause)) } else { Ok(()) }
    }

    /// The numbers of the entries that `wants`. An "anti-item" only marks a deletion.
    fn numbers(&self, wants: impl Fn(usize, Member) -> bool) -> Vec<usize> {
        let entries = self.archive.files.iter().enumerate();
        let chosen = entries.filter(|(at, entry)| !entry.is_anti_item && wants(*at, member(entry)));
        chosen.map(|(number, _)| number).collect()
    }
}

impl<R: Read + Seek> MemberTable for SevenZip<R> {
    fn list(&mut self, visitor: &mut dyn Visitor, with_targets: bool, _: Report) -> Result<()> {
        let mut links = Listed::default();
        if with_targets {
            let numbers = self.numbers(|number, member| {
                member.kind == Kind::Symlink && !self.archive.is_file_encrypted(number)
            });
            // Whatever keeps a target from being read is for `test` to report.
            _ = self.show(&numbers, &mut links, &|_| {});
        }
        let paths = links.catalog.entries.into_iter().map(|entry| entry.path);
        let mut targets: HashMap<_, _> = paths.zip(links.details).collect();
        self.numbers(|_, _| true).into_iter().try_for_each(|number| {
            let mut member = member(&self.archive.files[number]);
            member.target = targets.remove(&member.path).map_or(Vec::new(), |link| link.target);
            visitor.begin(member).map_err(Error::from_write)
        })
    }

    fn visit(
        &mut self,
        visitor: &mut dyn Visitor,
        wants: &dyn Fn(&[u8]) -> bool,
        report: Report,
    ) -> Result<()> {
        self.show(&self.numbers(|_, member| wants(&member.path)), visitor, report)
    }
}

fn kibibytes(bytes: u64) -> usize {
    (bytes >> 10).try_into().unwrap_or(usize::MAX)
}

/// The first 32 bytes say where the header is, which ends the file. An empty archive has none.
fn has_header(input: &mut (impl Read + Seek)) -> Result<bool> {
    let cut =
        || Error::Refused("the 7z file is cut short, or is the first of several parts".into());
    let len = input.seek(io::SeekFrom::End(0)).map_err(Error::Read)?;
    let (rest, mut start) = (len.checked_sub(32).ok_or_else(cut)?, [0; 32]);
    input.rewind().and_then(|()| input.read_exact(&mut start)).map_err(Error::Read)?;
    let number =
        |at: usize| u64::from_le_bytes(*start[at..].first_chunk().expect("within 32 bytes"));
    if crc32fast::hash(&start[12..]).to_le_bytes() != start[8..12] {
        return Err(Error::Refused(
            "the 7z file's header is damaged, or was never finished".into(),
        ));
    }
    let (offset, size) = (number(12), number(20));
    if offset.saturating_add(size) > rest { Err(cut()) } else { Ok(size > 0) }
}

fn translate(fault: Fault, limit: u64) -> Error {
    let cause = match fault {
        Fault::MaxMemLimited { actaul_kb, .. } => {
            return Error::MemoryLimit { need: (actaul_kb as u64).saturating_mul(1024), limit };
        }
        Fault::UnsupportedCompressionMethod(name) => {
            return unsupported(&format!("the method {name}"));
        }
        Fault::UnsupportedVersion { major, minor } => {
            return unsupported(&format!("version {major}.{minor} of the 7z format"));
        }
        Fault::Unsupported(what) => return unsupported(&format!("a rare feature of 7z ({what})")),
        Fault::ExternalUnsupported => return unsupported("an external 7z header"),
        Fault::Io(error, _) | Fault::MaybeBadPassword(error) => match error.downcast() {
            Ok(inner) => return translate(inner, limit),
            Err(error) if error.raw_os_error().is_some() => return Error::Read(error),
            Err(error) => describe(&error),
        },
        Fault::ChecksumVerificationFailed | Fault::NextHeaderCrcMismatch => {
            "the data fails its CRC-32 check".to_owned()
        }
        Fault::Other(cause) => cause.into_owned(),
        _ => "a record is malformed".to_owned(),
    };
    Error::damaged(0, cause)
}

fn member(entry: &ArchiveEntry) -> Member {
    const HAS_UNIX_MODE: u32 = 0x8000;
    let attributes = if entry.has_windows_attributes { entry.windows_attributes } else { 0 };
    let has_mode = attributes & HAS_UNIX_MODE != 0;
    let (kind, mode) = table::kind_and_mode(attributes, has_mode, entry.is_directory);
    let path = match &entry.name[..] {
        // As when 7z has read standard input.
        "" => "unnamed".to_owned(),
        name if has_mode => name.to_owned(),
        name => name.replace('\\', "/"),
    };
    let ticks = entry.has_last_modified_date.then(|| entry.last_modified_date.into());
    Member {
        size: if kind == Kind::File { entry.size } else { 0 },
        mode,
        modified: ticks.map(Time::from_windows_ticks).unwrap_or_default(),
        ..Member::new(path.into_bytes(), kind)
    }
}
