//! A chain's bare stream: one piece of data, with no container and no checks.

use std::io::{Read, Write};

use super::options::DecompressOptions;
use crate::buffer::Buffer;
use crate::codec::{Chain, DecodeError, Level, MAX_LEN, Workspace, widest_allowed};
use crate::container::Totals;
use crate::error::{Error, Result};
use crate::{plan, units};

/// The most original bytes in a bare stream, which is coded in memory. No codec makes more than
/// [`MAX_LEN`] of this many.
pub const MAX_RAW_LEN: usize = MAX_LEN / 8;

fn read_all(mut input: impl Read, limit: usize) -> Result<Buffer> {
    let mut bytes = Buffer::new();
    if bytes.fill_from(&mut input, limit + 1).map_err(Error::Read)? {
        return Err(too_long(limit));
    }
    Ok(bytes)
}

fn too_long(limit: usize) -> Error {
    Error::Refused(format!(
        "a bare stream holds at most {}; the sqz format has no limit",
        units::size(limit as u64)
    ))
}

fn write_all(mut output: impl Write, bytes: &[u8]) -> Result<()> {
    output.write_all(bytes).and_then(|()| output.flush()).map_err(Error::Write)
}

/// Writes the bare stream that `chain` makes of `input`, which may be 128 MiB long at most.
pub fn compress_raw(
    input: impl Read,
    output: impl Write,
    chain: &Chain,
    level: Level,
) -> Result<Totals> {
    let (original, mut stream) = (read_all(input, MAX_RAW_LEN)?, Buffer::new());
    let chain = plan::fit(chain, &original)?;
    if chain.encode(&original, level.clamp(1, 9), &mut Workspace::default(), &mut stream).is_none()
        || stream.len() > MAX_LEN
    {
        return Err(Error::Refused(format!(
            "{chain} makes this data more than 8 times as large on the way"
        )));
    }
    write_all(output, &stream)?;
    Ok(Totals { original: original.len() as u64, compressed: stream.len() as u64 })
}

/// Restores a bare stream that was made with `chain`. It has no checksum: damage may go unnoticed.
pub fn decompress_raw(
    input: impl Read,
    output: impl Write,
    chain: &Chain,
    options: &DecompressOptions,
) -> Result<Totals> {
    let (stream, mut original) = (read_all(input, MAX_LEN)?, Buffer::new());
    let max_output = options.max_output.filter(|&limit| limit < MAX_RAW_LEN as u64);
    let limit = max_output.map_or(MAX_RAW_LEN, |limit| limit as usize);
    let restored = chain.decode(
        &stream,
        limit,
        widest_allowed(limit),
        &mut Workspace::default(),
        &mut original,
    );
    restored.map_err(|error| match (error, max_output) {
        (DecodeError::TooLong, Some(limit)) => Error::OutputLimit { limit },
        (DecodeError::Unsupported(..), _) => Error::Unsupported(error.to_string()),
        _ => Error::Refused(format!("not a sound {chain} stream: {error}")),
    })?;
    write_all(output, &original)?;
    Ok(Totals { original: original.len() as u64, compressed: stream.len() as u64 })
}
