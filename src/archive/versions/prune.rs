//! Copies a version from one archive to the end of another.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::ops::Range;

use super::append::{Added, Draft, Target, append};
use super::delta::{Hashes, Head};
use super::history::History;
use super::members::{Known, MAX_HELD};
use super::view::{ReadData, View};
use crate::archive::{Kind, tar};
use crate::error::Result;

/// Appends the version at `place` of `old` to `target`, which is empty or ends with the one before it.
pub fn copy_version(
    target: Target,
    old: &History,
    place: usize,
    read: &mut (impl FnMut(&[Range<u64>], &mut dyn Write) -> Result<()> + Send),
    now: u64,
) -> Result<Added> {
    let (view, version, history) = (View::new(old, place), &old.versions[place], target.history);
    let before = place.checked_sub(1).filter(|_| !history.versions.is_empty());
    let copied: HashSet<usize> = before
        .into_iter()
        .flat_map(|before| old.members_at(before))
        .map(|(number, _)| number)
        .collect();
    let hashes: HashMap<u64, _> = old
        .contents
        .iter()
        .filter(|((size, _), _)| *size > MAX_HELD)
        .map(|(&(_, hash), &offset)| (offset, hash))
        .collect();
    let (mut known, mut spans, mut unchanged, mut files_size) =
        (Known::default(), Vec::new(), HashSet::new(), 0u64);
    for (entry, &(number, _)) in view.entries.iter().zip(&view.parts) {
        let member = &old.members[number];
        if copied.contains(&number) {
            unchanged.insert(&member.stored.path);
            continue;
        }
        known.stamps.insert(&member.stored.path, member.stamp);
        known.hashes.extend(
            hashes
                .get(&member.stored.contents)
                .filter(|_| entry.kind == Kind::File)
                .map(|&hash| (entry.path.clone(), hash)),
        );
        spans.push(entry.span.clone());
        files_size = files_size.saturating_add(entry.size);
    }
    let mut is_kept = vec![false; history.members.len()];
    history
        .last_members()
        .for_each(|(number, member)| is_kept[number] = unchanged.contains(&member.stored.path));
    let tree_stamp =
        if place + 1 == old.versions.len() { old.head.tree_stamp } else { Default::default() };
    let head = Head {
        number: version.number,
        time: version.time.unwrap_or(now),
        tree_stamp,
        ..Head::default()
    };
    let draft = Draft { head, known, is_kept, learned: Hashes::default(), files_size };
    append(target, draft, &|_| {}, |visitor| {
        let mut parser = tar::Parser::new(visitor);
        view.write(&spans, read as ReadData, &mut parser)?;
        parser.finish_part().map(|()| true)
    })
}
