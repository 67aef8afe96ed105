//! From members to files, inside one target folder.
//!
//! Creating small files is most of the work, so they are gathered in batches, which a few threads
//! write. All else is done in order, once the batches that it may depend on are through.

mod attributes;
mod options;
mod site;

pub use options::ExtractOptions;

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope, ScopedJoinHandle};

use super::member::safe_path;
use super::{Kind, Member, Problem, Report, Visitor};
use crate::disk::{Cursor, StagedFile};
use crate::error::{Error, Result};
use crate::stream::lock;
use site::{Site, Task};

/// A larger file is written as its data comes.
const SMALL_FILE: u64 = 256 << 10;
const BATCH_BYTES: usize = 1 << 20;
const BATCH_FILES: usize = 256;
const QUEUED_BATCHES: usize = 16;
/// More threads than this only wait for the file system.
const MOST_WRITERS: usize = 8;

/// Extracts the members that `feed` shows to the visitor it is given.
pub fn extract<T>(
    options: &ExtractOptions,
    report: Report,
    feed: impl FnOnce(&mut dyn Visitor) -> Result<T>,
) -> Result<T> {
    let site = Site::new(options, report);
    let outcome = thread::scope(|scope| {
        let mut extractor = Extractor {
            site: &site,
            scope,
            cursor: None,
            seen: HashSet::new(),
            current: Current::None,
            last_path: Vec::new(),
            batch: Batch::default(),
            queue: None,
            writers: Vec::new(),
            // One cursor is this thread's.
            most_writers: options
                .threads
                .min(MOST_WRITERS)
                .min(Cursor::most_at_once().saturating_sub(1)),
        };
        let fed = feed(&mut extractor);
        // The members before any damage are sound, and are kept.
        let settled = extractor.settle().map_err(Error::from_write);
        fed.and_then(|value| settled.map(|()| value))
    });
    site.finish_folders();
    outcome
}

#[derive(Default)]
struct Batch {
    tasks: Vec<Task>,
    data: Vec<u8>,
}

impl Batch {
    fn write(self, site: &Site, cursor: &mut Cursor) -> io::Result<()> {
        let mut data = &self.data[..];
        for task in &self.tasks {
            let contents = data.split_off(..task.member.size as usize).unwrap_or_default();
            let written = site.stage(cursor, task).and_then(|mut file| {
                file.write_all(contents).and_then(|()| site.commit(file, task))
            });
            site.conclude(task, written)?;
        }
        Ok(())
    }
}

enum Current {
    None,
    /// A small file, whose data goes to the batch from this place on.
    Batched(Task, usize),
    Streamed(Task, StagedFile),
}

struct Extractor<'scope, 'env> {
    site: &'scope Site<'scope>,
    scope: &'scope Scope<'scope, 'env>,
    cursor: Option<Cursor>,
    /// The keys of the members so far.
    seen: HashSet<u64>,
    current: Current,
    last_path: Vec<u8>,
    batch: Batch,
    /// The writers end when this is dropped.
    queue: Option<SyncSender<Batch>>,
    writers: Vec<ScopedJoinHandle<'scope, io::Result<()>>>,
    most_writers: usize,
}

impl Extractor<'_, '_> {
    fn launch(&mut self) -> io::Result<()> {
        if self.site.options.threads == 1 || self.most_writers == 0 {
            return self.write_batch();
        }
        let batch = std::mem::take(&mut self.batch);
        let queue = match self.queue.take() {
            Some(queue) => queue,
            None => self.start_writers()?,
        };
        match self.queue.insert(queue).send(batch) {
            Ok(()) => Ok(()),
            // Every writer has failed, and knows why.
            Err(_) => self.settle(),
        }
    }

    fn start_writers(&mut self) -> io::Result<SyncSender<Batch>> {
        let (queue, batches) = mpsc::sync_channel::<Batch>(QUEUED_BATCHES);
        let (batches, site) = (Arc::new(Mutex::new(batches)), self.site);
        for _ in 0..self.most_writers {
            let batches = Arc::clone(&batches);
            let write = move || {
                let mut cursor = site.cursor()?;
                let next = || lock(&batches).recv().ok();
                std::iter::from_fn(next).try_for_each(|batch| batch.write(site, &mut cursor))
            };
            self.writers.push(thread::Builder::new().spawn_scoped(self.scope, write)?);
        }
        Ok(queue)
    }

    /// Writes the batch on this thread. The cursor is there from the first member on.
    fn write_batch(&mut self) -> io::Result<()> {
        let batch = std::mem::take(&mut self.batch);
        self.cursor.as_mut().map_or(Ok(()), |cursor| batch.write(self.site, cursor))
    }

    /// Returns once every member so far is on the disk or has failed.
    fn settle(&mut self) -> io::Result<()> {
        self.queue = None;
        self.write_batch()?;
        self.writers.drain(..).try_for_each(|writer| {
            writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn holds(&self, key: u64) -> bool {
        self.seen.contains(&key) && !self.site.has_failed(key)
    }

    /// The member, ready to be written; `None`, with a report, if it is not to be.
    fn admit(&mut self, mut member: Member) -> io::Result<Option<Task>> {
        let refuse = |problem: Problem| {
            (self.site.report)(problem);
            Ok(None)
        };
        let failure =
            |cause: &str| Problem::failure(&member.path, format!("not extracted: {cause}"));
        let path = match (safe_path(&member.path), member.kind) {
            (Err(why), _) => return refuse(failure(&format!("its name {why}"))),
            (_, Kind::Device) => {
                return refuse(Problem::warning(&member.path, "skipped: devices are not created"));
            }
            (_, Kind::Unreadable) => {
                return refuse(failure(
                    "squeeze does not read this type of member; pipe `squeeze decompress -c` into tar",
                ));
            }
            // That is the target itself, which is the user's.
            (Ok(path), Kind::Folder) if path.is_empty() => return Ok(None),
            (Ok(path), _) if path.is_empty() => return refuse(failure("it has no name")),
            (Ok(path), _) => path,
        };
        let key = self.site.key(&path);
        if self.seen.contains(&key) || member.kind == Kind::HardLink {
            self.settle()?;
        }
        if member.kind == Kind::HardLink {
            match safe_path(&member.target).ok().filter(|target| self.holds(self.site.key(target)))
            {
                Some(target) => member.target = target,
                None => {
                    let cause = format!(
                        "it is a hard link to {}, which was not extracted",
                        crate::escape::printable(&member.target)
                    );
                    (self.site.report)(failure(&cause));
                    return Ok(None);
                }
            }
        }
        // As with tar, a later member of the same name takes the place of an earlier one.
        let replace = self.site.options.force || self.holds(key);
        if self.site.options.warns_of_namesakes && member.kind != Kind::Folder && self.holds(key) {
            (self.site.report)(Problem::warning(
                &path,
                "it replaces an earlier member of that name",
            ));
        }
        self.seen.insert(key);
        Ok(Some(Task { member: Member { path, ..member }, key, replace }))
    }

    /// Forgets a member that was begun and not ended.
    fn drop_current(&mut self) {
        match std::mem::replace(&mut self.current, Current::None) {
            Current::None => {}
            Current::Streamed(task, _) => self.site.mark_failed(task.key),
            Current::Batched(task, start) => {
                self.site.mark_failed(task.key);
                self.batch.data.truncate(start);
            }
        }
    }
}

impl Visitor for Extractor<'_, '_> {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        self.drop_current();
        self.last_path.clone_from(&member.path);
        let Some(task) = self.admit(member)? else { return Ok(()) };
        let cursor = match &mut self.cursor {
            Some(cursor) => cursor,
            none => none.insert(self.site.cursor()?),
        };
        match task.member.kind {
            Kind::File if task.member.size <= SMALL_FILE => {
                self.current = Current::Batched(task, self.batch.data.len())
            }
            Kind::File => match self
                .site
                .check_free(cursor, &task)
                .and_then(|()| self.site.stage(cursor, &task))
            {
                Ok(file) => self.current = Current::Streamed(task, file),
                Err(error) => self.site.conclude(&task, Err(error))?,
            },
            _ => self.site.conclude(&task, self.site.create_node(cursor, &task))?,
        }
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.current {
            Current::None => {}
            Current::Batched(..) => self.batch.data.extend(bytes),
            Current::Streamed(task, file) => {
                if let Err(error) = file.write_all(bytes) {
                    self.site.conclude(task, Err(error))?;
                    self.drop_current();
                }
            }
        }
        Ok(())
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        match &mut self.current {
            Current::None => {}
            Current::Batched(..) => self.batch.data.resize(self.batch.data.len() + len as usize, 0),
            Current::Streamed(_, file) => file.skip(len),
        }
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        match std::mem::replace(&mut self.current, Current::None) {
            Current::None => Ok(()),
            Current::Streamed(task, file) => {
                self.site.conclude(&task, self.site.commit(file, &task))
            }
            Current::Batched(task, _) => {
                self.batch.tasks.push(task);
                let is_full =
                    self.batch.tasks.len() >= BATCH_FILES || self.batch.data.len() >= BATCH_BYTES;
                if is_full { self.launch() } else { Ok(()) }
            }
        }
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        (self.site.report)(Problem::failure(
            &self.last_path,
            "it changed while it was being archived, so its contents may be inconsistent",
        ));
        Ok(())
    }
}
