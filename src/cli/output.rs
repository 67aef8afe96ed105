//! Where results go, and the one place that deletes a source.
//!
//! The order is the safety argument: check that the target is no input; write a private temporary
//! file; set its attributes; sync it; rename it; sync its folder; only then delete the source.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::console::{Console, usage};
use super::input::Origin;
use crate::disk::{self, Access, Blocking, FileId, StagedFile};
use crate::error::describe;
use crate::escape;

#[derive(Clone)]
pub enum Target {
    Stdout,
    /// A path that the user gave. If it is a symbolic link, the file behind it is meant.
    Named(PathBuf),
    /// A path made from the input's name.
    Derived(PathBuf),
}

impl Target {
    /// The user's path, where `-` is stdout.
    pub fn named(path: &Path) -> Self {
        if path == Path::new("-") { Self::Stdout } else { Self::Named(path.to_owned()) }
    }

    /// The path that `rename` makes of the input's, or stdout for standard input.
    pub fn beside(input: &Origin, rename: impl FnOnce(&Path) -> PathBuf) -> Result<Self> {
        if input.is_device() {
            return usage("this is a device, so the output needs a name; use -o FILE, or -c");
        }
        Ok(input.path.as_deref().map_or(Self::Stdout, |path| Self::Derived(rename(path))))
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Stdout => None,
            Self::Named(path) | Self::Derived(path) => Some(path),
        }
    }
}

/// The regular files that a command reads, and so must not write, sorted.
#[derive(Default)]
pub struct Sources(Vec<FileId>);

impl Sources {
    /// `-`, or no path at all, is standard input.
    pub fn of(paths: &[impl AsRef<Path>]) -> Self {
        let stdin = || disk::stdin()?.metadata();
        let look = |path: &Path| if path == Path::new("-") { stdin() } else { fs::metadata(path) };
        let all = paths.iter().map(|path| look(path.as_ref())).chain(paths.is_empty().then(stdin));
        let mut ids: Vec<_> =
            all.flatten().filter(disk::holds_data).map(|metadata| FileId::of(&metadata)).collect();
        ids.sort_unstable();
        Self(ids)
    }

    fn holds(&self, metadata: &Metadata) -> bool {
        self.0.binary_search(&FileId::of(metadata)).is_ok()
    }

    pub fn ids(&self) -> &[FileId] {
        &self.0
    }
}

/// Whose mode and times a new file gets.
pub enum Attributes<'a> {
    /// Those of any new file.
    Fresh,
    /// Those of any new file, less the permissions that this mode lacks.
    AtMost(u32),
    /// Those of any new file, less the permissions that the input withholds from others.
    AsPrivateAs(&'a Origin),
    /// The input's.
    Like(&'a Origin),
}

impl Attributes<'_> {
    /// A file system that has no modes is no failure.
    pub fn apply(self, file: &File) -> io::Result<()> {
        disk::unless_unsupported(self.set(file))
    }

    fn set(self, file: &File) -> io::Result<()> {
        let at_most = |Access { mode, group }| {
            Access { mode: disk::default_mode() & (mode | 0o600), group }.grant(file)
        };
        let input = match self {
            Self::Fresh => return disk::set_mode(file, disk::default_mode()),
            Self::AtMost(mode) => return at_most(Access { mode, group: disk::own_ids().1 }),
            Self::AsPrivateAs(input) | Self::Like(input) => input,
        };
        match (self, input.access()) {
            (Self::Like(_), Some(access)) if input.metadata.is_file() && input.path.is_some() => {
                disk::copy_attributes(file, &input.metadata, access)
            }
            (_, Some(access)) => at_most(access),
            (_, None) => Self::Fresh.set(file),
        }
    }
}

/// Shows that a regular file holds the whole output, and is on the disk.
pub struct Synced(());

impl Synced {
    /// For a tree that was extracted whole.
    pub fn everything() -> Self {
        disk::sync_all_files();
        Self(())
    }
}

enum Sink {
    /// Standard output, a device, a FIFO, or a file that has its name already.
    AsItIs(File),
    Staged {
        file: StagedFile,
        replace: bool,
    },
}

pub struct Output {
    /// How messages call it.
    pub name: String,
    sink: Sink,
}

impl Output {
    /// Opens the target. An existing file is replaced only if `force`, and an input never is.
    pub fn create(target: &Target, force: bool, sources: &Sources) -> Result<Self> {
        let path = target.path();
        let name = path.map_or("stdout".to_owned(), escape::path);
        let stdout = disk::stdout().and_then(|file| Ok((file.metadata()?, file)));
        let existing = match path.map(fs::metadata) {
            None => stdout.as_ref().ok().map(|(m, _)| m.clone()),
            // The rename would fail too, but only after all the work.
            Some(Err(error)) if error.kind() == io::ErrorKind::InvalidFilename => {
                bail!("cannot create {name}: {}; choose another with -o", describe(&error))
            }
            Some(metadata) => metadata.ok(),
        };
        if existing.as_ref().is_some_and(|metadata| sources.holds(metadata)) {
            bail!("the output {name} is also an input; choose another with -o");
        }
        let is_link = path.is_some_and(|path| path.is_symlink());
        let is_meant = !is_link || matches!(target, Target::Named(_));
        let is_stdout = |metadata: &Metadata| {
            stdout.as_ref().is_ok_and(|(m, _)| FileId::of(m) == FileId::of(metadata))
        };
        let sink = match (path, existing) {
            (None, _) => stdout.map(|(_, file)| Sink::AsItIs(file)),
            (Some(_), Some(metadata)) if is_link && is_meant && is_stdout(&metadata) => {
                disk::stdout().map(Sink::AsItIs)
            }
            (Some(_), Some(metadata)) if metadata.is_dir() => {
                bail!("the output {name} is a folder; name a file with -o")
            }
            (Some(path), Some(metadata)) if is_meant && !metadata.is_file() => {
                File::options().write(true).open(path).map(Sink::AsItIs)
            }
            (Some(_), existing) if (is_link || existing.is_some()) && !force => {
                bail!("{name} exists; use -f to replace it")
            }
            (Some(path), _) => {
                let resolved = if is_link && is_meant { path.canonicalize().ok() } else { None };
                StagedFile::create(resolved.as_deref().unwrap_or(path))
                    .map(|file| Sink::Staged { file, replace: force })
            }
        };
        Ok(Self { sink: sink.with_context(|| format!("cannot create {name}"))?, name })
    }

    /// Writes a small file at the user's path in one go.
    pub fn write_whole(path: &Path, bytes: &[u8], force: bool, sources: &Sources) -> Result<()> {
        let mut output = Self::create(&Target::named(path), force, sources)?;
        output.write_all(bytes).context("cannot write")?;
        output.finish(Attributes::Fresh, false).map(drop)
    }

    /// Fails on a terminal, unless `force`: for bytes that are no text.
    pub fn refuse_terminal(self, force: bool) -> Result<Self> {
        if !force && matches!(&self.sink, Sink::AsItIs(file) if file.is_terminal()) {
            bail!(
                "compressed data is not written to a terminal; redirect it, use -o, or force it with -f"
            );
        }
        Ok(self)
    }

    /// The file that is written as it is, which a tree being packed may hold.
    pub fn id(&self) -> Option<FileId> {
        match &self.sink {
            Sink::AsItIs(file) => file.metadata().ok().as_ref().map(FileId::of),
            Sink::Staged { .. } => None,
        }
    }

    /// Puts the file under its name. With `sync`, a regular file is made to last a power failure.
    pub fn finish(self, attributes: Attributes, sync: bool) -> Result<Option<Synced>> {
        let Sink::Staged { file, replace } = self.sink else { return Ok(None) };
        match file.commit(|file| attributes.apply(file), replace, sync) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                bail!("{} exists; use -f to replace it", self.name)
            }
            outcome => outcome.with_context(|| format!("cannot write {}", self.name))?,
        }
        Ok(sync.then_some(Synced(())))
    }

    /// Puts the empty file under its name, so that all that is written from now on stays there.
    pub fn put_in_place_now(self, attributes: Attributes) -> Result<Self> {
        let Sink::Staged { file, .. } = &self.sink else { return Ok(self) };
        let in_place =
            Self { name: self.name.clone(), sink: Sink::AsItIs(file.file().try_clone()?) };
        self.finish(attributes, false).map(|_| in_place)
    }

    fn naming<T>(&mut self, act: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let outcome = match &mut self.sink {
            Sink::AsItIs(file) => act(&mut Blocking(file)),
            Sink::Staged { file, .. } => act(file),
        };
        outcome.map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {}", self.name, describe(&error)))
        })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.naming(|sink| sink.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.naming(|sink| sink.flush())
    }
}

/// Does what `--rm` asks, if that is safe, and otherwise warns that the source stays.
pub fn remove_source(input: &Origin, synced: Option<Synced>, console: &Console) -> Result<()> {
    let Some(path) = &input.path else { return Ok(()) };
    let now = fs::symlink_metadata(path)?;
    if synced.is_none() {
        console.warn(format_args!(
            "{}: kept despite --rm, since the output is not a regular file that holds all of it",
            input.name()
        ));
    } else if !now.is_file() {
        console.warn(format_args!(
            "{}: kept despite --rm, since it is not a regular file",
            input.name()
        ));
    } else if !disk::is_unchanged(&input.metadata, &now) {
        bail!("it changed while it was read, so it was not deleted");
    } else {
        fs::remove_file(path).context("cannot delete it")?;
    }
    Ok(())
}
