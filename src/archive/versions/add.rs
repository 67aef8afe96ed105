//! Adds a tree as it is now, reading only the files that may have changed.

use std::collections::{HashMap, HashSet};
use std::hash::Hasher;
use std::io::{self, BufReader};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use twox_hash::XxHash3_64;

use super::append::{Added, Draft, Target, append};
use super::delta::{self, Hash, Hashes, Head, STAMP_MASK, Stamp};
use super::history::History;
use super::members::{Digester, Known, MAX_HELD};
use crate::archive::{Kind, Problem, Report, Tree, Visitor, tar, write_tar};
use crate::container::Totals;
use crate::disk::{FileId, NodeKind, Status};
use crate::error::{Error, Result};

/// A file system's clock may give two changes the same time if they are this close.
const CLOCK_TICK: Duration = Duration::from_millis(20);

/// Appends `tree` as a version. A node that is among `outputs` is left out. `base_time` is when
/// the archive was last written, in seconds since 1970.
///
/// Also returns the permissions that leave the archive no more readable than what was added.
pub fn add(
    mut target: Target,
    tree: &Tree,
    outputs: &[FileId],
    base_time: u64,
    report: Report,
) -> Result<(Added, u32)> {
    let history = target.history;
    let (nodes, tree_stamp) = stamps(tree, outputs);
    let last: HashMap<&[u8], usize> =
        history.last_members().map(|(number, member)| (&member.stored.path[..], number)).collect();
    let is_same_tree = tree_stamp == history.head.tree_stamp;
    let (mut is_kept, mut known, mut sizes) =
        (vec![is_same_tree; history.members.len()], Known::default(), Vec::new());
    for (path, stamp, size) in nodes.into_iter().filter(|_| !is_same_tree) {
        match last.get(path).filter(|&&number| stamp != 0 && history.members[number].stamp == stamp)
        {
            Some(&number) => is_kept[number] = true,
            None => {
                known.stamps.insert(path, stamp);
                sizes.push((size, path));
            }
        }
    }
    drop(last);
    let learned = if sizes.is_empty() || !history.contents.is_empty() {
        Hashes::default()
    } else {
        learn_base(&mut target, &mut known)?
    };
    known.hashes = hash_large_files(tree, &sizes, history, &learned)?;
    let changed = tree.only(|path| known.stamps.contains_key(path));
    let files_size = sizes.iter().fold(0, |sum: u64, &(size, _)| sum.saturating_add(size));
    drop(sizes);

    let time = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs());
    let number = history.versions.last().map_or(1, |version| version.number + 1);
    let base_time = if history.head.number == 0 { base_time } else { 0 };
    let draft = Draft {
        head: Head { number, time, base_time, tree_stamp, ..Head::default() },
        known,
        is_kept,
        learned,
        files_size,
    };
    let (has_failed, mut mode) = (AtomicBool::new(false), 0);
    let watch = &|problem: Problem| {
        has_failed.fetch_or(problem.is_failure, Ordering::Relaxed);
        report(problem)
    };
    let added = append(target, draft, report, |visitor| {
        mode = show_tree(&changed, outputs, watch, visitor)?;
        Ok(!has_failed.load(Ordering::Relaxed))
    })?;
    Ok((added, mode))
}

/// A node's path, stamp and size.
type Stamped<'t> = (&'t [u8], Stamp, u64);

/// The nodes, and the stamp of them all.
fn stamps<'t>(tree: &'t Tree, outputs: &[FileId]) -> (Vec<Stamped<'t>>, Hash) {
    let (mut nodes, mut names, mut newest) =
        (Vec::new(), HashMap::<FileId, Vec<usize>>::new(), (0, 0));
    for (path, status) in tree
        .statuses()
        .filter(|(_, status)| !status.as_ref().is_ok_and(|status| outputs.contains(&status.id)))
    {
        let status = status.ok();
        if let Some(Status { id, kind, changed, has_other_names, .. }) = status {
            newest = newest.max((changed.seconds, changed.nanoseconds));
            if has_other_names && kind != NodeKind::Folder {
                names.entry(id).or_default().push(nodes.len());
            }
        }
        let size =
            status.filter(|status| status.kind == NodeKind::File).map_or(0, |status| status.len);
        nodes.push((path, status.as_ref().map_or(0, stamp), size));
    }
    // The names of one file stand or fall together, since the first has the contents.
    for places in names.values() {
        let mut hasher = XxHash3_64::new();
        places.iter().for_each(|&place| {
            hasher.write(&[nodes[place].0, &nodes[place].1.to_le_bytes()].concat())
        });
        places.iter().for_each(|&place| nodes[place].1 = hasher.finish() & STAMP_MASK | 1);
    }
    // Once the clock has ticked, any further change gives another stamp.
    let settled =
        UNIX_EPOCH + Duration::new(newest.0.clamp(0, 1 << 40) as u64, newest.1) + CLOCK_TICK;
    std::thread::sleep(
        settled.duration_since(SystemTime::now()).unwrap_or_default().min(CLOCK_TICK),
    );
    let mut hasher = blake3::Hasher::new();
    nodes.iter().for_each(|(path, stamp, _)| {
        _ = hasher.update(path).update(&[0]).update(&stamp.to_le_bytes())
    });
    (nodes, delta::finish(&hasher))
}

/// Leaves out the device's number, which can change from one mount to the next.
fn stamp(status: &Status) -> Stamp {
    let times = [status.modified, status.changed]
        .map(|time| [time.seconds as u64, time.nanoseconds.into()]);
    let rest = [
        [status.id.inode(), status.len],
        [status.mode.into(), u64::from(status.user) << 32 | u64::from(status.group)],
    ];
    let fields = [times, rest]
        .as_flattened()
        .as_flattened()
        .iter()
        .flat_map(|field| field.to_le_bytes())
        .collect::<Vec<u8>>();
    XxHash3_64::oneshot(&fields) & STAMP_MASK | 1
}

/// Shows the tree's members, and returns the permissions of the most private.
fn show_tree(
    tree: &Tree,
    outputs: &[FileId],
    report: Report,
    visitor: &mut dyn Visitor,
) -> Result<u32> {
    let packed = write_tar(tree, outputs, report, |stream| {
        let mut parser = tar::Parser::new(visitor);
        io::copy(&mut BufReader::with_capacity(256 << 10, stream), &mut parser)
            .map_err(Error::from_write)?;
        parser.finish().map(|()| Totals::default())
    })?;
    Ok(packed.mode)
}

/// Decodes the members from `compress`, which has stored no hashes for them.
fn learn_base(
    Target { history, cache, fetch, .. }: &mut Target,
    known: &mut Known,
) -> Result<Hashes> {
    let (mut learned, mut members) =
        (Hashes::default(), history.members[..history.base.0].iter().enumerate());
    let mut digester = Digester::new(|member, digests| {
        if let Some((number, stored)) = members
            .next()
            .map(|(number, member)| (number, &member.stored))
            .filter(|(_, stored)| *stored.path == member.path && stored.size == member.size)
        {
            known.unstamped.insert(number, digests);
            learned.contents.extend((stored.kind == Kind::File && stored.size > 0).then_some((
                stored.contents,
                stored.size,
                digests[1],
            )));
        }
    });
    let mut parser = tar::Parser::new(&mut digester);
    cache.write(std::slice::from_ref(&(0..history.base.1)), fetch, &mut parser)?;
    parser.finish_part().map(|()| learned)
}

/// The hashes of those files that are too large to hold, and have the size of some other contents.
fn hash_large_files(
    tree: &Tree,
    sizes: &[(u64, &[u8])],
    history: &History,
    learned: &Hashes,
) -> Result<HashMap<Vec<u8>, Hash>> {
    let stored = history
        .contents
        .keys()
        .map(|&(size, _)| size)
        .chain(learned.contents.iter().map(|&(_, size, _)| size));
    let mut seen: HashSet<u64> = stored.filter(|&size| size > MAX_HELD).collect();
    let paths: HashSet<&[u8]> = sizes
        .iter()
        .filter(|&&(size, _)| size > MAX_HELD && !seen.insert(size))
        .map(|&(_, path)| path)
        .collect();
    let mut hashes = HashMap::new();
    let mut digester =
        Digester::new(|member, [_, contents]| _ = hashes.insert(member.path, contents));
    // What goes wrong is reported when the file is read again.
    show_tree(&tree.only(|path| paths.contains(path)), &[], &|_| {}, &mut digester)?;
    Ok(hashes)
}
