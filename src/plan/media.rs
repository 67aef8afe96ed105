//! Finds sound and pixels by their files' headers, at the start of the input and in tar members.

use std::ops::Range;

use memchr::memmem;

use crate::codec::media::{atrac, audio, image};
use crate::codec::{Chain, Codec, Stage};
use crate::error::{Error, Result};
use crate::formats::{Samples, raster, sound, tar_header};

/// The bytes of a file that are available, at least, when its header is read.
const HEADER_REACH: usize = 128 << 10;
/// A file's header up to this length goes into the first block of samples: it would not pay for a
/// block of its own.
const MAX_ATTACHED_HEADER: u64 = 200;
/// A smaller member gains less than its neighbours lose by the cut.
const MIN_MEMBER_SAMPLES: u64 = 48 << 10;
/// A member with no known header is searched for rows from this length on.
const MIN_BARE_MEMBER: u64 = 1 << 20;

/// Finds the samples in a file that starts with these bytes, by its header.
type HeaderDetector = fn(&[u8]) -> Option<Samples>;

static HEADER_DETECTORS: &[HeaderDetector] = &[sound::probe, raster::probe];

/// Samples, by their offsets in the source.
pub struct Region {
    pub start: u64,
    pub end: u64,
    pub unit: usize,
    pub stage: Stage,
    /// It was found by content, with no header, so each of its blocks is checked again.
    pub is_guess: bool,
    /// The length of its blocks, once the first is cut.
    pub step: Option<usize>,
    /// Where its first block starts: at the samples, or at a short header before them.
    first_block: u64,
}

impl Region {
    /// The part of `samples` that lies in the file of `len` bytes at `file_start`.
    fn new(samples: Samples, file_start: u64, len: u64) -> Option<Self> {
        let stop = samples.offset.saturating_add(samples.len).min(len);
        let (start, end) =
            (file_start.checked_add(samples.offset)?, file_start.saturating_add(stop));
        let first_block = if start <= MAX_ATTACHED_HEADER { 0 } else { start };
        let Samples { unit, stage, .. } = samples;
        (start < end).then_some(Self {
            start,
            end,
            unit,
            stage,
            is_guess: false,
            step: None,
            first_block,
        })
    }

    pub fn has_begun(&self, position: u64) -> bool {
        position >= self.first_block
    }
}

enum Search {
    Nothing,
    /// Any samples, or those for one codec.
    Headers(Option<&'static Codec>),
    /// The user's settings describe the whole input.
    Given(Stage),
}

pub struct Finder {
    search: Search,
    /// No header before this offset is left to look at.
    searched: u64,
}

impl Finder {
    pub fn new(chain: Option<&Chain>, start: u64) -> Self {
        let search = match chain.map(|chain| chain.stages()[0]) {
            None => Search::Headers(None),
            Some(stage) if !takes_samples(stage.codec) => Search::Nothing,
            Some(stage) if stage.has_default_settings() => Search::Headers(Some(stage.codec)),
            Some(stage) => Search::Given(stage),
        };
        Self { search, searched: start }
    }

    /// The bytes past a block's end that the search needs to see.
    pub fn margin(&self) -> usize {
        if matches!(self.search, Search::Nothing) { 0 } else { HEADER_REACH }
    }

    /// The first samples whose header is in `ahead`, which lies at `position`.
    pub fn next_region(
        &mut self,
        ahead: &[u8],
        position: u64,
        is_all: bool,
    ) -> Result<Option<Region>> {
        let only = match self.search {
            Search::Nothing => return Ok(None),
            Search::Given(stage) => return Ok(Region::new(described_by(stage), 0, u64::MAX)),
            Search::Headers(only) => only,
        };
        if self.searched == 0
            && let Some(region) =
                probe(ahead, only)?.and_then(|samples| Region::new(samples, 0, u64::MAX))
        {
            self.searched = region.end;
            return Ok(Some(region));
        }
        // A header may stand anywhere: in a nested archive, a piece, or after a repeat was cut out.
        let search_end =
            if is_all { ahead.len() } else { ahead.len().saturating_sub(HEADER_REACH) };
        let first = self.searched.max(position).saturating_sub(position).min(search_end as u64);
        for (at, len) in long_members(ahead, first as usize..search_end) {
            if let Some(region) = member_region(&ahead[at..], len, position + at as u64, only) {
                self.searched = region.end;
                return Ok(Some(region));
            }
        }
        self.searched = self.searched.max(position + search_end as u64).max(1);
        Ok(None)
    }
}

fn takes_samples(codec: &Codec) -> bool {
    [&audio::CODEC, &image::CODEC, &atrac::CODEC].contains(&codec)
}

/// The samples of the file that starts at `head`. A recording that `atrac` cannot take is an error,
/// since the playable stream that was asked for would not play.
fn probe(head: &[u8], only: Option<&Codec>) -> Result<Option<Samples>> {
    if only == Some(&atrac::CODEC) {
        return sound::for_atrac(head).map_err(|reason| Error::Refused(reason.to_string()));
    }
    Ok(HEADER_DETECTORS
        .iter()
        .find_map(|probe| probe(head))
        .filter(|samples| only.is_none_or(|codec| codec == samples.stage.codec)))
}

/// Where the samples lie in the file that starts `head`, by its header, if they are many.
pub fn samples_in(head: &[u8], len: u64) -> Option<Range<u64>> {
    let samples = probe(head, None).ok()??;
    let Region { start, end, .. } = Region::new(samples, 0, len)?;
    (end - start >= MIN_MEMBER_SAMPLES).then_some(start..end)
}

/// Whether all of `file` is sound or a picture, and long enough for a block of its own.
pub fn has_samples(file: &[u8]) -> bool {
    const MIN_BARE: usize = 256 << 10;
    let len = file.len() as u64;
    let is_bare = || {
        file.len() >= MIN_BARE && tar_header::at(file).is_none() && raster::detect(file).is_some()
    };
    len >= MIN_MEMBER_SAMPLES && (samples_in(file, len).is_some() || is_bare())
}

/// The tar headers that start in `range` of `bytes` and state a long file, with its length.
pub fn long_members(bytes: &[u8], range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    const MAGIC: &[u8] = b"ustar";
    const MAGIC_AT: usize = 257;
    let end = bytes.len().min(range.end + MAGIC_AT + MAGIC.len() - 1);
    let magics =
        memmem::find_iter(bytes.get(range.start + MAGIC_AT..end).unwrap_or_default(), MAGIC);
    magics.map(move |at| range.start + at).filter_map(|at| {
        let len = tar_header::file_len(&bytes[at..]).filter(|&len| len >= MIN_MEMBER_SAMPLES)?;
        // Where a member was cut out, the next header follows its own.
        tar_header::at(&bytes[at + tar_header::LEN..]).is_none().then_some((at, len))
    })
}

/// The samples in the tar member of `len` bytes whose header, at `position`, starts `ahead`.
fn member_region(ahead: &[u8], len: u64, position: u64, only: Option<&Codec>) -> Option<Region> {
    let contents = &ahead[tar_header::LEN..];
    let contents = &contents[..len.min(contents.len() as u64) as usize];
    let start = position + tar_header::LEN as u64;
    match probe(contents, only).ok()? {
        Some(samples) => Region::new(samples, start, len)
            .filter(|region| region.end - region.start >= MIN_MEMBER_SAMPLES),
        None if len >= MIN_BARE_MEMBER && only.is_none() => {
            // A wrong guess would cut general data into short blocks, so both halves must agree.
            let samples = raster::detect(contents)?;
            let (front, back) = contents.split_at(contents.len() / 2);
            raster::detect(front).and(raster::detect(back))?;
            Some(Region { is_guess: true, ..Region::new(samples, start, len)? })
        }
        None => None,
    }
}

/// The samples that a stage's own settings describe.
fn described_by(stage: Stage) -> Samples {
    let setting = |name, otherwise| stage.setting(name).unwrap_or(otherwise) as usize;
    let frame = setting("channels", 1) * setting("bits", 16).div_ceil(8);
    let frames = if stage.codec == &atrac::CODEC { atrac::FRAME_SAMPLES } else { 1 };
    let unit = setting("width", 1).max(frames) * frame + setting("padding", 0);
    Samples { offset: setting("skip", 0) as u64, len: u64::MAX, unit, stage: stage.with("skip", 0) }
}

/// `chain`, with the settings of `audio`, `image` or `atrac` taken from the file that `data` starts.
pub fn fit(chain: &Chain, data: &[u8]) -> Result<Chain> {
    let Search::Headers(only) = Finder::new(Some(chain), 0).search else {
        return Ok(chain.clone());
    };
    let samples = probe(data, only)?.filter(|samples| samples.offset < data.len() as u64);
    Ok(samples.map_or_else(
        || chain.clone(),
        |found| chain.starting_with(found.stage.with("skip", found.offset as u32)),
    ))
}
