//! What a ZIP file records of a member besides its data.

use std::io::{Seek, Write};

use ::zip::result::ZipResult;
use ::zip::write::{FullFileOptions, SimpleFileOptions};
use ::zip::{CompressionMethod, DateTime, System, ZipWriter};

use crate::archive::{Kind, Member};
use crate::disk::Time;

/// From this size on a member gets ZIP64 fields. It is short of 4 GiB, since deflate may enlarge data.
const LARGE: u64 = 4000 << 20;

/// The types in a Unix mode, which is the high half of the external attributes, and the DOS
/// attribute of a folder in the low half.
const REGULAR_FILE: u32 = 0o100000;
const FOLDER: u32 = 0o040000;
const SYMLINK: u32 = 0o120000;
const DOS_FOLDER: u32 = 0x10;

pub struct Entry {
    pub(super) path: Vec<u8>,
    kind: Kind,
    target: Vec<u8>,
    pub(super) size: Option<u64>,
    mode: u32,
    modified: Option<Time>,
}

impl Entry {
    /// A regular file. Of a pipe, neither the size nor the time is known.
    pub fn file(name: &[u8], mode: u32, size: Option<u64>, modified: Option<Time>) -> Self {
        Self { path: name.to_vec(), kind: Kind::File, target: Vec::new(), size, mode, modified }
    }

    pub(super) fn of(Member { path, kind, target, size, mode, modified, .. }: Member) -> Self {
        Self { path, kind, target, size: Some(size), mode, modified: Some(modified) }
    }

    pub(super) fn is_file(&self) -> bool {
        self.kind == Kind::File
    }

    /// Writes the local header, and all that a folder or a link has.
    pub(super) fn start(&self, zip: &mut ZipWriter<impl Write + Seek>) -> ZipResult<()> {
        let options = self.options()?;
        let attributes = |kind: u32| (kind | self.mode) << 16;
        match self.kind {
            Kind::Folder => match String::from_utf8([&self.path[..], b"/"].concat()) {
                Ok(name) => zip.add_directory(
                    name,
                    options.external_attributes(attributes(FOLDER) | DOS_FOLDER),
                ),
                // The crate takes only UTF-8 for a folder. Readers go by the slash at the end.
                Err(name) => zip.start_file_with_options(
                    options.external_attributes(attributes(0) | DOS_FOLDER).name(name.as_bytes()),
                ),
            },
            Kind::Symlink => {
                let options = options.external_attributes(attributes(SYMLINK));
                zip.start_file_with_options(options.name(&self.path))?;
                Ok(zip.write_all(&self.target)?)
            }
            _ => zip.start_file_with_options(
                options
                    .external_attributes(attributes(REGULAR_FILE))
                    .compression_method(CompressionMethod::Deflated)
                    .large_file(self.size.is_none_or(|size| size >= LARGE))
                    .name(&self.path),
            ),
        }
    }

    /// The DOS time is local and has steps of two seconds, so an extra field has the time in UTC.
    fn options(&self) -> ZipResult<FullFileOptions<'static, 'static>> {
        let options = SimpleFileOptions::DEFAULT
            .system(System::Unix)
            .compression_method(CompressionMethod::Stored)
            .into_full_options();
        let Some(Time { seconds, .. }) = self.modified else { return Ok(options) };
        let dos_time =
            Time::from_seconds(seconds).to_local().and_then(|(year, [month, day, h, m, s])| {
                DateTime::from_date_and_time(year, month, day, h, m, s).ok()
            });
        let options = options.last_modified_time(dos_time.unwrap_or(DateTime::DEFAULT));
        match Time::from_seconds(seconds).to_windows_ticks() {
            // Readers disagree on whether the Unix field has a sign.
            _ if (0..=i32::MAX.into()).contains(&seconds) => {
                options.with_extended_timestamp(Some(seconds as u32), None, None)
            }
            Some(ticks) => options.with_ntfs_times(ticks, ticks, ticks),
            None => Ok(options),
        }
    }
}
