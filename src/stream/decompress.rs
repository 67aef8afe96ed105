//! From .sqz streams back to the original bytes.

use std::io::{BufWriter, Read, Seek, Write};
use std::ops::Range;

use crc32fast::Hasher;

use super::cache::{self, BlockCache, Fetch, SendFetch};
use super::decoded::{Decoded, StoredBlock};
use super::options::{DecompressOptions, thread_count, usable_memory};
use super::pipeline::{self, Job};
use super::pool::Pool;
use super::selector::{Selector, Step, Watcher};
use super::shared::Shared;
use crate::codec::Workspace;
use crate::container::{Map, Reader, Totals};
use crate::error::{Error, Result};

/// The range that is all of the data.
pub const ALL: Range<u64> = 0..u64::MAX;

/// Restores all the streams in `input` to `output`.
///
/// Every block is checked before it is written, so after an error `output` holds a true prefix of
/// the data.
pub fn decompress(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &DecompressOptions,
) -> Result<Totals> {
    decompress_watched(input, &[ALL], output, options, &mut |_, _| {})
}

/// Reads all of `input`, shows its items to `watcher`, and restores the blocks that hold `ranges`.
pub fn decompress_watched(
    input: impl Read + Send,
    ranges: &[Range<u64>],
    output: impl Write + Send,
    options: &DecompressOptions,
    watcher: Watcher,
) -> Result<Totals> {
    restore(Selector::new(Reader::new(input), 0, ranges, options, watcher), None, output)
}

/// The same for a file with a map, from which blocks that references need are read again.
///
/// With `takes_versions`, the streams of versions are decoded as they are, one after the other.
pub fn decompress_file<R: Read + Seek + Send>(
    input: R,
    map: &mut Map,
    takes_versions: bool,
    output: impl Write + Send,
    options: &DecompressOptions,
    watcher: Watcher,
) -> Result<Totals> {
    let mut input = Shared::new(input);
    let mut selector = Selector::new(Reader::new(input.clone()), 0, &[ALL], options, watcher);
    (selector.can_fetch, selector.takes_versions) = (true, takes_versions);
    restore(
        selector,
        Some(&mut |offset| StoredBlock::find(&mut input, map, offset, options.memory_limit)),
        output,
    )
}

/// Restores ascending `ranges` of the data, as far as there is data, reading only the blocks that
/// hold them.
pub fn decompress_ranges<R: Read + Seek + Send>(
    input: R,
    map: &mut Map,
    ranges: &[Range<u64>],
    output: impl Write + Send,
    options: &DecompressOptions,
) -> Result<Totals> {
    let clipped = ranges.iter().map(|range| range.start..range.end.min(map.data_len));
    let ranges: Vec<_> = clipped.filter(|range| !range.is_empty()).collect();
    let Some(first) = ranges.first() else { return Ok(Totals::default()) };
    let mut input = Shared::new(input);
    let (reader, offset) = map.reader_at(input.clone(), first.start)?;
    let watcher = &mut |_: &_, _| {};
    let mut selector = Selector::new(reader, offset, &ranges, options, watcher);
    (selector.can_fetch, selector.floor) = (true, map.floor(offset));
    restore(
        selector,
        Some(&mut |offset| StoredBlock::find(&mut input, map, offset, options.memory_limit)),
        output,
    )
}

/// Short stretches are gathered into writes of this length.
const WRITE_LEN: usize = 128 << 10;

fn restore<R: Read + Send>(
    mut selector: Selector<R>,
    mut fetch: Option<SendFetch>,
    output: impl Write + Send,
) -> Result<Totals> {
    let (options, first_position) = (selector.options, selector.reader.position());
    let (payloads, originals) = (Pool::default(), Pool::default());
    let (mut written, mut stream_crc) = (0, Hasher::new());
    let (mut cache, mut output) =
        (BlockCache::new(options), BufWriter::with_capacity(WRITE_LEN, output));

    let source = || {
        let task = selector.next(&payloads)?;
        let need =
            if let Some(Step::Block(block, _)) = &task { block.head.memory_need() } else { 0 };
        // Jobs count for more by the share of the memory that the cache takes.
        let limit = usable_memory(options.memory_limit);
        let cached = if selector.window == Some(0) {
            0
        } else {
            cache::capacity(selector.window, need, limit)
        };
        let memory =
            (u128::from(need) * u128::from(limit) / u128::from(limit - cached).max(1)) as u64;
        Ok(task.map(|task| Job { task, memory, is_last: false }))
    };
    let work = |step: Step<StoredBlock>, workspace: &mut Workspace| match step {
        Step::Block(mut block, wanted) => {
            let decoded = block.decode(workspace, originals.take())?;
            payloads.give(block.payload);
            Ok(Step::Block(decoded, wanted))
        }
        Step::Window(window) => Ok(Step::Window(window)),
        Step::End(end, position, is_whole) => Ok(Step::End(end, position, is_whole)),
    };
    let sink = |step: Step<Decoded>| {
        match step {
            Step::Block(block, wanted) => {
                let is_all_new = block.references.is_empty();
                if is_all_new {
                    stream_crc
                        .combine(&Hasher::new_with_initial_len(block.crc, block.new.len() as u64));
                }
                let fetch = fetch.as_mut().map(|fetch| &mut **fetch as Fetch);
                let free = cache.play(block, &wanted, fetch, &mut |bytes| {
                    if !is_all_new {
                        stream_crc.update(bytes);
                    }
                    written += bytes.len() as u64;
                    output.write_all(bytes)
                });
                output.flush().map_err(Error::from_write)?;
                free?.into_iter().for_each(|buffer| originals.give(buffer));
            }
            Step::Window(window) => {
                if window == Some(0) {
                    cache = BlockCache::new(options);
                }
                cache.set_window(window);
            }
            Step::End(end, position, is_whole) => {
                let crc = std::mem::take(&mut stream_crc).finalize();
                if is_whole && crc != end.crc {
                    return Err(Error::damaged(
                        position,
                        format!("the data has the CRC {crc:08x}, not {:08x}", end.crc),
                    ));
                }
            }
        }
        Ok(())
    };
    let result =
        pipeline::run(thread_count(options.threads), options.memory_limit, source, work, sink);
    if matches!(result, Ok(()) | Err(Error::TrailingBytes { .. })) {
        output.flush().map_err(Error::from_write)?;
    }
    result?;
    Ok(Totals { original: written, compressed: selector.reader.position() - first_position })
}
