//! The target folder, and the acts on the disk that extraction is made of.
//!
//! Every name is reached from the target through a [`Cursor`], which follows no link. So whatever
//! links the archive or the disk hold, nothing outside the target is touched.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, OnceLock};

use super::attributes::{Attributes, Restorer};
use super::options::ExtractOptions;
use crate::archive::{Kind, Member, Problem, Report};
use crate::disk::{self, Cursor, Folder, NodeKind, StagedFile, split_name};
use crate::error::describe;
use crate::escape;
use crate::stream::lock;

pub struct Task {
    /// Its paths are safe ones.
    pub member: Member,
    pub key: u64,
    pub replace: bool,
}

pub struct Site<'a> {
    pub options: &'a ExtractOptions<'a>,
    pub report: Report<'a>,
    root: OnceLock<Arc<Folder>>,
    restorer: Restorer<'a>,
    keys: RandomState,
    failed: Mutex<HashSet<u64>>,
    /// The folders that are ours to finish. Until then the new ones are private, and can be written
    /// whatever their mode is to be.
    folders: Mutex<BTreeMap<Vec<u8>, Unfinished>>,
}

#[derive(Default)]
struct Unfinished {
    is_new: bool,
    /// Once a member has given them.
    attributes: Option<Attributes>,
}

impl<'a> Site<'a> {
    pub fn new(options: &'a ExtractOptions, report: Report<'a>) -> Self {
        let (root, keys, failed, folders) = Default::default();
        Self {
            options,
            report,
            root,
            restorer: Restorer::new(options, report),
            keys,
            failed,
            folders,
        }
    }

    /// Stands for a path. It is keyed at random, so an archive cannot make two paths share one.
    pub fn key(&self, path: &[u8]) -> u64 {
        self.keys.hash_one(path)
    }

    pub fn has_failed(&self, key: u64) -> bool {
        lock(&self.failed).contains(&key)
    }

    pub fn mark_failed(&self, key: u64) {
        lock(&self.failed).insert(key);
    }

    pub fn cursor(&self) -> io::Result<Cursor> {
        if let Some(root) = self.root.get() {
            return Ok(Cursor::new(Arc::clone(root)));
        }
        let target = self.options.target;
        let opened = std::fs::create_dir_all(target).and_then(|()| Folder::open(target));
        let root = opened.map_err(|error| naming(target.as_os_str().as_encoded_bytes(), &error))?;
        Ok(Cursor::new(Arc::clone(self.root.get_or_init(|| Arc::new(root)))))
    }

    /// Reports how a task went. Only a full disk, which all others would meet too, is passed on.
    pub fn conclude(&self, task: &Task, outcome: io::Result<()>) -> io::Result<()> {
        let Err(error) = outcome else { return Ok(()) };
        self.mark_failed(task.key);
        let cause = match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                return Err(naming(&task.member.path, &error));
            }
            ErrorKind::AlreadyExists => "it exists; use -f to replace it".to_owned(),
            ErrorKind::IsADirectory => {
                "not extracted: a folder of that name is in the way".to_owned()
            }
            _ => format!("not extracted: {}", describe(&error)),
        };
        (self.report)(Problem::failure(&task.member.path, cause));
        Ok(())
    }

    /// The folder at `path`, created with those above it if need be.
    fn folder(&self, cursor: &mut Cursor, path: &[u8]) -> io::Result<Arc<Folder>> {
        cursor.folder_or(path, |parent, path, error| {
            // One thread at a time, so that a folder that another just made is known to be ours.
            let mut folders = lock(&self.folders);
            let name = split_name(path).1;
            let obstacle =
                |what| Err(io::Error::other(format!("{} is {what}", escape::printable(path))));
            match parent.status(name) {
                Ok(status) if status.kind == NodeKind::Folder => return Ok(()),
                Ok(status) if status.kind == NodeKind::Symlink => {
                    return obstacle("a symbolic link, which is not followed");
                }
                Ok(status) if self.options.force && !self.options.inputs.contains(&status.id) => {
                    parent.remove(name)?
                }
                Ok(_) => return obstacle("not a folder; use -f to replace it"),
                Err(_) if error.kind() == ErrorKind::NotFound => {}
                Err(_) => return Err(error),
            }
            parent.create_folder(name)?;
            folders.insert(path.to_vec(), Unfinished { is_new: true, attributes: None });
            Ok(())
        })
    }

    /// The folder and the name that the member goes to.
    fn place_of<'t>(
        &self,
        cursor: &mut Cursor,
        task: &'t Task,
    ) -> io::Result<(Arc<Folder>, &'t [u8])> {
        let (folder, name) = split_name(&task.member.path);
        let folder = self.folder(cursor, folder)?;
        if task.replace
            && folder.status(name).is_ok_and(|status| self.options.inputs.contains(&status.id))
        {
            return Err(io::Error::other("it would replace an archive that is being read"));
        }
        Ok((folder, name))
    }

    /// Fails early where the rename would, to spare a large file the writing.
    pub fn check_free(&self, cursor: &mut Cursor, task: &Task) -> io::Result<()> {
        let (folder, name) = self.place_of(cursor, task)?;
        if !task.replace && folder.status(name).is_ok() {
            Err(ErrorKind::AlreadyExists.into())
        } else {
            Ok(())
        }
    }

    pub fn stage(&self, cursor: &mut Cursor, task: &Task) -> io::Result<StagedFile> {
        self.place_of(cursor, task)
            .and_then(|(folder, name)| StagedFile::create_nameless(folder, name))
    }

    pub fn commit(&self, file: StagedFile, task: &Task) -> io::Result<()> {
        let Task { member, replace, .. } = task;
        file.commit(|file| self.restorer.file(file, &member.path, &member.into()), *replace, false)
    }

    /// Creates a member that has no data.
    pub fn create_node(&self, cursor: &mut Cursor, task: &Task) -> io::Result<()> {
        let Task { member, replace, .. } = task;
        if member.kind == Kind::Folder {
            // It takes the place of an earlier member of its name.
            let (folder, name) = self.place_of(cursor, task)?;
            if *replace && folder.status(name).is_ok_and(|status| status.kind == NodeKind::File) {
                folder.remove(name)?;
            }
            self.folder(cursor, &member.path)?;
            let mut folders = lock(&self.folders);
            if self.options.force || folders.contains_key(&member.path) {
                folders.entry(member.path.clone()).or_default().attributes = Some(member.into());
            }
            return Ok(());
        }
        let (folder, name) = self.place_of(cursor, task)?;
        let create = |folder: &Folder, name: &[u8]| match member.kind {
            Kind::Symlink => folder.create_symlink(name, &member.target),
            Kind::HardLink => {
                let (first_folder, first_name) = split_name(&member.target);
                folder.create_hard_link(name, &*cursor.folder(first_folder)?, first_name)
            }
            _ => folder.create_fifo(name),
        };
        let finish = |folder: &Folder, name: &[u8]| match member.kind {
            Kind::Symlink => self.restorer.link(folder, name, member),
            Kind::HardLink => Ok(()),
            _ => self.restorer.file(&folder.open_file(name)?, &member.path, &member.into()),
        };
        disk::place(folder, name, *replace, create, finish)
    }

    /// Gives the folders their modes and times, each after those within it.
    pub fn finish_folders(&self) {
        let Some(root) = self.root.get() else { return };
        let mut cursor = Cursor::new(Arc::clone(root));
        for (path, Unfinished { is_new, attributes }) in lock(&self.folders).iter().rev() {
            let (parent, name) = split_name(path);
            let finished =
                cursor.folder(parent).and_then(|parent| parent.open_file(name)).and_then(
                    |folder| self.restorer.folder(&folder, path, attributes.as_ref(), *is_new),
                );
            if let Err(error) = finished {
                (self.report)(Problem::failure(
                    path,
                    format!("cannot set its mode and time: {}", describe(&error)),
                ));
            }
        }
    }
}

fn naming(path: &[u8], error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {}", escape::printable(path), describe(error)))
}
