//! Shows the members of a ZIP file to a visitor. The format is PKWARE's APPNOTE.TXT.
//!
//! We read the directory ourselves, to keep members that share a name and to accept what other
//! readers accept. Crates decrypt and decompress the data.

mod data;
mod directory;
mod entry;

pub use directory::{ends_with_directory, has_local_header};

use std::io::{BufReader, Read, Seek};

use super::code_page::CodePage;
use super::member::{Kind, Member, Problem, Report, Visitor};
use super::table::{self, MemberTable};
use crate::error::{Error, Result};
use crate::stream::DecompressOptions;
use data::Unpacker;
use directory::Directory;
use entry::Entry;

pub struct Zip<R> {
    input: BufReader<R>,
    entries: Vec<Entry>,
    unpacker: Unpacker,
    warnings: Vec<String>,
}

impl<R: Read + Seek> Zip<R> {
    pub fn open(input: R, options: &DecompressOptions) -> Result<Self> {
        let mut input = BufReader::new(input);
        let directory = Directory::find(&mut input)?;
        let mut entries = directory.read(&mut input)?;
        let chosen = options.encoding.as_deref().and_then(CodePage::named);
        let mut warnings = Vec::from_iter(decode_names(&mut entries, chosen));
        if directory.follows_other_members {
            warnings.push("several ZIP files are joined in it, and only the last is read".into());
        }
        Ok(Self { input, entries, unpacker: Unpacker::new(options), warnings })
    }

    fn warn(&self, report: Report) {
        self.warnings.iter().for_each(|warning| report(Problem::warning(b"", warning)));
    }

    /// The inner error is the member's own.
    fn show(&mut self, number: usize, visitor: &mut dyn Visitor) -> Result<Result<()>> {
        let entry = &mut self.entries[number];
        let found = entry.enter(&mut self.input);
        let member = entry.member();
        if member.kind == Kind::Folder {
            return table::show(member, 0, visitor, |_| Ok(()));
        }
        if found.is_err() {
            return Ok(found);
        }
        let (stored, unpacker) =
            (&mut (&mut self.input).take(entry.stored_len), &mut self.unpacker);
        table::show(member, entry.len, visitor, |output| unpacker.unpack(entry, stored, output))
    }
}

impl<R: Read + Seek> MemberTable for Zip<R> {
    fn list(
        &mut self,
        visitor: &mut dyn Visitor,
        with_targets: bool,
        report: Report,
    ) -> Result<()> {
        self.warn(report);
        for number in 0..self.entries.len() {
            let entry = &mut self.entries[number];
            if with_targets && entry.utc_time.is_none() {
                // The local header may have the time. Damage to it is for `test` to report.
                _ = entry.enter(&mut self.input);
            }
            let member @ Member { kind, .. } = entry.member();
            let has_target = with_targets && kind == Kind::Symlink && !entry.is_encrypted();
            if !has_target || self.show(number, visitor)?.is_err() {
                visitor.begin(member).map_err(Error::from_write)?;
            }
        }
        Ok(())
    }

    fn visit(
        &mut self,
        visitor: &mut dyn Visitor,
        wants: &dyn Fn(&[u8]) -> bool,
        report: Report,
    ) -> Result<()> {
        self.warn(report);
        for number in 0..self.entries.len() {
            if wants(self.entries[number].path())
                && let Err(error) = self.show(number, visitor)?
            {
                let entry = &self.entries[number];
                let cause = table::cause_of(&error, entry.is_encrypted());
                report(Problem::failure(entry.path(), cause));
            }
        }
        Ok(())
    }
}

/// Turns the names into UTF-8 with `/` between components. Returns a warning if that took a guess.
///
/// Unless a code page is `chosen`, names from Unix stay the bytes that they are, as do names that
/// are UTF-8 without saying so.
fn decode_names(entries: &mut [Entry], chosen: Option<CodePage>) -> Option<String> {
    let is_utf8 = |name: &[u8]| str::from_utf8(name).is_ok();
    let mut unmarked: Vec<&mut Entry> = entries
        .iter_mut()
        .filter(|entry| !entry.is_unicode && !entry.name.is_ascii())
        .filter(|entry| chosen.is_some() || !entry.is_from_unix())
        .collect();
    // Among many names in a code page, a few are valid UTF-8 by chance.
    let valid = unmarked.iter().filter(|entry| is_utf8(&entry.name)).count();
    if chosen.is_none() && valid * 2 >= unmarked.len() {
        unmarked.retain(|entry| !is_utf8(&entry.name));
    }
    let (page, is_sure) = chosen.map(|page| (page, true)).unwrap_or_else(|| {
        CodePage::guess(&unmarked.iter().map(|entry| &entry.name[..]).collect::<Vec<_>>())
    });
    for entry in unmarked {
        entry.name = page.decode(std::mem::take(&mut entry.name));
    }
    // Only now, since `\` can be the second byte of a character in a code page.
    for entry in entries.iter_mut().filter(|entry| !entry.is_from_unix() && is_utf8(&entry.name)) {
        entry.name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    (!is_sure).then(|| {
        format!(
            "its names were read as {}, by a guess; if they look wrong, use --encoding",
            page.name()
        )
    })
}
