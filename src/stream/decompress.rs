//! From .sqz streams back to the original bytes.

use std::io::{Read, Seek, Write};
use std::ops::Range;

use crc32fast::Hasher;

use super::options::{DecompressOptions, thread_count};
use super::pipeline::{self, Job};
use super::pool::Pool;
use super::selector::{Selector, Step, StoredBlock, Watcher};
use crate::buffer::Buffer;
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
    restore(Selector::new(Reader::new(input), 0, ranges, options, watcher), output)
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
    let (reader, offset) = map.reader_at(input, first.start)?;
    restore(Selector::new(reader, offset, &ranges, options, &mut |_, _| {}), output)
}

fn restore<R: Read + Send>(
    mut selector: Selector<R>,
    mut output: impl Write + Send,
) -> Result<Totals> {
    let (options, first_position) = (selector.options, selector.reader.position());
    let (payloads, originals) = (Pool::default(), Pool::default());
    let (mut written, mut stream_crc) = (0, Hasher::new());

    let source = || {
        Ok(selector.next(&payloads)?.map(|task| {
            let memory =
                if let Step::Block(block, _) = &task { block.head.memory_need() } else { 0 };
            Job { task, memory, is_last: false }
        }))
    };
    let work = |step: Step<StoredBlock>, workspace: &mut Workspace| match step {
        Step::Block(mut block, wanted) => {
            let mut original = originals.take();
            let crc = block.decode(workspace, &mut original)?;
            payloads.give(block.payload);
            Ok(Step::Block((original, crc), wanted))
        }
        Step::End(end, position, is_whole) => Ok(Step::End(end, position, is_whole)),
    };
    let sink = |step: Step<(Buffer, u32)>| {
        match step {
            Step::Block((original, crc), wanted) => {
                stream_crc.combine(&Hasher::new_with_initial_len(crc, original.len() as u64));
                for part in wanted {
                    written += part.len() as u64;
                    output.write_all(&original[part]).map_err(Error::from_write)?;
                }
                originals.give(original);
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
