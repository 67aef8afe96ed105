//! Goes into a .sqz file: past an unfinished version, through its encryption, and to one version.

use std::io::{self, Seek, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::envelope::{Ciphertext, Envelope};
use super::mend::mended_copy;
use super::opened::{Opened, Packing};
use super::source::Source;
use super::sqz::is_damage;
use super::unfinished::{self, Tail};
use super::versions::Versions;
use crate::archive::versions::Version;
use crate::container::{Flags, Map, Totals, ends_with_version, header};
use crate::error::{Error, Result};
use crate::formats::compressed;
use crate::stream::{ALL, DecompressOptions, Shared, Slice};

/// An archive in a pipe is held in memory up to this length, in case versions were added to it.
const MAX_HELD: u64 = 64 << 20;

/// A line of `list --versions`.
pub struct VersionRow {
    pub number: u64,
    /// Seconds since 1970. An archive from `compress` has none until something is added to it.
    pub time: Option<u64>,
    pub files: u64,
    /// The bytes that it added to the file.
    pub added_size: u64,
}

fn no_versions() -> Error {
    Error::Refused("it is not a .sqz archive, so it has no versions".into())
}

impl Opened {
    /// Makes the input the data that was asked for: decrypted, and of the version in `options`.
    pub fn enter(&mut self, options: &DecompressOptions) -> Result<()> {
        self.enter_for(false, options)
    }

    /// The same. With `is_update`, any archive is read as versions, with all that adding one needs.
    pub(super) fn enter_for(&mut self, is_update: bool, options: &DecompressOptions) -> Result<()> {
        let mut map = self.prepare_outer_file(is_update, options)?;
        if matches!(self.packing, Packing::Sqz(Flags { encrypted: true, .. })) {
            let (envelope, inside) =
                Envelope::open(self.input.take_all(), self.has_parity(), options)?;
            (self.envelope, self.input) = (Some(envelope), inside);
            self.packing = Packing::Sqz(header::parse(
                self.input.peek(header::LEN).map_err(Error::from_read)?,
                0,
            )?);
            map = self.input.seekable_len().map(|_| Map::read(&mut self.input)).transpose()?;
        }
        let has_versions = |map: &Map| map.streams.iter().any(|stream| stream.end.flags.version);
        match map.filter(|map| is_update || has_versions(map)) {
            Some(map) => self.read_versions(map, is_update, options)?,
            None if options.version.is_some() && !self.is_own_archive() => {
                return Err(no_versions());
            }
            None => match options.version {
                None | Some(1) => {}
                Some(number) => {
                    return Err(Error::Refused(format!(
                        "there is no version {number}; it has only version 1"
                    )));
                }
            },
        }
        self.input.seekable_len().map_or(Ok(()), |_| self.input.rewind().map_err(Error::Read))
    }

    pub(super) fn read_versions(
        &mut self,
        map: Map,
        with_hashes: bool,
        options: &DecompressOptions,
    ) -> Result<()> {
        let options = DecompressOptions { may_spill: !self.is_encrypted(), ..options.clone() };
        self.versions = Some(Box::new(Versions::read(
            &mut self.input,
            map,
            with_hashes,
            options,
            &mut self.findings,
        )?));
        Ok(())
    }

    /// Makes a file that may have versions seekable, mended and whole at its end, as far as it can.
    fn prepare_outer_file(
        &mut self,
        is_update: bool,
        options: &DecompressOptions,
    ) -> Result<Option<Map>> {
        let memory_limit = options.memory_limit;
        let Packing::Sqz(flags @ (Flags { archive: true, .. } | Flags { encrypted: true, .. })) =
            self.packing
        else {
            return Ok(None);
        };
        self.input.hold_if_short(MAX_HELD.min(memory_limit / 8) as usize).map_err(Error::Read)?;
        if flags.version || options.version.is_some() {
            self.input.make_seekable()?;
        }
        let Some(len) = self.input.seekable_len() else { return Ok(None) };
        let fault = match Map::read(&mut self.input) {
            Err(error) if is_damage(&error) => error,
            map => return map.map(Some),
        };
        let tail = unfinished::find(&mut self.input, is_update)?;
        if flags.recovery
            && tail.as_ref().map_or(Ok(true), |it| it.may_be_mended(&mut self.input, memory_limit))?
            // Without room for a copy, an archive is still mended as it is read.
            && let Ok(Some((mut copy, mended))) = mended_copy(&mut self.input, memory_limit)
            && let Ok(map) = Map::read(&mut copy)
        {
            (self.input, self.findings.damage.mended) = (copy, mended);
            return Ok(Some(map));
        }
        let Some(Tail { start, .. }) = tail else {
            // Reading in order gives the members before the fault, which no later version replaces.
            let is_plain = !(flags.version
                || flags.encrypted
                || is_update
                || ends_with_version(&mut self.input)?
                || unfinished::reaches_version(&mut self.input)?);
            return match fault {
                _ if is_plain => Ok(None),
                // That error would say that all the data has been restored.
                Error::TrailingBytes { .. } => Err(Error::Refused(format!(
                    "{fault}; `squeeze repair` writes a copy without them"
                ))),
                _ => Err(fault),
            };
        };
        self.findings.unfinished = len - start;
        self.input = Source::seekable(Slice::new(Shared::new(self.input.take_all()), 0..start))
            .map_err(Error::Read)?;
        Map::read(&mut self.input).map(Some)
    }

    /// Whether the file holds more than the version that is read, if only an unfinished one.
    pub fn has_other_versions(&self) -> bool {
        self.findings.unfinished > 0
            || self.versions.as_ref().is_some_and(|all| all.history.versions.len() > 1)
    }

    /// Decodes and checks a .sqz file, with all of its versions unless one was chosen.
    pub fn check(&mut self, options: &DecompressOptions) -> Result<Totals> {
        self.envelope.as_ref().map_or(Ok(()), Envelope::check)?;
        let Some(versions) = self.versions.as_mut().filter(|_| options.version.is_none()) else {
            return self.decode(ALL, &mut io::sink(), options);
        };
        let original = versions.check_all(&mut self.input, &mut self.findings);
        let compressed = self.note_envelope();
        Ok(Totals { original: original?, compressed })
    }

    /// All versions of an archive, oldest first.
    pub fn version_rows(&mut self, options: &DecompressOptions) -> Result<Vec<VersionRow>> {
        if self.versions.is_none() {
            if !self.is_own_archive() {
                return Err(no_versions());
            }
            if self.input.seekable_len().is_none() {
                return Err(Error::Refused("the versions of a long archive cannot be listed from a pipe; give it as a file".into()));
            }
            Map::read(&mut self.input).and_then(|map| self.read_versions(map, false, options))?;
        }
        let outside = self
            .envelope
            .as_ref()
            .and_then(Envelope::file)
            .map(|mut file| Map::read(&mut file))
            .transpose()?;
        let (len, mut start) = (self.note_envelope(), 0);
        let rows = self.versions.iter().flat_map(|all| {
            all.history
                .versions
                .iter()
                .map(|version| (version, outside.as_ref().unwrap_or(&all.map)))
        });
        let row = |(version, map): (&Version, &Map)| {
            let end = map.streams.get(version.streams).map_or(len, |next| next.start);
            VersionRow {
                number: version.number,
                time: version.time,
                files: version.files,
                added_size: end - std::mem::replace(&mut start, end),
            }
        };
        Ok(rows.map(row).collect())
    }

    /// Writes the age file inside an encrypted file that has not been entered. It needs no key.
    pub fn write_age_file(
        &mut self,
        output: &mut (dyn Write + Send),
        options: &DecompressOptions,
    ) -> Result<Totals> {
        if !matches!(self.packing, Packing::Sqz(Flags { encrypted: true, .. })) {
            return Err(Error::Refused(
                "it is not encrypted, so there is no age file inside".into(),
            ));
        }
        self.input.make_seekable()?;
        self.prepare_outer_file(false, options)?;
        let (compressed, mended) = (self.input.len_so_far(), Arc::default());
        let mut file =
            Ciphertext::new(self.input.take_all(), options.memory_limit, Arc::clone(&mended))?;
        if file.map().streams.len() > 1 {
            return Err(Error::Refused("it holds several age files, one for each version or piece; `squeeze prune --keep-last 1` leaves one version".into()));
        }
        let original = file.map().data_len;
        compressed::copy(&mut file, &mut vec![0; 256 << 10], output)?;
        self.findings.damage.mended += mended.load(Ordering::Relaxed);
        Ok(Totals { original, compressed })
    }
}
