//! Reads one version of an archive that has several.

use std::io::{self, Write};
use std::ops::Range;

use super::mend::mended_copy;
use super::source::Source;
use super::sqz::{Counted, Findings, after, is_damage};
use crate::archive::versions::{History, View};
use crate::container::Map;
use crate::error::{Error, Result};
use crate::stream::{self, BlockCache, DecompressOptions, StoredBlock};

pub struct Versions {
    pub history: History,
    pub map: Map,
    /// The chosen version's place in the history.
    pub place: usize,
    view: Option<View>,
    cache: BlockCache,
    options: DecompressOptions,
    /// Whether there is parity, and it has not been tried yet.
    may_mend: bool,
}

/// Runs `read`, and after damage once more on a mended copy of `input`.
fn mending<T>(
    input: &mut Source,
    may_mend: &mut bool,
    memory_limit: u64,
    findings: &mut Findings,
    mut read: impl FnMut(&mut Source) -> Result<T>,
) -> Result<T> {
    match read(input) {
        Err(error) if is_damage(&error) && std::mem::take(may_mend) => {
            let mended;
            (*input, mended) = mended_copy(input, memory_limit)?.ok_or(error)?;
            findings.damage.mended += mended;
            read(input)
        }
        outcome => outcome,
    }
}

impl Versions {
    /// `with_hashes` also reads what is needed to add a version.
    pub fn read(
        input: &mut Source,
        mut map: Map,
        with_hashes: bool,
        options: DecompressOptions,
        findings: &mut Findings,
    ) -> Result<Self> {
        let mut may_mend = map.streams.iter().any(|stream| stream.end.flags.recovery);
        let history = mending(input, &mut may_mend, options.memory_limit, findings, |input| {
            History::read(input, &mut map, with_hashes)
        })?;
        let place = history.place_of(options.version)?;
        Ok(Self {
            history,
            map,
            place,
            view: None,
            cache: BlockCache::new(&options),
            options,
            may_mend,
        })
    }

    pub fn view(&mut self) -> &View {
        self.view.get_or_insert_with(|| View::new(&self.history, self.place))
    }

    /// Writes ascending `ranges` of the version's tar stream, and returns the count of their bytes.
    pub fn write(
        &mut self,
        input: &mut Source,
        ranges: &[Range<u64>],
        output: &mut (dyn Write + Send),
        options: &DecompressOptions,
        findings: &mut Findings,
    ) -> Result<u64> {
        let Self { history, map, cache, may_mend, .. } = self;
        let view = self.view.get_or_insert_with(|| View::new(history, self.place));
        let len: u64 =
            ranges.iter().map(|range| range.end.min(view.len()).saturating_sub(range.start)).sum();
        if let Some(limit) = options.max_output.filter(|&limit| len > limit) {
            return Err(Error::OutputLimit { limit });
        }
        let mut counted = Counted { output, count: 0 };
        mending(input, may_mend, options.memory_limit, findings, |input| {
            let fetch =
                &mut |offset| StoredBlock::find(&mut *input, map, offset, options.memory_limit);
            let rest = after(ranges, counted.count);
            let mut output = io::BufWriter::with_capacity(128 << 10, &mut counted);
            let written = view.write(
                &rest,
                &mut |ranges, output| cache.write(ranges, fetch, output),
                &mut output,
            );
            written.and(output.flush().map_err(Error::from_write))
        })?;
        Ok(len)
    }

    /// Decodes and checks all that any version has stored, and returns its length.
    pub fn check_all(&mut self, input: &mut Source, findings: &mut Findings) -> Result<u64> {
        let Self { map, may_mend, options, .. } = self;
        mending(input, may_mend, options.memory_limit, findings, |input| {
            History::read(input, map, true)?;
            Ok(stream::decompress_file(input, map, true, io::sink(), options, &mut |_, _| {})?
                .original)
        })
    }
}
