//! One version as a tar stream, put together from ranges of the file's data.

use std::io::Write;
use std::ops::Range;

use super::delta::Stored;
use super::history::History;
use crate::archive::catalog::Entry;
use crate::archive::pack::folder_rank;
use crate::archive::{Kind, tar};
use crate::error::{Error, Result};

/// Writes ranges of the file's data, which come in any order.
pub type ReadData<'a> = &'a mut dyn FnMut(&[Range<u64>], &mut dyn Write) -> Result<()>;

pub struct View {
    /// With their spans in the version's tar stream.
    pub entries: Vec<Entry>,
    /// For each entry, its number in the history, and where its header and its contents are.
    pub(super) parts: Vec<(usize, [Range<u64>; 2])>,
}

impl View {
    /// The version at `place`. Its files come in the order of their contents, so that each block is
    /// decoded once; then the links to them, and the folders as in any archive.
    pub fn new(history: &History, place: usize) -> Self {
        let mut members: Vec<_> =
            history.members_at(place).map(|(number, member)| (number, &member.stored)).collect();
        members.sort_by_key(|&(_, Stored { path, kind, header, contents, .. })| {
            let link = *kind == Kind::HardLink;
            let rank = folder_rank(path, *kind == Kind::Folder, *kind == Kind::Symlink);
            (
                link,
                rank,
                *kind == Kind::Symlink,
                if *kind == Kind::File { *contents } else { *header },
            )
        });
        // A hard link may name a symbolic link, and so can only follow the folders.
        let links = members.partition_point(|(_, member)| member.kind != Kind::HardLink);
        let is_early = |&(_, member): &(usize, &Stored)| {
            history.members[member.contents as usize].stored.kind != Kind::Symlink
        };
        let (early, late): (Vec<_>, Vec<_>) =
            members.split_off(links).into_iter().partition(is_early);
        let folders = members
            .partition_point(|(_, member)| !matches!(member.kind, Kind::Folder | Kind::Symlink));
        members.splice(folders..folders, early);
        members.extend(late);

        let mut places = vec![None; history.members.len()];
        let (mut view, mut start) = (Self { entries: Vec::new(), parts: Vec::new() }, 0u64);
        for (
            number,
            &Stored { ref path, kind, was_changing, header, header_len, size, contents },
        ) in members
        {
            let mark = if was_changing { tar::CHANGED_MARK_LEN } else { 0 };
            let span = start
                ..start
                    .saturating_add(u64::from(header_len) + tar::padded(size) + mark)
                    .min(1 << 62);
            let same_as = (kind == Kind::HardLink).then(|| places[contents as usize]).flatten();
            (places[number], start) = (Some(view.entries.len()), span.end);
            view.entries.push(Entry {
                path: path.to_vec(),
                kind,
                size,
                was_changing,
                span,
                same_as,
            });
            view.parts.push((
                number,
                [header..header + u64::from(header_len), contents..contents + tar::padded(size)],
            ));
        }
        view
    }

    /// The length of the tar stream.
    pub fn len(&self) -> u64 {
        self.entries.last().map_or(0, |entry| entry.span.end) + tar::END.len() as u64
    }

    /// The ranges of the file's data that the entry at `place` needs.
    pub fn needs(&self, place: usize) -> &[Range<u64>; 2] {
        &self.parts[place].1
    }

    /// Writes ascending `ranges` of the tar stream.
    pub fn write(
        &self,
        ranges: &[Range<u64>],
        read: ReadData,
        output: &mut dyn Write,
    ) -> Result<()> {
        let (mut stored, mut mark) = (Vec::<Range<u64>>::new(), Vec::new());
        tar::write_changed_mark(&mut mark);
        for range in ranges {
            // The part of `range` within `len` bytes from `start`, counted from there.
            let within = |start: u64, len: u64| {
                range.start.saturating_sub(start).min(len)..range.end.saturating_sub(start).min(len)
            };
            let mut put = |start: u64, bytes: &[u8], stored: &mut Vec<_>| match within(
                start,
                bytes.len() as u64,
            ) {
                part if part.is_empty() => Ok(()),
                part => {
                    read(&std::mem::take(stored), output)?;
                    output
                        .write_all(&bytes[part.start as usize..part.end as usize])
                        .map_err(Error::from_write)
                }
            };
            let first = self.entries.partition_point(|entry| entry.span.end <= range.start);
            for (entry, (_, parts)) in self.entries[first..]
                .iter()
                .zip(&self.parts[first..])
                .take_while(|(entry, _)| entry.span.start < range.end)
            {
                let mut start = entry.span.start;
                for part in parts {
                    let wanted = within(start, part.end - part.start);
                    start += part.end - part.start;
                    match stored.last_mut() {
                        _ if wanted.is_empty() => {}
                        Some(last) if last.end == part.start + wanted.start => {
                            last.end = part.start + wanted.end
                        }
                        _ => stored.push(part.start + wanted.start..part.start + wanted.end),
                    }
                }
                if entry.was_changing {
                    put(start, &mark, &mut stored)?;
                }
            }
            put(self.len() - tar::END.len() as u64, &tar::END, &mut stored)?;
        }
        read(&stored, output)
    }
}
