//! The target folder, and the acts on the disk that extraction is made of.
//!
//! Every name is reached from the target through a [`Cursor`], which follows no link. So whatever
//! links the archive or the disk hold, nothing outside the target is touched.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use crate::archive::{Kind, Member, Problem, Report};
use crate::disk::FileId;
use crate::disk::{self, Cursor, Folder, NodeKind, StagedFile, Time, split_name};
use crate::error::describe;
use crate::escape;
use crate::stream::lock;

const SET_IDS: u32 = 0o6000;

pub struct Task {
    /// Its paths are safe ones.
    pub member: Member,
    pub key: u64,
    pub replace: bool,
}

#[derive(Clone, Copy)]
struct Attributes {
    mode: u32,
    owner: Option<(u32, u32)>,
    modified: Time,
}

impl From<&Member> for Attributes {
    fn from(member: &Member) -> Self {
        Self { mode: member.mode, owner: member.owner, modified: member.modified }
    }
}

pub struct Site<'a> {
    pub options: &'a ExtractOptions<'a>,
    pub report: Report<'a>,
    root: OnceLock<Arc<Folder>>,
    own_ids: (u32, u32),
    umask: u32,
    keys: RandomState,
    failed: Mutex<HashSet<u64>>,
    /// The folders that are ours to finish, with their attributes once a member has given them.
    /// Until then they are private, and can be written whatever their mode is to be.
    folders: Mutex<BTreeMap<Vec<u8>, Option<Attributes>>>,
}

impl<'a> Site<'a> {
    pub fn new(options: &'a ExtractOptions, report: Report<'a>) -> Self {
        let (root, keys, failed, folders) = Default::default();
        Self {
            options,
            report,
            root,
            own_ids: disk::own_ids(),
            umask: disk::umask(),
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
        lock(&self.failed).insert(task.key);
        let cause = match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                return Err(naming(&task.member.path, &error));
            }
            ErrorKind::AlreadyExists => "it exists; use -f to replace it".to_owned(),
            ErrorKind::IsADirectory => "not extracted: a folder has its name".to_owned(),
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
            folders.insert(path.to_vec(), None);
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
        file.commit(|file| self.dress(file, (&task.member).into()), task.replace, false)
    }

    /// Creates a member that has no data.
    pub fn create_node(&self, cursor: &mut Cursor, task: &Task) -> io::Result<()> {
        let Task { member, replace, .. } = task;
        if member.kind == Kind::Folder {
            self.folder(cursor, &member.path)?;
            let mut folders = lock(&self.folders);
            if self.options.force || folders.contains_key(&member.path) {
                folders.insert(member.path.clone(), Some(member.into()));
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
        let dress = |folder: &Folder, name: &[u8]| match member.kind {
            Kind::Symlink => {
                folder.dress_link(name, member.modified, self.owner_to_set(member.owner))
            }
            Kind::HardLink => Ok(()),
            _ => self.dress(&folder.open_file(name)?, member.into()),
        };
        disk::place(folder, name, *replace, create, dress)
    }

    fn owner_to_set(&self, owner: Option<(u32, u32)>) -> Option<(u32, u32)> {
        owner.filter(|_| self.own_ids.0 == 0)
    }

    /// A program runs as its owner only if that is the owner which the archive names.
    fn dress(
        &self,
        file: &File,
        Attributes { mode, owner, modified }: Attributes,
    ) -> io::Result<()> {
        let has_its_owner = match self.owner_to_set(owner) {
            Some((user, group)) => disk::set_owner(file, user, group).is_ok(),
            None => owner == Some(self.own_ids),
        };
        disk::unless_unsupported(disk::set_mode(
            file,
            if has_its_owner { mode } else { mode & !SET_IDS },
        ))?;
        disk::unless_unsupported(modified.stamp(file))
    }

    /// Gives the folders their modes and times, each after those within it.
    pub fn finish_folders(&self) {
        let Some(root) = self.root.get() else { return };
        let mut cursor = Cursor::new(Arc::clone(root));
        for (path, attributes) in lock(&self.folders).iter().rev() {
            let (parent, name) = split_name(path);
            let finished = cursor
                .folder(parent)
                .and_then(|parent| parent.open_file(name))
                .and_then(|folder| match attributes {
                    Some(attributes) => self.dress(&folder, *attributes),
                    None => disk::unless_unsupported(disk::set_mode(&folder, 0o777 & !self.umask)),
                });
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

pub struct ExtractOptions<'a> {
    /// The folder to extract into. It is created with the first member.
    pub target: &'a Path,
    pub force: bool,
    pub threads: usize,
    /// Files that are never replaced: the archives being read.
    pub inputs: &'a [FileId],
}
